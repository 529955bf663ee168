"""Lack-of-fit tests: the relationship is compared with more flexible ones."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from analysis.diagnostics.comparison import RatioTest, best_on_design, is_comparable
from analysis.engine.fitting import LifeFit, design_of
from analysis.engine.linear import standardiser
from analysis.stress import stresses
from labio.arrays import Floats
from labio.notices import Notice

MAX_LEVELS = 40  # more distinct stresses than this are a continuum, not levels
# The F distribution is exact for the lognormal. For the Weibull it gives up to 6.5 % false alarms
# at a nominal 5 %, so this size keeps them below 5 %.
_NOMINAL_SIZE = 0.035
_MAX_KNOTS = 11
_MAX_TESTED_TERMS = 6
_NEGLIGIBLE = 0.01  # a departure of ln(life) below this changes no decision, however certain
_Columns = Callable[[Floats], Floats]  # from rows of the design to the added columns


@dataclass(frozen=True, eq=False)
class Departure:
    """One alternative to the relationship, such as curvature, with its fit and its test."""

    kind: str  # curvature, slope_change, interaction or levels
    term: str | None
    test: RatioTest
    size: float  # the largest change of ln(life) at a stress with failures
    columns: _Columns | None  # None if it cannot be interpolated between the levels
    coefficients: Floats
    knot: Mapping[str, float] | None = None

    def describe(self) -> str:
        if self.knot:
            return f"the slope changes near {stresses.describe(self.knot)}"
        return {
            "curvature": f"ln(life) is curved in {self.term}",
            "interaction": f"the stresses interact ({self.term})",
        }.get(self.kind, "the tested levels lie off the line")

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "term": self.term, "knot": self.knot, **self.test.to_json()}


@dataclass(frozen=True, eq=False)
class LackOfFit:
    """The lack-of-fit tests of one fit."""

    fit: LifeFit
    departures: tuple[Departure, ...]

    @property
    def p_value(self) -> float | None:
        """The smallest p-value, with Bonferroni's correction for the number of tests."""
        found = [departure.test.p_value for departure in self.departures]
        return min(min(found) * len(found), 1.0) if found else None

    @property
    def clearest(self) -> Departure | None:
        """The most significant departure, or None if none is both significant and large enough."""
        limit = _NOMINAL_SIZE / max(len(self.departures), 1)
        shown = [d for d in self.departures if d.test.p_value < limit and d.size > _NEGLIGIBLE]
        return min(shown, key=lambda departure: departure.test.p_value, default=None)

    @property
    def bend(self) -> Departure | None:
        """If the relationship is rejected, the best alternative that can be extrapolated."""
        smooth = [d for d in self.departures if d.columns and d.test.significant and self.clearest]
        return min(smooth, key=lambda departure: departure.test.p_value, default=None)

    def bent_log_scale(self, stress: Mapping[str, Floats]) -> Floats | None:
        if self.bend is None or self.bend.columns is None:
            return None
        relationship, rows = self.fit.form.relationship, len(next(iter(stress.values())))
        design = relationship.design(stress, rows)
        extended = np.column_stack((design, self.bend.columns(design)))
        return extended @ self.bend.coefficients + relationship.offset(stress, rows)

    def notices(
        self, use: Mapping[str, float] | None = None, outside: bool = False
    ) -> Iterator[Notice]:
        """Yield the warnings.

        With `use`, they give the effect at that stress, and `outside` says whether it lies outside
        the tested range.
        """
        form = self.fit.form
        if clearest := self.clearest:
            yield Notice(
                "lack_of_fit",
                f"The {form.relationship.title} model does not describe these data: "
                f"{clearest.describe()} ({clearest.test.describe()}). "
                f"{self._meaning(use, outside)} "
                "The failure mechanism may change with stress: fit the levels nearest to use "
                "alone (--where), or test closer to use.",
            )
        elif _is_testable(self.fit) and not self.departures:
            yield Notice(
                "untested_relationship",
                "There are too few stress levels or failures to check the relationship, so any "
                "extrapolation takes it on trust. Failures at one more level would test it.",
            )

    def _meaning(self, use: Mapping[str, float] | None, outside: bool) -> str:
        if not use:
            return "Extrapolation with it is unsafe, and its bounds do not allow for that."
        text = (
            f"The {'extrapolation to' if outside else 'prediction at'} {stresses.describe(use)} "
            "is unsafe, and its bounds do not allow for that"
        )
        stress = {name: np.array([level]) for name, level in use.items()}
        bent = self.bent_log_scale(stress)
        if bent is None:
            return f"{text}."
        change = float(bent[0] - self.fit.form.life(self.fit.estimates, stress).log_scale)
        if abs(change) > np.log(1000):
            return f"{text}: a model that bends is over 1,000 times apart from it there."
        return f"{text}: a model that bends gives {np.exp(change):.3g} times the life there."

    def to_json(self) -> dict[str, Any]:
        return {"p_value": self.p_value, "tests": [each.to_json() for each in self.departures]}


