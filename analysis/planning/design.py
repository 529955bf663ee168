"""Planning the accelerated test that estimates one B-life at the use stress most precisely."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.models.life_model import LifeModel
from analysis.planning.allocation import VarianceCriterion, allocate
from analysis.planning.information import cell_information, log_quantile_gradient
from analysis.stress import stresses
from labio.arrays import Floats, Indices
from labio.errors import InputError
from labio.notices import Notice

MAX_CELLS = 100_000
MAX_STRESSES = 4
_STEPS_PER_RANGE = {1: 60, 2: 12, 3: 5, 4: 3}  # at least, by the number of stresses
_FEW_FAILURES = 3.0


@dataclass(frozen=True)
class PlannedLevel:
    stress: Mapping[str, float]
    cells: int
    failure_probability: float  # by the deadline
    median_life: float

    @property
    def expected_failures(self) -> float:
        return self.cells * self.failure_probability


@dataclass(frozen=True)
class Design:
    """A test plan. Its variances are large-sample ones of ln(B-life), under the prior model."""

    levels: tuple[PlannedLevel, ...]  # the mildest first
    b_life: float
    variance: float
    even_variance: float  # of equal numbers at the ends and the middle of each range
    warnings: tuple[Notice, ...]


def design_test(
    model: LifeModel,
    *,
    cells: int,
    ranges: Mapping[str, tuple[float, float]],
    deadline: float,
    use: Mapping[str, Floats],
    share: float,
    middle_share: float = 0.0,
) -> Design:
    """Allocate cells to stress levels, to minimise the variance of one B-life at `use`.

    `ranges`, `use` and `deadline` are in the model's own stresses and units. `share` is the
    fraction failed that defines the B-life. `middle_share` of the cells is held between the other
    levels, where it can reveal curvature.
    """
    in_middle = math.ceil(middle_share * cells)
    _require_plannable(model, cells, in_middle)
    grid = _grid({name: _round_levels(*ends, len(ranges)) for name, ends in ranges.items()})
    life = model.form.life(np.array(model.estimates), grid)
    b_life = float(model.form.life(np.array(model.estimates), use).quantile(share))
    if not 0 < b_life < math.inf:
        raise InputError(
            f"The model puts this B-life at {b_life:g}.", remedy="Check --use and --b-life."
        )
    chance, medians = life.unreliability(deadline), life.quantile(0.5)
    gradient = log_quantile_gradient(model, use, share)
    criterion = VarianceCriterion.build(cell_information(model, grid, deadline), gradient)
    if criterion is None or cells * chance.max() < 0.5:
        raise InputError(
            f"Too few cells would fail by the deadline of {deadline:.4g} {model.time_unit}: the "
            f"shortest median life in the range is {medians.min():.4g} {model.time_unit}.",
            remedy="Allow a later --deadline, or a --range that reaches a higher stress.",
        )
    counts = _with_middle(criterion, grid, cells, in_middle)
    outlook = np.column_stack([chance, medians]).tolist()
    levels = tuple(
        PlannedLevel({name: float(grid[name][i]) for name in grid}, int(counts[i]), *outlook[i])
        for i in sorted(np.flatnonzero(counts), key=lambda i: -medians[i])
    )
    even = _grid({name: np.linspace(*ends, 3) for name, ends in ranges.items()})
    even_information = cells * cell_information(model, even, deadline).mean(axis=0, keepdims=True)
    even_criterion = VarianceCriterion.build(even_information, gradient)
    even_variance = even_criterion.variance(np.ones(1, np.intp)) if even_criterion else math.inf
    warnings = tuple(_warnings(levels, model.form.coefficient_count))
    return Design(levels, b_life, criterion.variance(counts), even_variance, warnings)


def _require_plannable(model: LifeModel, cells: int, in_middle: int) -> None:
    if not 0 < len(model.stresses) <= MAX_STRESSES:
        raise InputError(
            f"A plan varies 1 to {MAX_STRESSES} stresses, and the model has {len(model.stresses)}.",
            remedy="Fit a life-stress relationship, such as --model ipl.",
        )
    if model.form.distribution.has_threshold:
        raise InputError(
            "A failure-free period has no large-sample variance to plan with.",
            remedy="Fit the prior model with --dist weibull or lognormal.",
        )
    least = len(model.estimates) + in_middle
    if not least <= cells <= MAX_CELLS:
        raise InputError(
            f"A test of {cells} cells cannot be planned for this model.",
            remedy=f"Give --cells from {least} to {MAX_CELLS:,}, or a smaller --middle-share.",
        )


def _round_levels(low: float, high: float, stress_count: int) -> Floats:
    """The two ends, and the round values between them that a person would set."""
    widest = (high - low) / _STEPS_PER_RANGE[stress_count] * (1 + 1e-9)
    decade = math.floor(math.log10(widest))
    step = max(size * 10.0**decade for size in (1, 2, 5) if size * 10.0**decade <= widest)
    inner = np.arange(math.ceil(low / step + 0.25), math.floor(high / step - 0.25) + 1) * step
    return np.concatenate([[low], inner.round(-decade), [high]])


def _grid(axes: Mapping[str, Floats]) -> dict[str, Floats]:
    return dict(zip(axes, (each.ravel() for each in np.meshgrid(*axes.values())), strict=True))


def _with_middle(
    criterion: VarianceCriterion, grid: Mapping[str, Floats], cells: int, in_middle: int
) -> Indices:
    points = np.column_stack([levels / np.ptp(levels) for levels in grid.values()])
    reserved = np.zeros(len(points), np.intp)
    counts = allocate(criterion, cells, reserved)
    for _ in range(3 if in_middle else 0):  # the middle and the ends move each other, but little
        outer = np.flatnonzero(counts - reserved)
        distance = np.linalg.norm(points - points[outer].mean(axis=0), axis=1)
        distance[outer] = np.inf
        reserved = in_middle * (np.arange(len(points)) == np.argmin(distance))
        counts = allocate(criterion, cells - in_middle, reserved)
    return counts


def _warnings(levels: tuple[PlannedLevel, ...], coefficients: int) -> Iterator[Notice]:
    if len(levels) <= coefficients:
        yield Notice(
            "untestable_relationship",
            f"With {len(levels)} levels the relationship fits whatever happens, so the test cannot "
            "show that it is wrong. --middle-share 0.2 buys that check with a little precision.",
        )
    sparse = [level for level in levels if level.expected_failures < _FEW_FAILURES]
    if sparse:
        level = min(sparse, key=lambda level: level.expected_failures)
        none = (1 - level.failure_probability) ** level.cells
        yield Notice(
            "few_failures",
            f"Only {level.expected_failures:.1f} failures are expected at "
            f"{stresses.describe(level.stress)}, with a {none:.0%} chance of none. The stated "
            "precision assumes many, so the real bounds will be wider. Add cells or time.",
        )
