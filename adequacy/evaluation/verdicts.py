"""Judging an assessment against a standard. Every verdict that floatlab gives is made here."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from adequacy.evaluation.assessment import Assessment
from adequacy.model.standard import Standard, is_whole_year, years_in
from adequacy.model.system import System
from adequacy.results.indices import Verdict, verdict
from labio.estimate import Estimate
from labio.notices import Notice
from labio.units import HOURS_PER_YEAR

Doubt = Literal["part_year", "years_not_whole", "days_not_counted", "sampling"]


@dataclass(frozen=True)
class Judgement:
    """A verdict, the figure that it rests on, and why it is undecided if it is."""

    standard: Standard
    outcome: Verdict
    #: The standard's index. For a method that cannot count days with loss, the least they can be.
    risk: Estimate
    #: What the standard allows in the simulated year.
    allowed: float
    doubt: Doubt | None
    warnings: tuple[Notice, ...]


def judge(assessment: Assessment, system: System, standard: Standard) -> Judgement:
    """Judge an assessment against a standard.

    It fails if even the lowest plausible risk is too high, and meets it only if the highest is low
    enough.
    """
    allowed = standard.allowed_in(system.year_h)
    least, most = risk_range(assessment, system, standard)
    unseen = assessment.unseen_loss_h / (1 if standard.hours else 24)
    is_within = verdict(replace(most, estimate=most.estimate + unseen), allowed) == "meets"
    warnings = list(year_notices(system, standard))
    outcome: Verdict = "undecided"
    doubt: Doubt | None = None
    # To fail, the risk must exceed the allowance for every year begun, even a partial one.
    if verdict(least, standard.limit * years_in(system.year_h)[1]) == "fails":
        outcome = "fails"
    elif not is_whole_year(system.year_h):
        doubt = "part_year"
    elif is_within:
        outcome = "meets"
    elif verdict(least, allowed) == "fails":
        doubt = "years_not_whole"
    elif most.estimate > max(allowed, least.estimate):
        doubt = "days_not_counted"
        warnings.append(days_not_counted(assessment, system, standard))
    else:
        doubt = "sampling"
    return Judgement(standard, outcome, least, allowed, doubt, tuple(warnings))


def risk_range(
    assessment: Assessment, system: System, standard: Standard
) -> tuple[Estimate, Estimate]:
    """Return lower and upper limits on the standard's index.

    They differ only for days with loss.

    Without a chronology those are at least the days with loss at the peak, and at most the steps
    with loss, which is when no two of them fall on one day.
    """
    indices = assessment.indices
    if standard.index in indices:
        return indices[standard.index], indices[standard.index]
    return indices["lole_d"], indices["lole_h"].scaled(1 / system.step_h)


def days_not_counted(assessment: Assessment, system: System, standard: Standard) -> Notice:
    least, most = risk_range(assessment, system, standard)
    return Notice(
        "days_not_counted",
        f"The {assessment.method} method cannot count days with loss. They lie between "
        f"{least.estimate:.3g}, the days with loss at the peak, and {most.estimate:.3g}. Count "
        f"them with --method sequential, or judge the daily peaks alone with "
        f'standard = "{replace(standard, index="lole_d")}".',
    )


def part_year_notices(system: System) -> tuple[Notice, ...]:
    """Warn if the load covers less than a year, for a study that has no standard."""
    if is_whole_year(system.year_h):
        return ()
    message = (
        f"The load covers {math.floor(system.year_h / 2.4) / 10:g} d, less than 52 weeks. Every "
        'index "a year" is for that time alone, and is not scaled up to a year.'
    )
    return (Notice("part_year", message),)


def year_notices(system: System, standard: Standard) -> tuple[Notice, ...]:
    """Warn of how the standard is applied if the load is shorter or longer than one year."""
    if not is_whole_year(system.year_h):
        message = (
            f"The load covers {math.floor(system.year_h / 2.4) / 10:g} d, less than 52 weeks. That "
            "can fail a yearly standard but never meet it, and a size found for it is only a lower "
            "bound. Every index is for that time alone. Give a whole year of load."
        )
        return (Notice("part_year", message),)
    whole, begun = years_in(system.year_h)
    if begun == 1:
        return ()
    message = (
        f"The load covers {system.year_h / HOURS_PER_YEAR:.3g} years and the indices are for "
        f"all of them, so the standard of {standard} a year allows "
        f"{standard.allowed_in(system.year_h):.4g} {standard.unit}."
    )
    if begun > whole:
        message += (
            f" The part of a year adds nothing to that, but the standard fails only above "
            f"{standard.limit * begun:.4g} {standard.unit}. Give whole years of load, or choose "
            "some with years = ... in [load]."
        )
    return (Notice("several_years", message),)
