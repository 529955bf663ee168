"""A fitted life-stress model: what model.json holds, and what predictions start from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.models import model_file
from analysis.models.distributions import LifeDistribution
from analysis.models.fade import FadePath
from analysis.models.model_form import ModelForm
from analysis.stress import categories, stresses
from analysis.stress.profiles import Profile
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice
from labio.version import VERSION
from labio.writing import write_json

StressCondition = Mapping[str, Any] | Profile
_RANGE_MARGIN = 1e-9  # so that a change of unit cannot push a tested level outside the range
_LEAST_FREEDOM = 3  # below this, Student's t has no variance


@dataclass(frozen=True)
class LifeModel:
    """Life against stress, with the uncertainty of the fit and where it came from.

    `estimates` and `covariance` follow `terms`. Times are in `time_unit`, and each stress is
    in the unit of its name. An assumed model has no `units` on test and no uncertainty.
    """

    form: ModelForm
    estimates: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    time_unit: str
    tested_range: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    data_hash: str | None = None
    units: int = 0
    failures: int = 0
    log_likelihood: float | None = None
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()
    fade: FadePath | None = None
    floatlab_version: str = VERSION

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        return cls.from_json(model_file.read(path), source=path)

    @classmethod
    def from_json(cls, content: object, *, source: str | PathLike[str] | None = None) -> Self:
        try:
            return cls(**model_file.decode(content))
        except InputError as error:
            raise error.at(source) from None

    @classmethod
    def assumed(
        cls,
        scale: float,
        *,
        shape: float | None = None,
        distribution: str = "weibull",
        time_unit: str = "h",
        relationship: str = "none",
        at: Mapping[str, float] | None = None,
        slopes: Sequence[float] = (),
    ) -> Self:
        """A model from stated values: `scale` at the stress `at`, and a slope for each term.

        `shape` is beta for a Weibull and otherwise sigma. The slope of `ipl` is -n.
        """
        stress = stresses.checked(at or {})
        form = ModelForm.build(relationship, distribution, list(stress), shape=shape)
        size = len(form.terms)
        if not 0 < scale < math.inf or size != 1 + len(slopes) or size != form.coefficient_count:
            raise InputError(
                f"This model has the terms {', '.join(form.terms)}.",
                remedy="Give a positive scale, the shape, and one slope for each stress term.",
            )
        intercept = math.log(scale) - float(form.life(np.array([0.0, *slopes]), stress).log_scale)
        return cls(form, (intercept, *slopes), ((0.0,) * size,) * size, time_unit)

    def save(self, path: str | PathLike[str]) -> None:
        write_json(path, self.to_json())

    def to_json(self) -> dict[str, Any]:
        form = self.form
        return {
            "format": model_file.FORMAT,
            "format_version": model_file.FORMAT_VERSION,
            "floatlab_version": self.floatlab_version,
            "relationship": form.relationship.name,
            "distribution": form.distribution.name,
            "fixed_shape": form.fixed_shape,
            "parameters": self.parameters,
            "terms": list(form.terms),
            "estimates": list(self.estimates),
            "covariance": [list(row) for row in self.covariance],
            "time_unit": self.time_unit,
            "stress_units": {name: stresses.parse(name).unit for name in self.stresses},
            "tested_range": {name: list(ends) for name, ends in self.tested_range.items()},
            "data_hash": self.data_hash,
            "units": self.units,
            "failures": self.failures,
            "log_likelihood": self.log_likelihood,
            "simulated": self.simulated,
            "warnings": [notice.to_json() for notice in self.warnings],
            "fade": self.fade and self.fade.to_json(),
        }

    @property
    def terms(self) -> tuple[str, ...]:
        return self.form.terms

    @property
    def stresses(self) -> tuple[str, ...]:
        return self.form.relationship.stresses

    @property
    def parameters(self) -> dict[str, float]:
        return self.form.parameters(np.array(self.estimates))

    def life(
        self, condition: StressCondition | None = None, *, time_unit: str | None = None
    ) -> LifeDistribution:
        """Life at a constant stress, such as {"voltage_V": 0.75}, or under a repeating profile."""
        life = self.form.life(np.array(self.estimates), self.resolve(condition))
        if np.isnan(life.log_scale):
            raise InputError("The model gives no life at this stress.", remedy="Check its unit.")
        return life.in_unit(stresses.time_factor(self.time_unit, time_unit or self.time_unit))

    def resolve(self, condition: StressCondition | None) -> dict[str, Floats] | Profile:
        """The condition in the model's own stresses and units."""
        if isinstance(condition, Profile):
            return condition.expressed_in(self.stresses, self.time_unit)
        return stresses.resolved(condition or {}, self.stresses)

    def notices(self, condition: StressCondition | None) -> tuple[Notice, ...]:
        """Warnings about predicting here. Those of the fit itself are in `warnings`."""
        given = list(condition.start if isinstance(condition, Profile) else condition or {})
        used = [stresses.match(name, given) for name in self.stresses]
        unused = (
            Notice(
                "unused_stress",
                f"The model does not depend on {name}, so its value changes nothing: predictions "
                "hold for the conditions of the test.",
            )
            for name in given
            if name not in used and not categories.contrasts_of(name, self.stresses)
        )
        return (*self._extrapolations(self.resolve(condition)), *unused)

    def extrapolation(self, condition: StressCondition | None) -> dict[str, float]:
        """How far each stress lies outside its tested range, in widths of that range.

        It is 0 inside the range and negative below it.
        """
        outside = dict.fromkeys(self.tested_range, 0.0)
        for name, _, widths in self._outside(self.resolve(condition)):
            outside[name] = max(outside[name], widths, key=abs)
        return outside

    def _outside(self, stress: dict[str, Floats] | Profile) -> Iterator[tuple[str, float, float]]:
        for name, (low, high) in self.tested_range.items():
            sides = (stress.start, stress.end) if isinstance(stress, Profile) else (stress,)
            levels = np.concatenate([side[name] for side in sides])
            margin = _RANGE_MARGIN * max(abs(low), abs(high))
            for level, edge, sign in ((levels.min(), low, -1), (levels.max(), high, 1)):
                if sign * (level - edge) > margin:
                    widths = (level - edge) / (high - low) if high > low else sign * math.inf
                    yield name, float(level), float(widths)

    def _extrapolations(self, stress: dict[str, Floats] | Profile) -> Iterator[Notice]:
        for name, level, widths in self._outside(stress):
            low, high = self.tested_range[name]
            span = f", by {abs(widths):.0%} of its width" if math.isfinite(widths) else ""
            yield Notice(
                "extrapolation",
                f"{stresses.describe({name: level})} lies {'below' if widths < 0 else 'above'} "
                f"the tested range ({low:.6g} to {stresses.describe_level(name, high)}){span}. "
                "Life there rests on the relationship holding where it was not tested, and the "
                "bounds do not allow for it failing to.",
            )

    def with_estimates(self, estimates: ArrayLike) -> Self:
        return replace(self, estimates=tuple(np.asarray(estimates, dtype=float).tolist()))

    def draws(self, count: int, *, seed: int, cells_factor: float = 1.0) -> tuple[Self, ...]:
        """Models that the data also allow, drawn from the uncertainty of the estimates.

        With r failures and p coefficients they are multivariate t on r - p degrees of freedom,
        widened by sqrt(r / (r - p)). That is exact for the median of a complete lognormal test,
        where the plain normal is too narrow. `cells_factor` 2 stands for twice the cells at the
        same stresses. Draw i has the same random numbers for any count and factor.
        """
        if not 0 < cells_factor < math.inf:
            raise InputError(f"The factor is {cells_factor:g}.", remedy="Give a positive number.")
        uniform = np.random.default_rng(seed).random((count, len(self.estimates) + 1))
        steps = special.ndtri(uniform[:, 1:]) @ _root(np.array(self.covariance) / cells_factor)
        if self.form.fixed_sigma is None and self.failures:
            coefficients = self.form.coefficient_count
            freedom = max(self.failures * cells_factor - coefficients, _LEAST_FREEDOM)
            chi_square = 2 * special.gammaincinv(freedom / 2, uniform[:, :1])
            steps *= np.sqrt((freedom + coefficients) / chi_square)
        return tuple(self.with_estimates(row) for row in np.array(self.estimates) + steps)


def _root(covariance: Floats) -> Floats:
    """R with R'R = covariance. Taken on correlations, as variances span many decades."""
    errors = np.sqrt(np.diag(covariance))
    scale = np.where(errors > 0, errors, 1.0)
    values, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray((axes * np.sqrt(np.maximum(values, 0.0))) @ axes.T * errors)
