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

    If the model is right, z follows the standard distribution of its family.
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
    data, form = fit.data, fit.form
    ends = np.stack((data.lower, data.upper))
    if data.profiles:
        z = np.empty_like(ends)
        for index, profile in enumerate(data.profiles):
            rows = data.profile_of == index
            z[:, rows] = form.life(fit.estimates, profile).standardised(ends[:, rows])
    else:
        z = form.life(fit.estimates, data.stress).standardised(ends)
    return Residuals(fit, np.where(data.lower > 0, z[0], -np.inf), z[1])
