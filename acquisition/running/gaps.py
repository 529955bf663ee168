"""What a cell went through while nobody was reading it.

A gap counts as stress only if the instrument is found holding the float voltage. What cannot be
known is kept apart as doubt, so the true stress time lies between the count and that plus the
doubt.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from acquisition.database.journal import Journal
from acquisition.plan import Channel, Plan
from acquisition.stepping.sampler import STALL_S
from drivers.potentiostat import Reading
from labio.units import format_duration

_RAMP_MARGIN = 1.5  # a cell takes more charge for a volt above its check window than within it
_SLACK_S = 1e-4


class _Verdict(NamedTuple):
    stress_s: float
    doubt_s: float
    seen: str


class Gaps:
    """Accounts for one cell's time since its last reading.

    `tolerance_v` gives how far from a set point a reading of it may be.
    """

    def __init__(
        self,
        plan: Plan,
        channel: Channel,
        journal: Journal,
        tolerance_v: Callable[[float], float],
    ) -> None:
        self._protocol, self._profile = plan.protocol, channel.profile
        self._journal, self._tolerance_v = journal, tolerance_v
        self._notable_s = STALL_S + (plan.sampling.interval or plan.sampling.log_interval)

    def settle(self, found: Reading | None) -> None:
        """Account for the time up to the journal's, given what the output was found doing.

        `found` is None if the output was off, or if nothing can be learnt from it.
        """
        journal = self._journal
        if journal.watched_s is None:
            return
        gap_s, journal.watched_s = journal.time_s - journal.watched_s, journal.time_s
        stress_s, doubt_s, seen = self._judge(found, max(gap_s, 0.0))
        journal.add_stress(stress_s, None)
        journal.doubt_s += doubt_s
        if stress_s >= self._notable_s:
            journal.add_event("gap_counted", f"{seen}, so {format_duration(stress_s)} is life")
        if doubt_s >= self._notable_s:
            message = f"{seen}, so the life may be up to {format_duration(doubt_s)} longer"
            journal.add_event("gap_in_doubt", f"{message} than is counted")

    def settle_as_open(self) -> None:
        """Account for the time up to now, when the circuit has just been confirmed open."""
        self.settle(None)
        self._journal.watched_s = None

    def _judge(self, found: Reading | None, gap_s: float) -> _Verdict:
        step, now_s = self._journal.watched_step, self._journal.stress_time_s + _SLACK_S
        if found is None or found.voltage_v is None or step == "rest":
            return _Verdict(0.0, gap_s, "it is not known how long the cell stayed driven")
        float_v = [each.voltage_v for each in self._profile if each.start_s <= now_s][-1]
        bottom_v, seen = self._protocol.check_window[0], f"found at {found.voltage_v:.4g} V"
        if found.limited and step == ("charge" if (found.current_a or 0) > 0 else "discharge"):
            return _Verdict(0.0, 0.0, seen)  # the same sweep is still under way
        # Some instruments open the circuit at a cut-off, and go on reporting its voltage.
        if self._is_at(found.voltage_v, float_v) and not found.at_cutoff:
            starts_s = (each.start_s for each in self._profile if each.start_s > now_s)
            left_s = min(starts_s, default=math.inf) - self._journal.stress_time_s
            ramp_s = 0.0 if step == "float" else self._longest_ramp_s(float_v)
            # Time past the next step of a profile was spent at another voltage than it states.
            stress_s = min(max(gap_s - ramp_s, 0.0), left_s)
            return _Verdict(stress_s, gap_s - stress_s, f"still held at {float_v:g} V")
        if step != "float" and self._is_at(found.voltage_v, bottom_v) and bottom_v < float_v:
            return _Verdict(0.0, 0.0, seen)  # discharged
        return _Verdict(0.0, gap_s, f"{seen}, not at {float_v:g} V")

    def _is_at(self, measured_v: float, set_v: float) -> bool:
        return abs(measured_v - set_v) <= self._tolerance_v(set_v)

    def _longest_ramp_s(self, float_v: float) -> float:
        """The most of a gap that can have gone in reaching the float voltage."""
        protocol, checks = self._protocol, self._journal.checks
        if not checks:
            return math.inf
        low_v, high_v = protocol.check_window
        windows = max(1.0, abs(float_v - low_v) / (high_v - low_v))
        charge_c = checks[0].discharge.charge_across_c(high_v - low_v) * windows
        return _RAMP_MARGIN * charge_c / min(protocol.float_a, protocol.charge_a)