def lack_of_fit(fit: LifeFit) -> LackOfFit:
    """Run the lack-of-fit tests. There are none for time-varying stress."""
    if not _is_testable(fit):
        return LackOfFit(fit, ())
    alternatives = _AlternativeFits(fit)
    indices = range(1, min(fit.form.coefficient_count, _MAX_TESTED_TERMS + 1))
    found = [
        *(alternatives.product(index, index) for index in indices),
        *map(alternatives.slope_change, indices),
        *(alternatives.product(*pair) for pair in combinations(indices, 2)),
        alternatives.free_levels(),
    ]
    return LackOfFit(fit, tuple(filter(None, found)))


def _is_testable(fit: LifeFit) -> bool:
    return bool(fit.form.relationship.terms) and is_comparable(fit) and not fit.data.profiles


class _AlternativeFits:
    """Fits and tests each alternative to a fit's relationship."""

    def __init__(self, fit: LifeFit) -> None:
        self._fit, self._data = fit, fit.aged_data
        self._design, self._offset = design_of(self._data, fit.form)
        self._transform = standardiser(self._design)
        self._names = fit.form.relationship.term_names

    def product(self, first: int, second: int) -> Departure | None:
        def columns(design: Floats) -> Floats:
            centred = design @ self._transform
            return centred[:, first] * centred[:, second]

        if first == second:
            return self._added("curvature", self._names[first], columns)
        return self._added("interaction", f"{self._names[first]} x {self._names[second]}", columns)

    def slope_change(self, index: int) -> Departure | None:
        """Test two straight lines that meet at a tested level. This needs four levels."""
        failing = np.flatnonzero(self._data.failed)
        values, first = np.unique(self._design[failing, index], return_index=True)
        if len(values) < 4:
            return None
        inner = np.unique(np.linspace(0, len(values) - 1, _MAX_KNOTS + 2).round().astype(int))[1:-1]
        names = [factor.stress for factor in self._fit.form.relationship.terms[index - 1]]

        def at(knot: int) -> Departure | None:
            found = self._added(
                "slope_change",
                self._names[index],
                lambda design: np.maximum(design[:, index] - values[knot], 0.0),
            )
            level = {name: float(self._data.stress[name][failing[first[knot]]]) for name in names}
            return found and replace(found, knot=level)

        best = max(filter(None, map(at, inner)), key=lambda d: d.test.statistic, default=None)
        if best is None:
            return None
        return replace(
            best, test=replace(best.test, p_value=min(best.test.p_value * len(inner), 1.0))
        )

    def free_levels(self) -> Departure | None:
        """Test a separate life for each stress level. This needs replicates at the levels."""
        levels, level_of = self._data.levels(self._fit.form.relationship.stresses)
        size = self._design.shape[1]
        failing = len(np.unique(level_of[self._data.failed]))
        if failing <= size + 1 or len(levels) > min(MAX_LEVELS, self._data.failures // 2):
            return None
        design = np.eye(len(levels))[level_of]
        design[:, 0] = 1.0
        return self._tested("levels", None, design, None)

    def _added(self, kind: str, term: str, columns: _Columns) -> Departure | None:
        design = np.column_stack((self._design, columns(self._design)))
        return self._tested(kind, term, design, columns)

    def _tested(
        self, kind: str, term: str | None, design: Floats, columns: _Columns | None
    ) -> Departure | None:
        fit, size = self._fit, self._design.shape[1]
        maximum = best_on_design(self._data, fit.form, design, self._offset)
        if maximum is None:
            return None
        gain = float(maximum.log_likelihood) - fit.log_likelihood
        test = RatioTest.of_terms(gain, design.shape[1] - size, fit.form, fit.data.failures)
        coefficients = maximum.parameters[: design.shape[1]]
        change = (design @ coefficients - self._design @ fit.estimates[:size])[self._data.failed]
        drawable = columns if maximum.verified else None
        if test is None:
            return None
        return Departure(kind, term, test, float(abs(change).max()), drawable, coefficients)
