"""The results of `plan`, `demonstration` and `replacement`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from os import PathLike
from typing import Any

from scipy.special import ndtri

from analysis.models.life_model import LifeModel
from analysis.planning.demonstration import ReliabilityTarget
from analysis.planning.design import Design
from analysis.planning.replacement import Replacement
from analysis.stress import stresses
from floatlab.layout.blocks import Block, Detail, Listing, Paragraph, Report
from floatlab.layout.formatting import number
from floatlab.layout.result import Result
from floatlab.planning.plan_file import DesignedTest, write_plan
from labio.notices import Notice
from labio.version import VERSION


@dataclass(frozen=True)
class _Decision(Result):
    """Times are in the model's unit."""

    model: LifeModel
    model_file: str | None
    use: Mapping[str, float]
    warnings: tuple[Notice, ...]

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return [{k: v for k, v in self.to_json().items() if not isinstance(v, dict | list)}]

    def _json(self, **figures: Any) -> dict[str, Any]:
        origin = {"model_file": self.model_file, "data_hash": self.model.data_hash}
        return {
            "time_unit": self.model.time_unit,
            "use": dict(self.use),
            **figures,
            "provenance": {"version": VERSION, **origin},
        }


@dataclass(frozen=True)
class PlannedTest(_Decision):
    """Where to put the cells of an accelerated test, and how well it should pin the B-life down."""

    design: Design
    deadline: float
    b_life: float  # in per cent
    confidence: float
    plan: str | None = None  # the file that it was written to

    def precision(self, variance: float | None = None) -> float:
        """The factor by which the two-sided bounds should lie above and below the B-life.

        `variance` is that of the B-life's logarithm, and by default is this design's.
        """
        stderr = math.sqrt(self.design.variance if variance is None else variance)
        return math.exp(min(ndtri((1 + self.confidence) / 2) * stderr, 700))

    def write(
        self, path: str | PathLike[str], *, like: str | PathLike[str] | None = None, seed: int = 1
    ) -> tuple[Notice, ...]:
        """Write a plan for `floatlab run` to `path`, and return the warnings about running it.

        It takes its protocol, limits and instruments from the plan `like`; without one it is a
        rehearsal on simulated cells, whose lives are drawn from the model with `seed`.
        """
        test = DesignedTest(self.model, self.design, self.deadline, self.use, self.b_life)
        return write_plan(test, path, like, seed)

    def layout(self) -> Report:
        design, unit = self.design, self.model.time_unit
        header = (
            "Level",
            "Cells",
            f"Median life ({unit})",
            "Chance of failing",
            "Expected failures",
        )
        rows = [
            (
                stresses.describe(level.stress),
                level.cells,
                level.median_life,
                f"{100 * level.failure_probability:.1f} %",
                f"{level.expected_failures:.1f}",
            )
            for level in design.levels
        ]
        blocks: list[Block] = [
            Listing(header, rows, f"The best test of {number(self.deadline)} {unit}"),
            f"If the model is right, the B{self.b_life:g}{_at(self.use)} is "
            f"{number(design.b_life)} {unit}, and its {100 * self.confidence:g} % bounds will lie "
            f"a factor of {number(self.precision(), 3)} either side.",
        ]
        if design.even_variance < math.inf:
            blocks.append(
                "Equal numbers at the ends and the middle of the range would give "
                f"{number(self.precision(design.even_variance), 3)}, and need "
                f"{number(design.even_variance / design.variance, 3)} times the cells to match."
            )
        if self.plan:
            written = f"Wrote {self.plan}. Check it with: floatlab run {self.plan} --dry-run"
            blocks.append(Detail((), [written]))
        return Report.of("Test plan", *blocks)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return (level.pop("stress") | level for level in self.to_json()["levels"])

    def _content(self) -> Mapping[str, object]:
        design = self.design
        return self._json(
            deadline=self.deadline,
            cells=sum(level.cells for level in design.levels),
            levels=[
                asdict(level) | {"expected_failures": level.expected_failures}
                for level in design.levels
            ],
            b_life={"percent": self.b_life, "estimate": design.b_life},
            plan=self.plan,
            log_variance=design.variance,
            confidence=self.confidence,
            precision_factor=self.precision(),
            even_plan={
                "log_variance": design.even_variance,
                "precision_factor": self.precision(design.even_variance),
            },
        )


@dataclass(frozen=True)
class Demonstration(_Decision):
    """`cells` that last `duration` at `at`, with `claim.failures` at most, prove the claim."""

    claim: ReliabilityTarget
    life: float
    at: Mapping[str, float]
    acceleration: float
    cells: int
    duration: float
    chance_of_passing: float  # if the model is right

    def _content(self) -> Mapping[str, object]:
        return self._json(
            **asdict(self.claim),
            life=self.life,
            at=dict(self.at),
            acceleration_factor=self.acceleration,
            cells=self.cells,
            duration=self.duration,
            chance_of_passing=self.chance_of_passing,
        )

    def layout(self) -> Report:
        claim, unit = self.claim, self.model.time_unit
        test = f"Test {self.cells:,} cells for {number(self.duration)} {unit}{_at(self.at)}."
        return Report.of(
            "Demonstration test",
            Paragraph(test, "strong"),
            f"If {f'no more than {claim.failures} fail' if claim.failures else 'none fails'}, "
            f"reliability after {number(self.life)} {unit}{_at(self.use)} is at least "
            f"{claim.reliability:g}, with {100 * claim.confidence:g} % confidence. That takes the "
            f"model's shape of {number(claim.shape, 3)} and acceleration of "
            f"{number(self.acceleration, 3)} as known.",
            f"The model gives the test a {100 * self.chance_of_passing:.0f} % chance of passing.",
        )


@dataclass(frozen=True)
class ReplacementPolicy(_Decision):
    """`best` has the age at which to replace a sound unit, and what that costs."""

    best: Replacement

    def _content(self) -> Mapping[str, object]:
        return self._json(**asdict(self.best), saving=self.best.saving)

    def layout(self) -> Report:
        best, unit = self.best, self.model.time_unit
        to_failure = f"{number(best.run_to_failure_cost_rate)} per {unit}"
        if best.age == math.inf:
            policy = f"Run each unit to failure{_at(self.use)}."
            reason = f"No planned replacement costs less than its {to_failure}."
        else:
            policy = f"Replace each unit after {number(best.age)} {unit}{_at(self.use)}."
            reason = (
                f"That costs {number(best.cost_rate)} per {unit}, which is "
                f"{100 * best.saving:.1f} % less than the {to_failure} of running to failure. "
                f"{100 * best.failing_first:.1f} % of the units fail before that age."
            )
        return Report.of("Replacement age", Paragraph(policy, "strong"), reason)


def _at(stress: Mapping[str, float]) -> str:
    return f" at {stresses.describe(stress)}" if stress else ""
