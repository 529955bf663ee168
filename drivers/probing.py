"""A first check of an instrument and its wiring, on a resistor or a dummy cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from drivers.addresses import serial_port
from drivers.errors import InstrumentError, LinkLost, WrongInstrument
from drivers.potentiostat import Demands, Potentiostat, Reading
from drivers.registry import create_potentiostat
from drivers.settings import InstrumentOptions, InstrumentSettings
from labio.settings import validate

PROBE_V, PROBE_A = 0.1, 1e-3
CHARGED_V = 0.05
_STEP_S, _INTERVAL_S, _TIMEOUT_S = 1.0, 0.1, 5.0
_NO_CURRENT_A = 1e-8
_LEAST_DRIVEN_A = 4e-6  # every model can regulate this
_SHORT_V = 5e-4
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Finding:
    """The outcome of one of the probe's checks, with the reading that it rests on."""

    check: str
    outcome: Literal["ok", "failed", "skipped"]
    detail: str
    voltage_v: float | None = None
    current_a: float | None = None


def find_instrument(
    address: str, driver: str | None, options: InstrumentOptions
) -> tuple[str, Potentiostat]:
    """Connect with the named driver, or with the first of ours that the instrument answers."""
    likely = "methodscript" if serial_port(address) else "keithley2450", "keithley2400"
    problems: list[InstrumentError] = []
    for name in [driver] if driver else likely:
        keys = {"driver": name, "address": address, "instrument": options}
        settings = validate(InstrumentSettings, keys, "probe")
        instrument = create_potentiostat(settings, cell="probe", voltage_v=0.1, temperature_k=298)
        try:
            instrument.connect()
        except (LinkLost, WrongInstrument) as error:
            problems.append(error)
        else:
            return name, instrument
    raise next((each for each in problems if isinstance(each, WrongInstrument)), None) or LinkLost(
        f"{problems[0]}. Check that it is on, its cable and address, and for a serial port its "
        "--baud, and that the cable is straight through."
    )


def probe(
    instrument: Potentiostat, stopped: Callable[[], bool], *, save_power_on: bool = False
) -> list[Finding]:
    """Try each kind of step for a second, and leave the circuit open.

    No current is passed through a charged cell.
    """
    findings = []
    try:
        instrument.prepare(Demands(0.0, PROBE_V, PROBE_A))
        findings.append(Finding("settings", "ok", "accepted, with the circuit open"))
        if save_power_on:
            findings.append(_save_power_on(instrument))
        for finding in _steps(instrument):
            findings.append(finding)
            if stopped():
                break
    except InstrumentError as error:
        findings.append(Finding("instrument", "failed", str(error)))
    finally:
        findings.append(_close(instrument))
    return findings


def _save_power_on(instrument: Potentiostat) -> Finding:
    from drivers.keithley import Keithley  # late, as it loads pyvisa

    if not isinstance(instrument, Keithley):
        return Finding("power-on", "skipped", "only a Keithley has a setup to save")
    instrument.save_open_circuit_for_power_on()
    return Finding("power-on", "ok", "setup 0 is now an open circuit, and loads at power-on")


def _close(instrument: Potentiostat) -> Finding:
    try:
        instrument.close()
    except InstrumentError as error:
        return Finding("open circuit", "failed", str(error))
    return Finding("open circuit", "ok", "confirmed by the instrument")


def _steps(instrument: Potentiostat) -> Iterator[Finding]:
    timing = {"timeout_s": _TIMEOUT_S, "interval_s": _INTERVAL_S}
    instrument.rest(**timing)
    rest_v = _settled(instrument).voltage_v
    if rest_v is None or abs(rest_v) > CHARGED_V:
        detail = "a charged cell or an open lead, so no current was passed: connect a resistor"
        yield Finding("rest", "skipped", detail, rest_v)
        return
    yield Finding("rest", "ok", "no voltage of its own", rest_v)

    instrument.hold_voltage(PROBE_V, current_limit_a=PROBE_A, **timing)
    held = _settled(instrument)
    yield (hold := _judge_hold(held, rest_v))
    if hold.outcome == "failed":
        return
    voltage_v, current_a = _values(held)
    if held.limited or current_a / 2 < _LEAST_DRIVEN_A:
        yield Finding("constant current", "skipped", "this needs 0.2 to 10 kohm")
        return

    instrument.drive_current(current_a / 2, cutoff_v=PROBE_V, **timing)
    driven = _settled(instrument)
    driven_v, driven_a = _values(driven)
    agrees = not driven.at_cutoff and abs(2 * driven_v / voltage_v - 1) < _TOLERANCE
    detail = f"half the current {'gives' if agrees else 'should give'} half the voltage"
    yield Finding("constant current", "ok" if agrees else "failed", detail, driven_v, driven_a)

    instrument.drive_current(current_a * 0.9, cutoff_v=PROBE_V * 0.75, **timing)
    stopped = _settled(instrument)
    detail = f"it {'stopped' if stopped.at_cutoff else 'did not stop'} at {PROBE_V * 0.75:g} V"
    yield Finding("cut-off", "ok" if stopped.at_cutoff else "failed", detail)
    yield from _with_port_closed(instrument, current_a / 2)


def _with_port_closed(instrument: Potentiostat, current_a: float) -> Iterator[Finding]:
    from drivers.methodscript.emstat import EmStat  # late, as it loads pyserial

    if not isinstance(instrument, EmStat):
        return
    if instrument.runs_unattended(current_a, PROBE_V):
        yield Finding("port closed", "ok", "its script ran on, and ended by itself")
    else:
        detail = "its script stalled, so it would miss a cut-off if the computer died"
        yield Finding("port closed", "failed", detail)


def _judge_hold(held: Reading, rest_v: float) -> Finding:
    voltage_v, current_a = _values(held)
    sound = True
    if held.limited:
        sound = voltage_v - rest_v > _SHORT_V and abs(current_a / PROBE_A - 1) < _TOLERANCE
        load = "a capacitor or a low resistance" if sound else "a short, or an open sense lead"
        detail = f"at the current limit: {load}"
    elif abs(voltage_v / PROBE_V - 1) > _TOLERANCE:
        sound, detail = False, f"it should hold {PROBE_V:g} V: check the sense leads"
    elif current_a < _NO_CURRENT_A:
        sound, detail = False, "no current flows: check the leads and --terminals"
    else:
        detail = f"{voltage_v / current_a:.4g} ohm: compare that with the resistor"
    return Finding("hold", "ok" if sound else "failed", detail, voltage_v, current_a)


def _settled(instrument: Potentiostat) -> Reading:
    instrument.clock.sleep(_STEP_S)
    return instrument.read()


def _values(reading: Reading) -> tuple[float, float]:
    if reading.voltage_v is None or reading.current_a is None:
        raise InstrumentError("a reading overflowed: check the leads")
    return reading.voltage_v, reading.current_a
