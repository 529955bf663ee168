"""A cell's life from its checks, such that no doubt about a check becomes a failure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acquisition.end_of_life import FailureCriterion, find_lifetime
from acquisition.records import Check, Lifetime
from labio.arrays import Floats
from labio.notices import Notice
from labio.units import format_duration


class JudgedLifetime(NamedTuple):
    lifetime: Lifetime | None
    notices: tuple[Notice, ...] = ()


def judge_life(
    checks: Sequence[Check], doubts: Floats, criterion: FailureCriterion
) -> JudgedLifetime:
    """Judge the life. `doubts` bounds each check's relative error, and is infinite if unusable.

    A check that cannot be used can still show that the cell was sound.
    """
    usable = [(check, doubt) for check, doubt in zip(checks, doubts, strict=True) if doubt < np.inf]
    why = "cannot be compared with the others"
    sound_s = [c.stress_time_s for c in checks if c.retention > criterion.retention]
    if len(usable) > 1:
        initial = usable[0][0].retention
        measured = [replace(check, retention=check.retention / initial) for check, _ in usable]
        at_best = [
            replace(check, retention=check.retention * (1 + doubt))
            for check, (_, doubt) in zip(measured, usable, strict=True)
        ]
        lifetime, kindest = (find_lifetime(c, criterion, ended=True) for c in (measured, at_best))
        assert lifetime and kindest
        if lifetime.failed and kindest.failed:
            return JudgedLifetime(lifetime)
        if lifetime.time_lower_s < measured[-1].stress_time_s or lifetime.failed:
            sound_s = []
            why = (
                "are within their sampling of it"
                if lifetime.failed
                else "are too few to confirm it"
            )
        sound_s.append(lifetime.time_lower_s)
    if not sound_s:
        return JudgedLifetime(None)
    survivor = Lifetime("right", max(sound_s), max(sound_s))
    if survivor.time_s >= checks[-1].stress_time_s:
        if checks[-1].retention > criterion.retention or not usable:
            return JudgedLifetime(survivor)
        message = (
            f"The last check is at {checks[-1].retention:.1%} of check 0, but life is judged from "
            f"check {usable[0][0].check_index}, the first that was made like it."
        )
        return JudgedLifetime(survivor, (Notice("unsure_failure", message),))
    message = (
        f"Checks after {format_duration(survivor.time_s)} are beyond the limit, but {why}. The "
        "cell is not counted as failed."
    )
    return JudgedLifetime(survivor, (Notice("unsure_failure", message),))
