"""The emulators against the instruments' documented behaviour, with no driver of ours between."""

import pytest

from drivers.emulators.device import Nameplate
from drivers.emulators.emstat import EmStatDevice
from drivers.emulators.keithley2400 import Keithley2400Device
from drivers.emulators.keithley2450 import Keithley2450Device
from drivers.emulators.watlow import WatlowDevice
from drivers.methodscript.packets import parse_packet
from drivers.settings import SimulatorSettings
from drivers.simulated_cell import SimulatedCell

DEVICES = {"2450": Keithley2450Device, "2400": Keithley2400Device}


def make(model):
    keys = SimulatorSettings(initial_voltage="0.8 V", noise="0 V", leakage="0 A")
    cell = SimulatedCell(keys, voltage_v=0.9, temperature_k=298)
    return DEVICES.get(model, EmStatDevice)(Nameplate(model, "1", "1"), cell)


def say(device, *lines, then_s=0.0):
    device.receive("".join(f"{line}\n" for line in lines).encode())
    device.advance(then_s)
    replies, device.outbox = device.outbox, []
    return [reply.decode().removesuffix("\n") for reply in replies]


@pytest.mark.parametrize(("model", "drain_a"), [("2450", 0.1 * 1e-4), ("2400", 0.005 * 1e-4)])
def test_the_default_off_state_drains_the_cell_and_reset_restores_it(model, drain_a):
    device = make(model)
    say(device, then_s=1000)
    drained_v = 0.8 - drain_a * 1000 / 0.5
    assert device.cell.inner_v == pytest.approx(drained_v)
    say(device, ":OUTP:SMOD HIMP", then_s=1000)
    assert device.cell.is_open and device.cell.inner_v == pytest.approx(drained_v)
    say(device, "*RST")
    assert not device.cell.is_open


def test_the_2450s_off_state_belongs_to_a_source_function():
    device = make("2450")
    say(device, ":OUTP:VOLT:SMOD HIMP", ":SOUR:FUNC CURR")
    assert not device.cell.is_open


@pytest.mark.parametrize(
    ("model", "command", "code"),
    [
        ("2450", ":SENS:CURR:PROT 0.01", -113),
        ("2400", ":SOUR:VOLT:ILIM 0.01", -113),
        ("2400", "*LANG?", -113),
        ("2450", ":SOURC:VOLT 1", -113),
        ("2450", ":SOUR:VOLT:ILIM 1.1", -222),
        ("2450", ":SENS:FUNC CURR", -104),
        ("2450", ":SOUR:VOLT:PROT PROT3", -224),
        ("2400", ":READ?", 803),
        ("2400", ":SENS:CURR:RANG 1", 824),
        ("2400", ":SENS:VOLT:RANG 2", 823),
        ("2400", ":SENS:CURR:PROT 1;:SENS:CURR:RANG 1;:SENS:CURR:PROT 5e-4", 822),
        ("2450", ":SENS:CURR:RANG 0.1055;:SOUR:VOLT:ILIM 0.1055", -221),
    ],
)
def test_a_wrong_command_gets_no_reply_and_queues_an_error(model, command, code):
    device = make(model)
    assert say(device, command) == []
    entries = say(device, ":SYST:ERR?", ":SYST:ERR?")
    assert [int(entry.split(",")[0]) for entry in entries] == [code, 0]


def test_the_2450_moves_its_limit_with_the_range_and_reads_back_the_source():
    device = make("2450")
    commands = ":SENS:CURR:RANG 0.01", ":SOUR:VOLT:ILIM 0.005", ":SOURce:VOLTage 2", ":OUTP ON"
    read = ':READ? "defbuffer1",SOUR,READ'
    assert say(device, *commands, read) == ["8.100000E-01,5.000000E-03"]
    assert say(device, ":SOUR:VOLT:READ:BACK OFF", read) == ["2.000000E+00,5.000000E-03"]
    assert say(device, ":SENS:CURR:RANG 1", ":SOUR:VOLT:ILIM?") == ["1.060000E-01"]
    assert say(device, ":SENS:CURR:RSEN ON", ":OUTP?") == ["0"]


def test_the_2400_reports_a_set_value_unless_it_measures_and_keeps_its_own_order():
    device = make("2400")
    commands = ":SOUR:VOLT:LEV 2", ":FORM:ELEM STAT,RES,VOLT", ":OUTP ON", ":READ?"
    assert say(device, *commands) == ["+2.000000E+00,+9.910000E+37,+8.000000E+00"]


def test_a_current_source_has_nothing_to_stop_it_reversing_a_cell():
    device = make("2450")
    say(device, ":SOUR:FUNC CURR", ":SOUR:CURR:VLIM 1", ":SOUR:CURR -0.01", ":OUTP ON", then_s=99)
    assert device.cell.lowest_v < -0.9


CP = ["var p", "var c", "set_pgstat_mode 6", "cell_on", "meas_loop_cp p c -5m 1 10"]
SEND = ["pck_start", "pck_add p", "pck_add c", "pck_end", "endloop", "on_finished:", "cell_off"]


def test_a_script_streams_and_an_abort_runs_its_ending():
    device = make("es4_hr")
    started, loop, packet = say(device, "e", *CP, *SEND, "", then_s=1)
    assert (started, loop) == ("e", "M000A")
    assert parse_packet(packet) == pytest.approx({"ab": 0.78, "db": -0.005})
    assert say(device, "h", then_s=5) == ["h"] and not device.cell.is_open
    assert say(device, "Z") == ["Z", "*", ""] and device.cell.is_open
    assert say(device, "Z") == ["Z!0006"]


@pytest.mark.parametrize(
    ("model", "lines", "reply"),
    [
        ("es4_hr", ["q"], "q!0003"),
        ("es4_hr", ["e", "set_e 0.5", ""], "e!4039: Line 1, Col 1"),
        ("es4_hr", ["e", "var p", "cell_of", ""], "e!4001: Line 2, Col 1"),
        ("es4_hr", ["e", "#" * 256], "!0008"),
        ("espico", ["e", *CP, *SEND, ""], "e!4001: Line 5, Col 1"),
    ],
)
def test_a_wrong_script_gets_the_devices_error(model, lines, reply):
    assert say(make(model), *lines) == [reply]


def test_a_run_time_error_skips_the_ending_and_leaves_the_cell_on():
    device = make("es4_hr")
    script = [*CP[:-1], "set_i -5m", "meas_loop_ocp p 1 10", *SEND]
    assert say(device, "e", *script, "") == ["e", "!0014: Line 6", ""]
    assert not device.cell.is_open


def test_the_watlow_answers_modbus_frames():
    device = WatlowDevice(Nameplate("F4", "1", "1"), make("2400").cell, 273.15 + 25)
    device.receive(bytes.fromhex("01 03 00 64 00 01 C5 D4"))  # a wrong CRC
    device.receive(bytes.fromhex("01 03 00 64 00 01 C5 D5"))
    assert device.outbox == [bytes.fromhex("01 03 02 00 FA 38 07")]
