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
from analysis.models.calibration import Calibration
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
_ASSUMED = Notice("assumed_model", "The model is assumed, not fitted to measurements.")


@dataclass(frozen=True)
class LifeModel:
    """A life distribution whose scale depends on stress, with the uncertainty of its fit.

    Get one from a fit's `model`, from `load`, or from `assumed`. A stress is named with its unit,
    such as `voltage_V` or `temperature_C`, and is converted if it is given in another.

    Args:
        form: The distribution and the life-stress relationship.
        estimates: The parameter vector, in the order of `terms`.
        covariance: The covariance matrix of `estimates`. It is zero for an assumed model.
        time_unit: The unit of every time, such as "h" or "cycles".
        tested_range: The lowest and highest tested level of each stress.
        data_hash: The SHA-256 of the data that were fitted.
        units: The number of units on test, or 0 for an assumed model.
        failures: The number of them that failed.
        log_likelihood: The log-likelihood at the estimates.
        simulated: Whether the data were simulated.
        warnings: The warnings about the fit that hold at any stress.
        fade: Capacity retention against the fraction of life used, from a degradation analysis.
        floatlab_version: The release that made the model.
        calibration: What gives the calibrated bounds. A file of an earlier release has none.
        limit_confidence: If no unit failed, the model is a lower limit on life and no estimate.
            This is then its one-sided confidence.
        limits: For such a model, the parameter vector at each end of each slope's prior.

    Example:
        >>> model = LifeModel.assumed(
        ...     1000, shape=2, relationship="ipl", at={"voltage_V": 2.0}, slopes=[-3]
        ... )
        >>> round(model.life({"voltage_V": 1.0}).scale)
        8000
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
    calibration: Calibration | None = None
    limit_confidence: float | None = None
    limits: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a model that `save` or `floatlab fit --out` wrote.

        Args:
            path: The JSON file.
        """
        return cls.from_json(model_file.read(path), source=path)

    @classmethod
    def from_json(cls, content: object, *, source: str | PathLike[str] | None = None) -> Self:
        """Validate the content of a model file, and build the model.

        Args:
            content: A dictionary such as `to_json` returns.
            source: The file to name in error messages.
        """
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
        """Build a model from stated values, such as a datasheet's. It has no uncertainty.

        Args:
            scale: The life at the stress `at`: eta for the Weibull, the median for the lognormal,
                and otherwise the mean.
            shape: Beta for the Weibull, and otherwise sigma. The exponential has none.
            distribution: "weibull", "lognormal", "exponential" or "normal".
            time_unit: The unit of `scale`.
            relationship: The life-stress relationship, such as "ipl" or "arrhenius".
            at: The stress at which `scale` holds, such as {"voltage_V": 2.7}.
            slopes: The coefficient of ln(life) on each stress term: -n for "ipl", and B in kelvin
                for "arrhenius".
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
        """Write the model as JSON, replacing any file of that name.

        Args:
            path: The file to write.
        """
        write_json(path, self.to_json())

    def to_json(self) -> dict[str, Any]:
        """Return the content of the model's file as a dictionary."""
        form, newer = self.form, model_file.keys_of_format_2(self.form, self.limit_confidence)
        return {
            "format": model_file.FORMAT,
            "format_version": 2 if newer else 1,
            **({"limits": [list(each) for each in self.limits]} if self.limits else {}),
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
            "calibration": self.calibration and self.calibration.to_json(len(self.estimates)),
            **({"priors": [prior.to_json() for prior in form.priors]} if form.priors else {}),
            **newer,
        }

    @property
    def is_assumed(self) -> bool:
        """Whether it was built from stated values, and not fitted to data."""
        return self.data_hash is None and not self.simulated

    @property
    def terms(self) -> tuple[str, ...]:
        """The name of each entry of `estimates`, such as "intercept" and "ln(sigma)"."""
        return self.form.terms

    @property
    def stresses(self) -> tuple[str, ...]:
        """The names of the stresses that life depends on, such as "voltage_V"."""
        return self.form.relationship.stresses

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters under their usual names, such as "beta", "K" and "n"."""
        return self.form.parameters(np.array(self.estimates))

    def life(
        self, condition: StressCondition | None = None, *, time_unit: str | None = None
    ) -> LifeDistribution:
        """Return the life distribution at a stress, without confidence bounds.

        It has `scale`, `mean`, `quantile(p)`, `reliability(t)` and `hazard(t)`.

        Args:
            condition: A constant stress, such as {"voltage_V": 0.75}, or a repeating profile. Leave
                it out if the model has no stress.
            time_unit: The unit for the distribution's times. The default is the model's.
        """
        life = self.form.life(np.array(self.estimates), self.resolve(condition))
        if np.isnan(life.log_scale):
            raise InputError("The model gives no life at this stress.", remedy="Check its unit.")
        return life.in_unit(stresses.time_factor(self.time_unit, time_unit or self.time_unit))

    def at_worst(self, condition: StressCondition | None) -> Self:
        """Return the model itself, or of its `limits` the one with the least life at a condition.

        Args:
            condition: A constant stress or a repeating profile.
        """
        models = map(self.with_estimates, self.limits)
        return min(models, key=lambda each: each.life(condition).scale, default=self)

    def resolve(self, condition: StressCondition | None) -> dict[str, Floats] | Profile:
        """Convert a condition to the model's own stress names and units.

        Args:
            condition: A constant stress or a repeating profile.
        """
        if isinstance(condition, Profile):
            return condition.expressed_in(self.stresses, self.time_unit)
        return stresses.resolved(condition or {}, self.stresses)

    def notices(self, condition: StressCondition | None) -> tuple[Notice, ...]:
        """Return the warnings about predicting at a condition, such as extrapolation.

        Those about the fit itself are in `warnings`. Raises InputError where a lower limit on life
        does not hold.

        Args:
            condition: A constant stress or a repeating profile.
        """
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
        if (
            self.limits
            and self.at_worst(condition).life(condition).scale < 0.999 * self.life(condition).scale
        ):
            raise InputError(
                "This lower limit on life was found for a stress on the other side of the test's.",
                remedy="Fit again, with this stress as --use.",
            )
        unsaid = self.is_assumed and all(each.code != _ASSUMED.code for each in self.warnings)
        return (*self._extrapolations(self.resolve(condition)), *unused, *[_ASSUMED] * unsaid)

    def extrapolation(self, condition: StressCondition | None) -> dict[str, float]:
        """Return how far each stress lies outside its tested range, in widths of that range.

        The value is 0 inside the range, and negative below it.

        Args:
            condition: A constant stress or a repeating profile.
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
                is_note=True,
            )

    def with_estimates(self, estimates: ArrayLike) -> Self:
        """Return a copy of the model with another parameter vector.

        Args:
            estimates: The new values, in the order of `terms`.
        """
        return replace(self, estimates=tuple(np.asarray(estimates, dtype=float).tolist()))

    def draws(self, count: int, *, seed: int, cells_factor: float = 1.0) -> tuple[Self, ...]:
        """Draw models at random from the sampling distribution of the estimates.

        With r failures and p coefficients they are multivariate t on r - p degrees of freedom,
        widened by sqrt(r / (r - p)). That is exact for the median of a complete lognormal test,
        where the plain normal is too narrow.

        Args:
            count: The number of models.
            seed: The random seed. Draw i has the same random numbers for any count and factor.
            cells_factor: Draw as if this many times the cells had been tested at the same stresses.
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

    def calibrated_draws(
        self, count: int, *, seed: int, cells_factor: float = 1.0
    ) -> tuple[Self, ...]:
        """Draw models from those behind the calibrated bounds, or as `draws` does if it has none.

        Args:
            count: The number of models.
            seed: The random seed. Draw i is the same one for any count and factor.
            cells_factor: Bring each nearer to the estimates, as this many times the cells would.
        """
        offsets = self.calibration.offsets(len(self.estimates)) if self.calibration else ()
        if not len(offsets):
            return self.draws(count, seed=seed, cells_factor=cells_factor)
        chosen = np.resize(np.random.default_rng(seed).permutation(len(offsets)), count)
        steps = np.asarray(offsets)[chosen] / math.sqrt(cells_factor)
        return tuple(self.with_estimates(row) for row in np.array(self.estimates) + steps)


def _root(covariance: Floats) -> Floats:
    """Return R with R'R = covariance.

    It factors the correlations, since the variances span many orders of magnitude.
    """
    errors = np.sqrt(np.diag(covariance))
    scale = np.where(errors > 0, errors, 1.0)
    values, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray((axes * np.sqrt(np.maximum(values, 0.0))) @ axes.T * errors)
