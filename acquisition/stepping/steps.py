"""The steps of a test: rest, constant current and constant voltage. Each has a time limit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from acquisition.protocol import Protocol
from acquisition.stepping.pacing import Pacer
from acquisition.stepping.safety import ChannelFault, tolerance_v
from acquisition.stepping.sampler import Sampler, TimedReading
from labio.units import format_duration

SHORT_AFTER_S = 120.0  # this long near 0 V, with current flowing and no progress
OFF_VOLTAGE_AFTER_S = 60.0
_NEAR_ZERO = 0.1  # of the target voltage
_STRAY_READINGS = 3  # in a row: fewer may be noise
_OVERDUE_FACTOR = 5.0  # times the charge that the initial check says a step needs
_RESOLUTION = 500
_DEVICE_GRACE_S = 30.0  # an instrument's own timer must not fire before ours


class OffSetPoint(Exception):
    """The source is regulating to another voltage than it was given."""


@dataclass(frozen=True)
class ConstantCurrentStep:
    """The samples of a constant-current step. `last` is the one that found it at the cut-off."""

    started_s: float
    cutoff_v: float
    points: list[TimedReading]
    last: TimedReading


class StepRunner:
    """Runs rests, constant-current steps and holds on one instrument, sampling as it goes."""

    def __init__(self, protocol: Protocol, sampler: Sampler) -> None:
        self._protocol, self._sampler, self._instrument = protocol, sampler, sampler.instrument
        self._window_v = protocol.check_window[1] - protocol.check_window[0]

    def voltage_v(self) -> float:
        """Return the latest voltage.

        Only a new link needs a rest to read it, which wears a relay.
        """
        return (self._sampler.latest or self.rest(0.0)).voltage_v

    def rest(self, duration_s: float) -> TimedReading:
        """Pass no current."""
        sampler = self._sampler
        sampler.begin("rest")
        self._instrument.rest(
            timeout_s=self._device_timeout_s(duration_s), interval_s=self._steady_interval_s()
        )
        point = sampler.first()
        end_s = point.time_s + duration_s
        while end_s - point.time_s > 1e-6:
            point = self._next_until(point, end_s)
        return point

    def sweep(self, current_a: float, cutoff_v: float, start_v: float) -> ConstantCurrentStep:
        """Charge (positive) or discharge from about `start_v` to a cut-off."""
        sampler = self._sampler
        timeout_s = self._sweep_timeout_s(abs(current_a), abs(cutoff_v - start_v))
        sampler.begin("charge" if current_a > 0 else "discharge")
        self._instrument.drive_current(
            current_a,
            cutoff_v=cutoff_v,
            timeout_s=self._device_timeout_s(timeout_s),
            interval_s=sampler.shortest_s,
        )
        started_s = sampler.switched_s()
        pacer = Pacer(cutoff_v, self._window_v, sampler.interval_s)
        points: list[TimedReading] = []
        point = sampler.first()
        while not point.at_cutoff:
            _append_thinned(points, point)
            if point.time_s - started_s > min(SHORT_AFTER_S, timeout_s):
                _require_progress(points[0], point, cutoff_v, timeout_s, started_s)
            point = sampler.after(pacer.wait_s(point.time_s, point.voltage_v))
        return ConstantCurrentStep(started_s, cutoff_v, points, point)

    def hold(
        self,
        step: str,
        voltage_v: float,
        current_limit_a: float,
        duration_s: float,
        *,
        longest_s: float = math.inf,
    ) -> Iterator[tuple[float, TimedReading]]:
        """Hold a voltage for a time, yielding each sample with the seconds held since the last.

        Time counts only once the measured voltage is seen at the set point. Away from it, a source
        at its current limit has a minute to return, and any other raises `OffSetPoint`.
        `longest_s` between samples serves a caller that will end the hold on what it sees.
        """
        sampler = self._sampler
        sampler.begin(step)
        self._instrument.hold_voltage(
            voltage_v,
            current_limit_a=current_limit_a,
            timeout_s=self._device_timeout_s(duration_s + 2 * OFF_VOLTAGE_AFTER_S),
            interval_s=min(self._steady_interval_s(), longest_s),
        )
        previous_s = sampler.now_s()
        point = sampler.first()
        within_v = tolerance_v(self._instrument.voltage_error_v(voltage_v))
        left_s, off_s = duration_s, 0.0
        strays_s: list[float] = []
        while True:
            elapsed_s, previous_s = max(point.time_s - previous_s, 0.0), point.time_s
            short_v = voltage_v - point.voltage_v
            if abs(short_v) <= within_v:
                held_s, strays_s = elapsed_s + sum(strays_s), []
                left_s -= held_s
                yield held_s, point
            elif point.limited and short_v * point.current_a >= 0:
                if (off_s := off_s + elapsed_s) > OFF_VOLTAGE_AFTER_S:
                    raise _cannot_hold(point, voltage_v)
            elif len(strays_s := [*strays_s, elapsed_s]) >= _STRAY_READINGS:
                sampler.journal.doubt_s += sum(strays_s)
                raise OffSetPoint(f"the cell was at {point.voltage_v:.4g} V, not {voltage_v:g} V")
            if left_s <= 1e-6:
                return
            wait_s = sampler.shortest_s if strays_s else min(left_s, longest_s)
            point = self._next_until(point, point.time_s + wait_s)

    def _next_until(self, point: TimedReading, end_s: float) -> TimedReading:
        return self._sampler.after(min(self._sampler.interval_s, end_s - point.time_s))

    def _steady_interval_s(self) -> float:
        return min(self._sampler.interval_s, self._protocol.pulse / 10)

    def _device_timeout_s(self, timeout_s: float) -> float:
        return timeout_s + _DEVICE_GRACE_S + 2 * self._sampler.interval_s

    def _sweep_timeout_s(self, current_a: float, span_v: float) -> float:
        """Return `step_timeout`, or a shorter limit once the initial check gives the capacity."""
        timeout_s, checks = self._protocol.step_timeout, self._sampler.journal.checks
        if not checks:
            return timeout_s
        full_c = checks[0].discharge.charge_across_c(self._window_v)
        expected_s = full_c * max(1.0, span_v / self._window_v) / current_a
        return min(timeout_s, _OVERDUE_FACTOR * expected_s + OFF_VOLTAGE_AFTER_S)


def _append_thinned(points: list[TimedReading], point: TimedReading) -> None:
    """Keep the latest point, and a few thousand before it however long the sweep lasts."""
    if len(points) > _RESOLUTION:
        least_gap_s = (point.time_s - points[0].time_s) / _RESOLUTION
        if points[-1].time_s - points[-2].time_s < least_gap_s:
            points.pop()
    points.append(point)


def _require_progress(
    first: TimedReading, point: TimedReading, cutoff_v: float, timeout_s: float, started_s: float
) -> None:
    elapsed_s = point.time_s - started_s
    share_done = abs(point.voltage_v - first.voltage_v) / (abs(cutoff_v - first.voltage_v) or 1.0)
    near_zero = abs(point.voltage_v) < _NEAR_ZERO * abs(cutoff_v)
    seen = f"{point.voltage_v:.3f} V after {format_duration(elapsed_s)} at {point.current_a:.3g} A"
    if near_zero and share_done < 0.5 * elapsed_s / timeout_s:
        raise ChannelFault("short", f"still {seen}: the cell or its leads are shorted")
    if elapsed_s > timeout_s:
        raise ChannelFault(
            "timeout",
            f"never reached the cut-off of {cutoff_v:g} V, only {seen}: "
            "the cell leaks, or needs more current or a longer step_timeout",
        )


def _cannot_hold(point: TimedReading, voltage_v: float) -> ChannelFault:
    seen = f"cannot hold {voltage_v:g} V, only {point.voltage_v:.3f} V at {point.current_a:.3g} A"
    if abs(point.voltage_v) < _NEAR_ZERO * abs(voltage_v):
        return ChannelFault("short", f"{seen}: the cell or its leads are shorted")
    return ChannelFault("timeout", f"{seen}: the cell leaks more than the current limit")
