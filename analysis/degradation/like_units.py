"""Forecasts from like units that are further along.

Each such guide is wound back to its reading nearest the unit's progress, and the life that it then
had left is regressed on what could be seen then: its progress, and its pace so far and of late. The
regression's prediction interval holds whatever the guides met later, such as a knee.

Guides that have not failed count too, with their own forecasts and the variance of those. Without
them only the quickest units would guide, and every forecast would come out short.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.progress import Progress
from labio.arrays import Floats

_MOST_GUIDES = 60
_ENOUGH = 3  # failed guides, which then show their own scatter
_AHEAD = 0.2  # of the way that a unit has left: a guide has gone at least this much further
_EARLY = 0.1  # progress that is too little to tell a unit's place by, so that its age must
# What is assumed until the guides say otherwise: the slopes on `_signs`, halfway between "the mean
# pace so far holds" and "the pace of late holds"; and a scatter of 20 % in the life left, with the
# weight of two guides.
_SLOPES, _SLOPE_SD = np.array([0.0, 0.0, 0.35, 0.15]), 0.35
_SCATTER, _SCATTER_WEIGHT = 0.2, 2


@dataclass(frozen=True)
class _Guidance:
    """The mean and the half-width of ln(life left), and how many of the guides have failed."""

    centre: float
    width: float
    failed: int


def with_like_units(
    outlooks: Sequence[UnitOutlook], confidence: float, *, keep_lives: bool = False
) -> tuple[UnitOutlook, ...]:
    """Correct each forecast by the units ahead of it. With `keep_lives`, only widen its bounds."""
    found, ahead = list(outlooks), list[UnitOutlook]()
    by_stress = defaultdict[tuple[float, ...], list[UnitOutlook]](list)
    levels = {
        row: math.inf if each.seen.failed else each.progress.level
        for row, each in enumerate(outlooks)
        if each.progress
    }
    for row in sorted(levels, key=lambda row: -levels[row]):
        each = found[row]
        alike = by_stress[tuple(each.unit.stress.values())]
        if not each.seen.failed:
            guidance = _guidance(each, alike, confidence, same_stress=True)
            same_stress = bool(guidance and guidance.failed) or len(alike) == len(ahead)
            if not same_stress:
                guidance = _guidance(each, ahead, confidence, same_stress=False)
            if guidance:
                each = found[row] = _guided(each, guidance, same_stress, keep_lives)
        if each.status == "failed":
            ahead.append(each)
            alike.append(each)
    return tuple(found)


def _guided(
    own: UnitOutlook, guidance: _Guidance, same_stress: bool, keep_life: bool
) -> UnitOutlook:
    """Guides at the unit's own stress set its life. Others do so only if they refute its path."""
    assert own.progress is not None
    age, width = own.progress.age, guidance.width
    gap = math.inf
    if own.status == "failed" and own.life > age:
        gap = abs(math.log(own.life - age) - guidance.centre)
    enough = guidance.failed >= _ENOUGH
    leads = not keep_life and (guidance.failed > 0 if same_stress else enough and gap > width)
    if not leads and own.status != "failed":
        return own
    width = width if leads else min(width, gap)
    logs = np.minimum(guidance.centre + np.array([0, -width, width]), 700)
    life, lower, upper = (age + np.exp(logs)).tolist()
    if not (leads and enough and same_stress):
        lower, upper = float(np.fmin(lower, own.lower)), float(np.fmax(upper, own.upper))
    if own.seen.unconfirmed:
        lower = own.seen.last_sound
    bounded = replace(own, lower=lower, upper=upper, guides=guidance.failed)
    return replace(bounded, status="failed", life=life, basis="like units") if leads else bounded


def _guidance(
    own: UnitOutlook, ahead: Sequence[UnitOutlook], confidence: float, *, same_stress: bool
) -> _Guidance | None:
    assert own.progress is not None
    level = own.progress.level
    blur = max(_EARLY, 3 * own.progress.noise)
    if level < blur and not same_stress:
        return None
    signs, lives, variances, failed = [], [], [], 0
    for guide in ahead[:: len(ahead) // _MOST_GUIDES + 1]:
        theirs = guide.progress
        assert theirs is not None
        if not guide.seen.failed and theirs.level < level + _AHEAD * (1 - level):
            continue
        row = (
            theirs.row_at(level, guide.life)
            if level >= blur
            else _row_by_age(guide, own.progress, blur)
        )
        if row is None:
            continue
        then = float(theirs.ages[row])
        plain, seen = _signs(theirs, row, blur)
        signs.append(seen)
        lives.append(math.log(guide.life - then) - plain)
        variances.append(_variance(guide, then, confidence))
        failed += guide.seen.failed
    if not lives:
        return None
    plain, seen = _signs(own.progress, -1, blur)
    centre, variance, freedom = _predict(np.array(signs), np.array(lives), seen)
    # Forecast guides took their lives from the failed ones, and add nothing to what those show.
    freedom = min(freedom, _SCATTER_WEIGHT + max(failed - 1, 0))
    spread = math.sqrt(variance + np.mean(variances))
    return _Guidance(centre + plain, stdtrit(freedom, (1 + confidence) / 2) * spread, failed)


def _row_by_age(guide: UnitOutlook, own: Progress, blur: float) -> int | None:
    """The guide's reading nearest the unit's age, if it lived so long and looked alike then."""
    assert guide.progress is not None
    ages, levels = guide.progress.ages, guide.progress.levels
    row = int(np.argmin(np.abs(ages - own.age)))
    outlived = max(ages[row], own.age) < min(guide.life, ages[-1])
    return row if outlived and abs(levels[row] - own.level) <= blur else None


def _signs(progress: Progress, row: int, blur: float) -> tuple[float, Floats]:
    """What could be seen at one reading, as logarithms.

    The first is the life left if the mean pace so far holds. The others are that pace, the way
    left to go, and how many times slower the unit has been of late, by each measure.
    """
    level = progress.level_at(row)
    pace = max(level, blur) / progress.ages[row]
    signs = np.log([pace, 1 - level, *(pace / progress.paces[:, row])])
    return float(signs[1] - signs[0]), signs


def _variance(guide: UnitOutlook, then: float, confidence: float) -> float:
    """Of ln(life left) from the age `then`. It is taken from the lower bound, which is finite."""
    if guide.seen.failed or not guide.lower > then:
        return 0.0
    width = math.log((guide.life - then) / (guide.lower - then))
    return float(width / ndtri((1 + confidence) / 2)) ** 2


def _predict(signs: Floats, lives: Floats, own: Floats) -> tuple[float, float, float]:
    """Ridge regression towards `_SLOPES`: the prediction, its variance and degrees of freedom."""
    x, at = signs - signs.mean(axis=0), own - signs.mean(axis=0)
    y, gram, variance = lives - lives.mean() - x @ _SLOPES, x.T @ x, _SCATTER**2
    for _ in range(5):  # the scatter and the slopes depend on each other
        covariance = np.linalg.inv(gram / variance + np.eye(len(at)) / _SLOPE_SD**2)
        slopes = covariance @ x.T @ y / variance
        freedom = _SCATTER_WEIGHT + len(y) - 1 - np.trace(covariance @ gram) / variance
        variance = (_SCATTER_WEIGHT * _SCATTER**2 + np.sum((y - x @ slopes) ** 2)) / freedom
    centre = lives.mean() + at @ (_SLOPES + slopes)
    return float(centre), float(variance * (1 + 1 / len(y)) + at @ covariance @ at), float(freedom)
