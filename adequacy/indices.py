"""Adequacy indices with their errors, and the verdict against a standard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adequacy.exact import StepRisks
from adequacy.system import System
from adequacy.tally import EVENTS, LOSS, LOSS_DAYS, PEAK_LOSS_DAYS, UNSERVED, Tally

# The normal deviate of a two-sided 95 % interval.
Z_95 = 1.959964

Outcome = Literal["meets", "fails", "undecided"]


@dataclass(frozen=True)
class Estimate:
    """A mean and its standard error, which is NaN after a single year."""

    estimate: float
    stderr: float = 0.0
    #: Given when no loss was seen: the true value is below this, with 95 % confidence.
    upper_bound: float | None = None

    def scaled(self, factor: float) -> "Estimate":
        """The same estimate in another unit."""
        bound = None if self.upper_bound is None else self.upper_bound * factor
        return Estimate(self.estimate * factor, self.stderr * factor, bound)

    def to_json(self) -> dict[str, float | None]:
        stderr = None if math.isnan(self.stderr) else self.stderr
        bound = {} if self.upper_bound is None else {"upper_bound": self.upper_bound}
        return {"estimate": self.estimate, "stderr": stderr, **bound}


def loss_year_bound(years: int) -> float:
    """The highest probability of a year with loss that `years` without one leave likely (5 %)."""
    return -math.expm1(math.log(0.05) / years)


def exact_indices(system: System, risks: StepRisks) -> dict[str, Estimate]:
    """The indices that do not depend on the order in which things happen."""
    return _usual_indices(
        system,
        Estimate(math.fsum(risks.loss_probability)),
        Estimate(math.fsum(risks.unserved_mw)),
        Estimate(risks.peak_loss_days),
    )


def sampled_indices(system: System, tally: Tally, *, chronological: bool) -> dict[str, Estimate]:
    """The indices of a simulation. Those of events need outages that last from step to step."""
    days = len(system.day_starts()) - 1
    demand_mw_steps = float(system.load_mw.sum() * system.load_levels()[0][-1])

    def estimate(total: int, most_in_a_year: float) -> Estimate:
        if tally.loss_years == 0:
            # Nothing was seen of how bad a year with loss would be, so take the worst.
            return Estimate(0.0, 0.0, loss_year_bound(tally.years) * most_in_a_year)
        stderr = tally.stderr(total) if system.is_random else 0.0
        return Estimate(tally.mean(total), stderr)

    indices = _usual_indices(
        system,
        estimate(LOSS, system.steps),
        estimate(UNSERVED, demand_mw_steps),
        estimate(PEAK_LOSS_DAYS, days),
    )
    if not chronological:
        return indices
    indices["loss_days"] = estimate(LOSS_DAYS, days)
    if tally.loss_years == 0:
        # Events so rare are taken to be a Poisson process.
        indices["lolf"] = Estimate(0.0, 0.0, -math.log(0.05) / tally.years)
    else:
        indices["lolf"] = estimate(EVENTS, system.steps)
        stderr = tally.ratio_stderr() if system.is_random else 0.0
        duration = Estimate(tally.mean(LOSS) / tally.mean(EVENTS), stderr)
        indices["event_duration_h"] = duration.scaled(system.step_h)
    return indices


def _usual_indices(
    system: System, loss_steps: Estimate, unserved_mw_steps: Estimate, peak_loss_days: Estimate
) -> dict[str, Estimate]:
    demand_mw_steps = float(system.load_mw.sum())
    return {
        "lole_h": loss_steps.scaled(system.step_h),
        "eens_mwh": unserved_mw_steps.scaled(system.step_h),
        "lolp": loss_steps.scaled(1 / system.steps),
        "neens_ppm": unserved_mw_steps.scaled(1e6 / demand_mw_steps if demand_mw_steps else 0.0),
        "lole_d": peak_loss_days,
    }


def paired_stderr(groups: Sequence[float], other_groups: Sequence[float]) -> float:
    """The standard error of a difference, from its means in the same groups of the same years."""
    differences = np.subtract(groups, other_groups)
    if len(differences) < 2:
        return math.nan
    return float(np.std(differences - differences[0], ddof=1) / math.sqrt(len(differences)))


def verdict(lole_h: Estimate, standard_h: float) -> Outcome:
    """Whether LOLE is within the standard, or "undecided" if its 95 % interval holds both."""
    if lole_h.upper_bound is not None:
        return "meets" if lole_h.upper_bound <= standard_h else "undecided"
    if lole_h.estimate + Z_95 * lole_h.stderr <= standard_h * (1 + 1e-12):
        return "meets"
    return "fails" if lole_h.estimate - Z_95 * lole_h.stderr > standard_h else "undecided"
