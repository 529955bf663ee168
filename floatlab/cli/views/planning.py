"""Planned tests and replacement ages in the terminal."""

import math
from collections.abc import Mapping
from pathlib import Path

from analysis.stress.stresses import describe
from floatlab.api.planning import Demonstration, PlannedTest, ReplacementPolicy
from floatlab.cli.output import out, printable, table
from floatlab.formatting import number


def _at(stress: Mapping[str, float]) -> str:
    return printable(f" at {describe(stress)}") if stress else ""


def show_planned_test(test: PlannedTest, written: Path | None) -> None:
    design, unit = test.design, test.model.time_unit
    header = ("Level", "Cells", f"Median life ({unit})", "Chance of failing", "Expected failures")
    rows = [
        (
            describe(level.stress),
            level.cells,
            level.median_life,
            f"{100 * level.failure_probability:.1f} %",
            f"{level.expected_failures:.1f}",
        )
        for level in design.levels
    ]
    out.print(table(header, rows, f"The best test of {number(test.deadline)} {unit}"))
    out.print(
        f"If the model is right, the B{test.b_life:g}{_at(test.use)} is {number(design.b_life)} "
        f"{unit}, and its {100 * test.confidence:g} % bounds will lie a factor of "
        f"{number(test.precision(), 3)} either side."
    )
    if design.even_variance < math.inf:
        out.print(
            "Equal numbers at the ends and the middle of the range would give "
            f"{number(test.precision(design.even_variance), 3)}, and need "
            f"{number(design.even_variance / design.variance, 3)} times the cells to match."
        )
    if written:
        out.print(printable(f"Wrote {written}. Check it with: floatlab run {written} --dry-run"))


def show_demonstration(test: Demonstration) -> None:
    claim, unit = test.claim, test.model.time_unit
    out.print(
        f"Test {test.cells:,} cells for {number(test.duration)} {unit}{_at(test.at)}.", style="bold"
    )
    out.print(
        f"If {f'no more than {claim.failures} fail' if claim.failures else 'none fails'}, "
        f"reliability after {number(test.life)} {unit}{_at(test.use)} is at least "
        f"{claim.reliability:g}, with {100 * claim.confidence:g} % confidence. That takes the "
        f"model's shape of {number(claim.shape, 3)} and acceleration of "
        f"{number(test.acceleration, 3)} as known."
    )
    out.print(f"The model gives the test a {100 * test.chance_of_passing:.0f} % chance of passing.")


def show_replacement(policy: ReplacementPolicy) -> None:
    best, unit = policy.best, policy.model.time_unit
    to_failure = f"{number(best.run_to_failure_cost_rate)} per {unit}"
    if best.age == math.inf:
        out.print(f"Run each unit to failure{_at(policy.use)}.", style="bold")
        out.print(f"No planned replacement costs less than its {to_failure}.")
        return
    out.print(f"Replace each unit after {number(best.age)} {unit}{_at(policy.use)}.", style="bold")
    out.print(
        f"That costs {number(best.cost_rate)} per {unit}, which is {100 * best.saving:.1f} % less "
        f"than the {to_failure} of running to failure. {100 * best.failing_first:.1f} % of the "
        "units fail before that age."
    )
