"""Residuals: where each lifetime lies in the distribution that the model gives its unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.engine.fitting import LifeFit
from labio.arrays import Floats, Indices
from labio.notices import Notice

COLUMNS = ("row", "time", "status", "count", "standardised", "cox_snell")
_OUTLIER_CHANCE = 0.01  # the false-alarm rate for the whole sample


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each row's interval (lower, upper] as standardised residuals z.

    If the model is right, z follows the standard distribution of its family. That holds for
    truncated rows too, whose z is conditional on their having been recorded.
    """

    fit: LifeFit
    lower: Floats
    upper: Floats

    @property
    def standardised(self) -> Floats:
        """Each row's residual at its failure or censoring time."""
        return np.where(self.fit.data.failed, self.upper, self.lower)

    @property
    def tail_chance(self) -> Floats:
        """The chance of a life at least as short, or as long, whichever is less."""
        family = self.fit.form.distribution.family
        with np.errstate(all="ignore"):
            return np.exp(np.minimum(family.log_cdf(self.upper), family.log_survival(self.lower)))

    def rows(self, limit: int | None = None) -> Iterator[tuple[Any, ...]]:
        """The COLUMNS of every row, or of the `limit` most extreme, in the table's order."""
        chosen: Indices = np.sort(np.argsort(self.tail_chance, kind="stable")[:limit])
        data, z = self.fit.data.take(chosen), self.standardised[chosen]
        hazard = -self.fit.form.distribution.family.log_survival(z)
        columns = (chosen + 1, data.time, np.array(data.status), data.count.astype(int), z, hazard)
        return zip(*(column.tolist() for column in columns), strict=True)

    def notices(self) -> Iterator[Notice]:
        data, chance = self.fit.data, self.tail_chance
        # A threshold at its limit puts the first failure at the very edge by construction.
        chance = np.where(chance < 1e-9, 1.0, chance) if self._at_edge else chance
        row = int(np.argmin(chance))
        if 2 * chance[row] * data.units < _OUTLIER_CHANCE:
            word = "short" if self.standardised[row] < 0 else "long"
            yield Notice(
                "outlier",
                f"The life of {data.time[row]:.6g} {data.time_unit} (lifetime {row + 1}) is far "
                f"too {word} for this model: its chance is {chance[row]:.1g}. It pulls the shape "
                "and the early B-lives with it. Check it for a typing error or another failure "
                "mode.",
            )

    @property
    def _at_edge(self) -> bool:
        return any(notice.code == "threshold_at_limit" for notice in self.fit.warnings)


def residuals(fit: LifeFit) -> Residuals:
    data = fit.data
    z = fit.standardised(np.stack((data.lower, data.upper)))
    if data.is_truncated:
        z = _within_window(fit, z)
    return Residuals(
        fit, np.where(data.lower > 0, z[0], -np.inf), np.where(data.failed, z[1], np.inf)
    )


def _within_window(fit: LifeFit, z: Floats) -> Floats:
    """Move each z to its place among the lives that the row's truncation lets through."""
    family, (entry, horizon) = fit.form.distribution.family, fit.data.window
    with np.errstate(all="ignore"):
        first, last = family.log_survival(fit.standardised(np.stack((entry, horizon))))
        last, own = np.where(np.isinf(horizon), -np.inf, last), family.log_survival(z)
        later = own - first + np.log(np.expm1(last - own) / np.expm1(last - first))
        # A failure at the very edge of its window is no outlier, so it is kept just inside.
        edge = 0.5 / fit.data.units
        later = np.where(own <= last, np.log(edge), later)
        return family.at_log_survival(np.where(own >= first, np.log1p(-edge), later))
