"""A capacity check: cycles through the check window, of which the last is measured."""

from dataclasses import dataclass, replace

from acquisition.database.journal import Journal
from acquisition.discharge import Discharge, measure_discharge
from acquisition.protocol import Protocol
from acquisition.stepping.safety import ChannelFault
from acquisition.stepping.sampler import TimedReading
from acquisition.stepping.steps import ConstantCurrentStep, StepRunner

_FEWEST_SAMPLES = 3
_NO_CURRENT = 0.01  # of the current that was asked for
_TAPER_POLL_S = 2.0


@dataclass(frozen=True)
class CheckMeasurement:
    """The measured discharge of a check, with its start and end in test time."""

    discharge: Discharge
    start_s: float
    end_s: float


def run_check(protocol: Protocol, steps: StepRunner, journal: Journal) -> CheckMeasurement:
    """Cycle the cell from whatever voltage it has, and leave it at the bottom of the window."""
    low_v, high_v = protocol.check_window
    voltage_v = steps.voltage_v()
    if voltage_v > low_v:  # every check's first charge must start alike, whatever came before
        voltage_v = steps.sweep(-protocol.check_current, low_v, voltage_v).last.voltage_v
    for cycle in range(journal.cycles_done, protocol.check_cycles):
        journal.cycles_done = cycle
        before = _charge(protocol, steps, voltage_v)
        sweep = steps.sweep(-protocol.check_current, low_v, high_v)
        _require_discharge_samples(protocol, sweep)
        voltage_v = low_v
    return _measure(protocol, sweep, before)


def _charge(protocol: Protocol, steps: StepRunner, start_v: float) -> TimedReading:
    high_v, current_a = protocol.check_window[1], protocol.charge_a
    point = steps.sweep(current_a, high_v, start_v).last
    if protocol.taper_current is not None:
        taper = steps.hold(
            "hold", high_v, current_a, protocol.step_timeout, longest_s=_TAPER_POLL_S
        )
        for _, point in taper:
            if point.current_a <= protocol.taper_current:
                break
        else:
            raise ChannelFault(
                "timeout",
                f"the current at {high_v:g} V was still {point.current_a:.3g} A at step_timeout: "
                "the cell leaks more than taper_current",
            )
    if protocol.check_hold is not None:
        *_, (_, point) = steps.hold("hold", high_v, current_a, protocol.check_hold)
    return point if protocol.check_rest is None else steps.rest(protocol.check_rest)


def _require_discharge_samples(protocol: Protocol, sweep: ConstantCurrentStep) -> None:
    """Raise a fault if the discharge has too few samples with current flowing.

    An open lead must stop the test, and not be taken for a cell that has lost its capacity.
    """
    least_a = _NO_CURRENT * protocol.check_current
    flowing = {point.time_s for point in sweep.points if abs(point.current_a) > least_a}
    if len(flowing) >= _FEWEST_SAMPLES:
        return
    if not flowing and abs(sweep.last.current_a) <= least_a:
        raise ChannelFault("open_lead", "no current flows: a lead is open, or the cell is")
    raise ChannelFault(
        "no_capacity",
        "the discharge reached its cut-off at once: a contact is poor or open, "
        "or check_current is too high for this cell",
    )


def _measure(
    protocol: Protocol, sweep: ConstantCurrentStep, before: TimedReading
) -> CheckMeasurement:
    rows = [(point.time_s, point.voltage_v, point.current_a) for point in sweep.points]
    if sweep.started_s < rows[0][0]:  # current flowed while the first sample was being taken
        rows.insert(0, (sweep.started_s, *rows[0][1:]))
    rows.append((_cutoff_time_s(sweep), min(sweep.cutoff_v, rows[-1][1]), rows[-1][2]))
    time_s, voltage_v, current_a = zip(*rows, strict=True)
    discharge = measure_discharge(
        time_s,
        voltage_v,
        current_a,
        rated_voltage_v=None if protocol.is_battery else protocol.check_window[1],
        before=(before.voltage_v, before.current_a),
        prefer_energy=protocol.capacitance_method == "energy",
    )
    if before.limited:
        discharge = _without_overshoot(discharge, before.voltage_v - protocol.check_window[1])
    return CheckMeasurement(discharge, time_s[0], sweep.last.time_s)


def _without_overshoot(discharge: Discharge, overshoot_v: float) -> Discharge:
    """Subtract the charge stored above the window.

    A galvanostat stops on its first sample past the cut-off, so each charge overshoots by a
    different amount.
    """
    extra_c = (discharge.capacitance_f or 0.0) * max(overshoot_v, 0.0)
    return replace(discharge, capacity_c=discharge.capacity_c - extra_c)


def _cutoff_time_s(sweep: ConstantCurrentStep) -> float:
    """Extrapolate the discharge to its cut-off, which fell between two samples."""
    earlier, latest = sweep.points[-_FEWEST_SAMPLES], sweep.points[-1]
    fallen_v, left_v = earlier.voltage_v - latest.voltage_v, latest.voltage_v - sweep.cutoff_v
    if fallen_v <= 0 or left_v <= 0:
        return latest.time_s
    left_s = (latest.time_s - earlier.time_s) * left_v / fallen_v
    return min(latest.time_s + left_s, sweep.last.time_s)
