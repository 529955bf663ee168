"""Predicting life from a fitted model, at one stress or under a duty profile, with bounds."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from analysis.bounds.confidence import Bounds
from analysis.bounds.methods import bounds_notices
from analysis.bounds.quantities import LifeQuantities, ModelQuantity
from analysis.life.parts import parts_json
from analysis.models.compound_forms import CompoundForm
from analysis.models.life_data import TIME_LIMITS
from analysis.models.life_model import LifeModel, StressCondition
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.notices import Audience, Notice

MEAN_CONVENTIONS = ("delta", "percentile")
MAX_ANSWERS = 1000


@dataclass(frozen=True)
class PredictionRequest:
    """What to report besides the scale, mean, median and B10 life. Times are in `time_unit`."""

    time_unit: str
    b_lives: Sequence[float] = ()  # per cent failed
    times: Sequence[float] = ()
    age: float | None = None
    versus: Mapping[str, Any] | None = None
    mean_bounds: str = "delta"
    warnings: tuple[Notice, ...] = ()  # about how the questions were understood

    def __post_init__(self) -> None:
        if len(self.b_lives) + len(self.times) > MAX_ANSWERS:
            raise InputError(
                "There are too many times and B-lives.", remedy=f"Ask for {MAX_ANSWERS} at most."
            )
        for percent in self.b_lives:
            if not 0 < percent < 100:
                remedy = "Give the per cent failed, between 0 and 100: 10 for the B10 life."
                raise InputError(f"There is no B{percent:g} life.", remedy=remedy)
        for time in (*self.times, self.age or 1.0):
            if not TIME_LIMITS[0] <= time <= TIME_LIMITS[1]:
                raise InputError(
                    f"Cannot predict at time {time:g}.", remedy="Give a positive time."
                )
        if self.age is not None and not self.times:
            raise InputError("An age needs a further time to survive.", remedy="Add --time.")
        if self.mean_bounds not in MEAN_CONVENTIONS:
            problem = f"There is no convention {excerpt(self.mean_bounds)} for bounds on the mean."
            raise InputError(problem, remedy=choose_from(self.mean_bounds, MEAN_CONVENTIONS))


@dataclass(frozen=True)
class ReliabilityAtTime:
    """Reliability and hazard at one time.

    `conditional_reliability` is the probability of surviving this much longer, for a unit of the
    given age.
    """

    time: float
    reliability: Estimate
    unreliability: Estimate
    hazard: Estimate
    conditional_reliability: Estimate | None

    def to_json(self) -> dict[str, Any]:
        found = {name: value for name, value in vars(self).items() if isinstance(value, Estimate)}
        return {"time": self.time} | {name: value.to_json() for name, value in found.items()}


class Prediction:
    """The predicted life at one stress or duty profile. Each value is computed on first use."""

    def __init__(
        self,
        model: LifeModel,
        bounds: Bounds,
        condition: StressCondition | None,
        questions: PredictionRequest,
        fit_warnings: Callable[[], tuple[Notice, ...]] | None = None,
        calibrated_bounds: Callable[[], Bounds | None] | None = None,
    ) -> None:
        """The two functions put off the fit's diagnostics and its calibration until needed."""
        self._calibrated_bounds = calibrated_bounds
        self._fit_warnings, self._audience = fit_warnings, Audience()
        self.model, self.bounds, self.condition, self.questions = (
            model,
            bounds,
            condition,
            questions,
        )
        self.time_unit = questions.time_unit
        cycle = model.life(condition).cycle if isinstance(condition, Profile) else None
        self.figures = LifeQuantities(model.form, model.resolve(condition), cycle)
        self._factor = stresses.time_factor(model.time_unit, self.time_unit)
        self.versus = _levels(model.resolve(questions.versus)) if questions.versus else None
        self.scale = self._time(self.figures.scale())
        if not 0 < self.own_scale < math.inf:
            raise InputError(
                f"The model gives a life of {self.own_scale:g} {self.describe()}.",
                remedy="Check the stress and its unit.",
            )

    @cached_property
    def calibrated(self) -> Self | None:
        """The same figures with calibrated bounds, which cover as they claim.

        It is None if other bounds were asked for, or the model has no calibration.
        """
        bounds = self._calibrated_bounds and self._calibrated_bounds()
        if bounds is None:
            return None
        return type(self)(self.model, bounds, self.condition, self.questions, self._fit_warnings)

    @property
    def own_scale(self) -> float:
        """The scale of the model itself, which for a test without failures is a lower limit."""
        return float(self.scale[1 if self.model.limit_confidence else 0])

    @property
    def stress(self) -> dict[str, float] | None:
        """The stress in the model's own names and units, or None under a profile."""
        return _levels(self.figures.condition)

    @cached_property
    def mean(self) -> Estimate:
        figure = self.figures.mean()
        if self.questions.mean_bounds == "percentile":
            life = self.model.life(self.condition)
            if math.isfinite(life.mean):
                figure = self.figures.quantile(float(life.unreliability(life.mean)))
        return self._time(figure)

    @cached_property
    def median(self) -> Estimate:
        return self.b_life(50)

    @cached_property
    def b10(self) -> Estimate:
        return self.b_life(10)

    @cached_property
    def b_lives(self) -> dict[float, Estimate]:
        asked = {percent: self.b_life(percent) for percent in self.questions.b_lives}
        return dict(sorted((asked | {10: self.b10}).items()))

    @cached_property
    def times(self) -> tuple[ReliabilityAtTime, ...]:
        return tuple(self.at_time(time, self.questions.age) for time in self.questions.times)

    @cached_property
    def acceleration_factor(self) -> Estimate | None:
        """The life at this stress divided by the life at the stress `versus`."""
        if not self.versus:
            return None
        test = LifeQuantities(self.model.form, self.model.resolve(self.versus))
        return self.bounds(self.figures.acceleration(test))

    @cached_property
    def activation_energy_ev(self) -> Estimate | None:
        figure = self.figures.activation_energy_ev()
        return self.bounds(figure) if figure else None

    @cached_property
    def part_lives(self) -> dict[str, dict[str, Estimate]]:
        """The "b10" and "median" of each failure mode or population, if it were the only one."""
        form, lives = self.model.form, {}
        for label, part, span in form.spans() if isinstance(form, CompoundForm) else ():
            alone = LifeQuantities(part, self.figures.condition, span=span)
            shares = {"b10": 0.1, "median": 0.5}
            lives[label] = {name: self._time(alone.quantile(x)) for name, x in shares.items()}
        return lives

    def b_life(self, percent: float) -> Estimate:
        """The time by which this percentage has failed. It is infinite if fewer ever do."""
        return self._time(self.figures.quantile(percent / 100))

    def at_time(self, time: float, age: float | None = None) -> ReliabilityAtTime:
        bounds, figures, own = self.bounds, self.figures, time / self._factor
        return ReliabilityAtTime(
            time,
            bounds(figures.reliability(own)),
            bounds(figures.unreliability(own)),
            bounds(figures.hazard(own)).scaled(1 / self._factor),
            None
            if age is None
            else bounds(figures.conditional_reliability(own, age / self._factor)),
        )

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        of_fit = self._fit_warnings() if self._fit_warnings else self.model.warnings
        of_bounds = bounds_notices(
            self.bounds, self.model, self.calibrated.bounds if self.calibrated else None
        )
        return self._audience.told(*of_fit, *self.own_warnings, *of_bounds)

    @property
    def own_warnings(self) -> tuple[Notice, ...]:
        """The warnings about predicting at this condition, without those about the fit."""
        return (*self.model.notices(self.condition), *self.questions.warnings, *self._notices())

    def _notices(self) -> Iterator[Notice]:
        given = 2 if self.bounds.confidence.sides == "two" else 1
        lives = [x for x in (self.scale, self.b10, self.mean) if math.isfinite(x.estimate)]
        if any((life.lower is not None) + (life.upper is not None) < given for life in lives):
            yield Notice(
                "missing_bound",
                "A bound is left blank because none was found: the data allow models that differ "
                "almost without limit there. Treat that side as unknown.",
            )
        if not self.model.form.distribution.logarithmic:
            negative = float(self.model.life(self.condition).unreliability(0.0))
            if negative > 1e-3:
                yield Notice(
                    "negative_life",
                    f"The normal distribution gives {negative:.1%} of units a negative life here, "
                    "so its early B-lives mean little. Prefer the Weibull or the lognormal.",
                )

    def describe(self) -> str:
        """Describe the condition in words, such as `at 0.75 V`."""
        if self.stress is None:
            return "under the duty profile"
        return f"at {stresses.describe(self.stress)}" if self.stress else "as tested"

    def figures_json(self) -> dict[str, Any]:
        own = self._figures_json()
        return with_calibrated(own, self.calibrated._figures_json()) if self.calibrated else own

    def part_lives_json(self) -> dict[str, Any]:
        own = {
            label: {name: life.to_json() for name, life in lives.items()}
            for label, lives in self.part_lives.items()
        }
        return with_calibrated(own, self.calibrated.part_lives_json()) if self.calibrated else own

    def _figures_json(self) -> dict[str, Any]:
        lives = {"scale": self.scale, "mean": self.mean, "median": self.median}
        lives |= {f"b{percent:g}": life for percent, life in self.b_lives.items()}
        others = {
            "acceleration_factor": self.acceleration_factor,
            "activation_energy_eV": self.activation_energy_ev,
        }
        return {
            "stress": self.stress,
            **{name: value.to_json() for name, value in (lives | others).items() if value},
            "age": self.questions.age,
            "times": [row.to_json() for row in self.times],
            "extrapolation": self.model.extrapolation(self.condition),
        }

    def to_json(self) -> dict[str, Any]:
        model = self.model
        return {
            "model": model.form.relationship.name,
            "distribution": model.form.distribution.name,
            "parameters": model.parameters,
            "time_unit": self.time_unit,
            **self.bounds.to_json(),
            "at_use": self.figures_json(),
            **parts_json(model, self.part_lives_json()),
            "calibration": model.calibration and model.calibration.method,
            "assumed": model.is_assumed,
            "simulated": model.simulated,
            "data_hash": model.data_hash,
            "warnings": [notice.to_json() for notice in self.warnings],
        }

    def __repr__(self) -> str:
        return f"<Prediction {self.describe()}: scale {self.own_scale:.5g} {self.time_unit}>"

    def _time(self, figure: ModelQuantity) -> Estimate:
        return self.bounds(figure).scaled(self._factor)


def with_calibrated(figures: Any, calibrated: Any) -> Any:
    """JSON in which each estimate also has the bounds that it has in `calibrated`."""
    if isinstance(figures, list):
        return list(map(with_calibrated, figures, calibrated))
    if not isinstance(figures, dict):
        return figures
    if {"estimate", "lower", "upper"} <= figures.keys():
        return figures | {"calibrated": {end: calibrated[end] for end in ("lower", "upper")}}
    return {key: with_calibrated(value, calibrated[key]) for key, value in figures.items()}


def _levels(condition: Mapping[str, Floats] | Profile) -> dict[str, float] | None:
    if isinstance(condition, Profile):
        return None
    return {name: float(level[0]) for name, level in condition.items()}
