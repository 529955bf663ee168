"""Finding the end of a cell's life in its capacity checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import Literal

from acquisition.discharge import Discharge
from acquisition.records import Check, Lifetime

# A last check that nothing follows is believed if it moved by no more than this many times
# the usual change between the few checks before it.
_TREND_FACTOR = 3.0
TREND_CHECKS = 6
_NEGLIGIBLE_DOUBT = 0.005  # of the life
_LONGEST_INTERPOLATION = 2.0  # pulses


@dataclass(frozen=True)
class FailureCriterion:
    """A cell has failed once `confirmations` checks in a row are beyond one of the limits."""

    retention: float = 0.8
    esr_growth: float | None = None  # 2.0: twice the initial resistance
    confirmations: int = 2
    retention_of: Literal["capacity", "capacitance"] = "capacity"


def next_check(
    earlier: Sequence[Check],
    discharge: Discharge,
    criterion: FailureCriterion,
    *,
    stress_time_s: float,
    start_s: float,
    end_s: float,
) -> Check:
    """Make the next check from a discharge, with its retention relative to the initial check."""
    initial = earlier[0].discharge if earlier else discharge
    retention = discharge.capacity_c / initial.capacity_c
    by_capacitance = criterion.retention_of == "capacitance"
    if by_capacitance and discharge.capacitance_f and initial.capacitance_f:
        retention = discharge.capacitance_f / initial.capacitance_f
    return Check(len(earlier), stress_time_s, retention, start_s, end_s, discharge)


def find_lifetime(
    checks: Sequence[Check], criterion: FailureCriterion, *, ended: bool = False
) -> Lifetime | None:
    """Return the first confirmed failure, or else a life right-censored at the last good check.

    `ended` says that no more checks will come. A crossing at the very end then stands
    without confirmation, provided that it continues the trend of the checks before it.
    """
    if not checks:
        return None
    failures, sound_until_s = [], checks[-1].stress_time_s
    for cause, margins in _margins(checks, criterion).items():
        first = _start_of_failure(margins, criterion.confirmations)
        if first is None:
            continue
        confirmed = len(margins) - first >= criterion.confirmations
        if confirmed or (ended and _continues_trend(margins, first)):
            failures.append(_crossing(margins[first - 1], margins[first], cause))
        sound_until_s = min(sound_until_s, margins[first - 1][0])
    if failures:
        return min(failures, key=lambda failure: failure.time_s)
    return Lifetime("right", sound_until_s, sound_until_s)


def allow_for_gaps(lifetime: Lifetime, checks: Sequence[Check], pulse_s: float) -> Lifetime:
    """Widen a failure's bracket by the stress in doubt, and flag a life that gaps have blurred.

    A gap that was counted blurs it too, if the cell failed in it with no check to say when.
    """
    upper_s = lifetime.time_upper_s
    doubt_s = next(c.doubt_s for c in checks if c.stress_time_s >= (upper_s or lifetime.time_s))
    uncertain = doubt_s > _NEGLIGIBLE_DOUBT * lifetime.time_s
    if upper_s is None:
        return replace(lifetime, uncertain=uncertain)
    unchecked = upper_s - lifetime.time_lower_s > _LONGEST_INTERPOLATION * pulse_s
    return replace(lifetime, time_upper_s=upper_s + doubt_s, uncertain=uncertain or unchecked)


def is_in_doubt(lifetime: Lifetime | None, last: Check) -> bool:
    """Whether the last check is beyond a limit, with too few others to confirm it."""
    return lifetime is not None and not lifetime.failed and lifetime.time_s < last.stress_time_s


_Margin = tuple[float, float]  # stress time, and the distance left to the limit


def _margins(checks: Sequence[Check], criterion: FailureCriterion) -> dict[str, list[_Margin]]:
    margins = {
        str(criterion.retention_of): [
            (check.stress_time_s, check.retention - criterion.retention) for check in checks
        ]
    }
    resistances = [(c.stress_time_s, c.discharge.esr_ohm) for c in checks if c.discharge.esr_ohm]
    if criterion.esr_growth is not None and resistances:
        limit_ohm = criterion.esr_growth * resistances[0][1]
        margins["esr"] = [(time_s, limit_ohm - esr_ohm) for time_s, esr_ohm in resistances]
    return margins


def _start_of_failure(margins: Sequence[_Margin], confirmations: int) -> int | None:
    """Find the first run of checks beyond the limit that is long enough or lasts to the end."""
    first = None
    for index in range(1, len(margins)):
        if margins[index][1] > 0:
            first = None
            continue
        first = first or index
        if index - first + 1 >= confirmations:
            break
    return first


def _continues_trend(margins: Sequence[_Margin], first: int) -> bool:
    recent = [margin for _, margin in margins[max(0, first - TREND_CHECKS) : first + 1]]
    *usual, last = (abs(later - sooner) for sooner, later in pairwise(recent))
    return bool(usual) and last <= _TREND_FACTOR * median(usual)


def _crossing(sound: _Margin, beyond: _Margin, cause: str) -> Lifetime:
    (lower_s, left), (upper_s, past) = sound, beyond
    time_s = lower_s + (upper_s - lower_s) * left / (left - past)
    return Lifetime("failed", time_s, lower_s, upper_s, cause)
