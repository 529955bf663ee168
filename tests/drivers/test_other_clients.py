"""Other people's clients, unmodified, against the emulators. `floatlab[peers]` installs them."""

from contextlib import closing

import pytest

from drivers.emulators.launch import emulate
from drivers.emulators.rehearsal import Rehearsal

RESISTOR = Rehearsal(resistor="1 kohm").load
MILLIAMPERE = pytest.approx(1e-3, rel=2e-3)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("model", ["2400", "2450"])
def test_pymeasure_sources_a_volt_and_reads_the_current(model):
    client = getattr(pytest.importorskip("pymeasure.instruments.keithley"), f"Keithley{model}")
    with emulate(f"keithley{model}", RESISTOR, link="tcp") as emulator:
        meter = client(emulator.address, visa_library="@py", read_termination="\n", timeout=30_000)
        with closing(meter.adapter):
            meter.reset()
            meter.apply_voltage(compliance_current=0.01)
            meter.source_voltage = 1
            meter.measure_current()
            if model == "2400":
                meter.auto_zero, meter.source_delay, meter.filter_count = True, 0.01, 3
                assert (meter.source_delay, meter.filter_count) == (0.01, 3)
            meter.enable_source()
            assert meter.current == MILLIAMPERE
            meter.shutdown()
            assert not meter.source_enabled and not emulator.device.errors


def test_qcodes_sources_a_volt_and_reads_the_current():
    client = pytest.importorskip("qcodes.instrument_drivers.Keithley").Keithley2450
    with (
        emulate("keithley2450", RESISTOR) as emulator,
        closing(client("meter", emulator.address, visalib="@py", timeout=30)) as meter,
    ):
        meter.source.function("voltage")
        meter.source.limit(0.01)
        meter.source.voltage(1)
        meter.sense.function("current")
        meter.sense.four_wire_measurement(True)
        meter.output_enabled(True)
        assert meter.sense.current() == MILLIAMPERE
        assert not emulator.device.errors


def test_pymodbus_reads_the_watlow():
    client = pytest.importorskip("pymodbus.client").ModbusSerialClient
    with (
        emulate("watlow", temperature_k=338.15) as emulator,
        client(emulator.address, baudrate=9600, timeout=30) as chamber,
    ):
        read = chamber.read_holding_registers
        assert read(100, count=2).registers == [650, 0]
        assert read(606).registers == read(901).registers == [1]
        assert read(7).isError()
