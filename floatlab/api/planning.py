"""Decisions that a fitted model informs: the next test, a demonstration, a replacement age."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from typing import Any

from scipy.special import ndtri

from analysis.models.life_model import LifeModel
from analysis.planning.demonstration import ReliabilityTarget
from analysis.planning.design import Design, design_test
from analysis.planning.replacement import Replacement, optimal_replacement
from analysis.planning.requests import duration, require_between, stress_ranges, weibull_shape
from analysis.stress import stresses
from labio.errors import InputError
from labio.notices import Notice
from labio.version import VERSION
from labio.writing import jsonable

Prior = LifeModel | str | PathLike[str]
Stress = Mapping[str, float | str]

_POOR_CHANCE = 0.5


@dataclass(frozen=True)
class _Decision:
    """Times are in the model's unit."""

    model: LifeModel
    model_file: str | None
    use: Mapping[str, float]
    warnings: tuple[Notice, ...]

    def _json(self, **figures: Any) -> dict[str, Any]:
        origin = {"model_file": self.model_file, "data_hash": self.model.data_hash}
        content = {
            "time_unit": self.model.time_unit,
            "use": dict(self.use),
            **figures,
            "provenance": {"version": VERSION, **origin},
            "warnings": self.warnings,
        }
        return dict(jsonable(content))


@dataclass(frozen=True)
class PlannedTest(_Decision):
    """Where to put the cells of an accelerated test, and how well it should pin the B-life down."""

    design: Design
    deadline: float
    b_life: float  # in per cent
    confidence: float

    def precision(self, variance: float | None = None) -> float:
        """The factor by which the two-sided bounds should lie above and below the B-life."""
        stderr = math.sqrt(self.design.variance if variance is None else variance)
        return math.exp(min(ndtri((1 + self.confidence) / 2) * stderr, 700))

    def write(
        self, path: str | PathLike[str], *, like: str | PathLike[str] | None = None, seed: int = 1
    ) -> tuple[Notice, ...]:
        """Write a plan for `floatlab run`, and return what must be known before running it.

        It takes its protocol, limits and instruments from the plan `like`; without one it is a
        rehearsal on simulated cells, whose lives are drawn from the model with `seed`.
        """
        from floatlab.api.planned_run import write_plan  # late: it loads the drivers

        return write_plan(self, path, like, seed)

    def to_json(self) -> dict[str, Any]:
        design = self.design
        return self._json(
            deadline=self.deadline,
            cells=sum(level.cells for level in design.levels),
            levels=[
                asdict(level) | {"expected_failures": level.expected_failures}
                for level in design.levels
            ],
            b_life={"percent": self.b_life, "estimate": design.b_life},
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

    def to_json(self) -> dict[str, Any]:
        return self._json(
            **asdict(self.claim),
            life=self.life,
            at=dict(self.at),
            acceleration_factor=self.acceleration,
            cells=self.cells,
            duration=self.duration,
            chance_of_passing=self.chance_of_passing,
        )


@dataclass(frozen=True)
class ReplacementPolicy(_Decision):
    best: Replacement

    def to_json(self) -> dict[str, Any]:
        return self._json(**asdict(self.best), saving=self.best.saving)


def plan_test(
    model: Prior,
    *,
    cells: int,
    deadline: float | str,
    use: Stress,
    ranges: Mapping[str, str | Sequence[float]] | None = None,
    b_life: float = 10,
    middle_share: float = 0.0,
    confidence: float = 0.9,
) -> PlannedTest:
    """The stress levels and allocation that minimise the variance of a B-life at `use`.

    `ranges` is like {"voltage_V": (0.9, 1.2)}, and by default is what the model was fitted on.
    A time is a text such as "2000 h", or a number in the model's unit.
    """
    prior, file = _load(model)
    require_between("--b-life", b_life, 0, 100)
    require_between("--confidence", confidence, 0, 1)
    require_between("--middle-share", middle_share or 0.5, 0, 1)
    until = duration("--deadline", deadline, prior.time_unit)
    at_use = stresses.select(stresses.checked(use), prior.stresses)
    design = design_test(
        prior,
        cells=cells,
        ranges=stress_ranges(prior, ranges or {}),
        deadline=until,
        use=at_use,
        share=b_life / 100,
        middle_share=middle_share,
    )
    harshest = prior.notices(design.levels[-1].stress)
    warnings = (*design.warnings, *_doubts(prior), *harshest)
    return PlannedTest(prior, file, _plain(use), warnings, design, until, b_life, confidence)


def plan_demonstration(
    model: Prior,
    *,
    reliability: float,
    life: float | str,
    use: Stress | None = None,
    at: Stress | None = None,
    cells: int | None = None,
    deadline: float | str | None = None,
    failures: int = 0,
    confidence: float = 0.9,
) -> Demonstration:
    """A test at the stress `at` that shows `reliability` after `life` at `use`.

    Give `cells` to find the time on test, or `deadline` to find the cells. With neither, the
    test lasts the equivalent of one life. The model's shape and acceleration count as known.
    """
    prior, file = _load(model)
    require_between("--reliability", reliability, 0, 1)
    require_between("--confidence", confidence, 0.5, 1)
    require_between("--failures", failures, -1, 100_000)
    if cells is not None and deadline is not None:
        raise InputError("Each of --cells and --deadline decides the other.", remedy="Give one.")
    claim = ReliabilityTarget(reliability, confidence, weibull_shape(prior), failures)
    claimed, tested = duration("--life", life, prior.time_unit), at or use
    on_test = prior.life(tested)
    acceleration = prior.life(use).scale / on_test.scale
    require_between("The acceleration from --use to --at", acceleration, 0, math.inf)
    length = claimed / acceleration
    if cells is not None:
        length *= claim.lives_needed(cells)
    else:
        length = length if deadline is None else duration("--deadline", deadline, prior.time_unit)
        cells = claim.units_needed(length * acceleration / claimed)
    chance = claim.chance_of_passing(cells, float(on_test.unreliability(length)))
    notices = [*_doubts(prior), *prior.notices(use), *prior.notices(tested)]
    if chance < _POOR_CHANCE:
        message = (
            f"If the model is right, this test passes with a chance of {chance:.0%}: the model's "
            f"own reliability at that life is {float(prior.life(use).reliability(claimed)):.4g}. "
            "Claim less, or allow more --failures."
        )
        notices.append(Notice("unlikely_to_pass", message))
    figures = (claim, claimed, _plain(tested), acceleration, cells, length, chance)
    return Demonstration(prior, file, _plain(use), tuple(dict.fromkeys(notices)), *figures)


def plan_replacement(
    model: Prior, *, planned_cost: float, failure_cost: float, use: Stress | None = None
) -> ReplacementPolicy:
    """The age at which to replace a sound unit, for the least cost in the long run."""
    prior, file = _load(model)
    require_between("--planned-cost", planned_cost, 0, math.inf)
    require_between("--failure-cost", failure_cost, 0, math.inf)
    shape, scale = weibull_shape(prior), prior.life(use).scale
    require_between("The scale at --use", scale, 0, math.inf)
    best = optimal_replacement(scale, shape, planned_cost=planned_cost, failure_cost=failure_cost)
    return ReplacementPolicy(prior, file, _plain(use), (*_doubts(prior), *prior.notices(use)), best)


def _load(model: Prior) -> tuple[LifeModel, str | None]:
    return (model, None) if isinstance(model, LifeModel) else (LifeModel.load(model), str(model))


def _plain(stress: Stress | None) -> dict[str, float]:
    return {name: level.item() for name, level in stresses.checked(stress or {}).items()}


def _doubts(model: LifeModel) -> Iterator[Notice]:
    for notice in model.warnings:
        yield Notice(notice.code, f"The fitted model: {notice.message}")
    if model.simulated:
        yield Notice("simulated_model", "The model was fitted to simulated cells.")
