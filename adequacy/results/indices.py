"""Adequacy indices with their errors, and the verdict against a standard."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from adequacy.analytical.exact import StepRisks
from adequacy.model.system import System
from adequacy.results.tally import EVENTS, LOSS, LOSS_DAYS, PEAK_LOSS_DAYS, UNSERVED, Tally
from labio.estimate import Estimate

# The normal deviate of a two-sided 95 % interval.
Z_95 = 1.959964

_WEEK_H = 168.0

Verdict = Literal["meets", "fails", "undecided"]


def loss_year_bound(years: int) -> float:
    """Return the 95 % upper bound on the probability of a year with loss, if `years` had none."""
    return -math.expm1(math.log(0.05) / years)


def assumed_loss_h(system: System) -> float:
    """How long a year with loss is taken to lose all its load, when no such year was seen.

    A loss lasts until a repair ends or the weather turns, so this errs well on the high side.
    """
    stores = system.active_stores
    repairs_h = [state.mttr_h for unit in system.units for state in unit.outages]
    repairs_h += [store.outage.mttr_h for store in stores if store.outage]
    repairs_h += [store.fleet.replacement_h for store in stores if store.fleet]
    return min(max([_WEEK_H, *repairs_h]), system.year_h)


def exact_indices(system: System, risks: StepRisks) -> dict[str, Estimate]:
    """The indices that do not depend on the order in which things happen."""
    return _usual_indices(
        system,
        Estimate.mean(math.fsum(risks.loss_probability)),
        Estimate.mean(math.fsum(risks.unserved_mw)),
        Estimate.mean(risks.peak_loss_days),
    )


def sampled_indices(system: System, tally: Tally, *, chronological: bool) -> dict[str, Estimate]:
    """Return a simulation's indices. Frequency and duration need a `chronological` method."""
    unseen = tally.loss_years == 0 and system.has_draws
    lost_steps = assumed_loss_h(system) / system.step_h
    lost_days = math.ceil(assumed_loss_h(system) / 24)
    highest_mw = float(system.load_mw.max() * system.load_levels()[0][-1])

    def estimate(total: int, in_a_year_with_loss: float) -> Estimate:
        if unseen and tally.years >= system.weather_cycle:
            return Estimate.mean(0.0, 0.0, loss_year_bound(tally.years) * in_a_year_with_loss)
        return Estimate.mean(tally.mean(total), tally.stderr(total))

    indices = _usual_indices(
        system,
        estimate(LOSS, lost_steps),
        estimate(UNSERVED, lost_steps * highest_mw),
        estimate(PEAK_LOSS_DAYS, lost_days),
    )
    if chronological:
        indices["loss_days"] = estimate(LOSS_DAYS, lost_days)
        indices["lolf"] = estimate(EVENTS, lost_days)
    if chronological and tally.loss_years:
        duration = Estimate.mean(tally.mean(LOSS) / tally.mean(EVENTS), tally.ratio_stderr())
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
    """Return the standard error of a difference, from paired batch means over the same years."""
    differences = np.subtract(groups, other_groups)
    if len(differences) < 2:
        return math.nan
    return float(np.std(differences - differences[0], ddof=1) / math.sqrt(len(differences)))


def verdict(risk: Estimate, limit: float) -> Verdict:
    """Judge an index against a limit. It is "undecided" if its 95 % interval contains the limit."""
    if risk.upper_bound is not None:
        return "meets" if risk.upper_bound <= limit else "undecided"
    if risk.estimate + Z_95 * risk.stderr <= limit * (1 + 1e-12):
        return "meets"
    return "fails" if risk.estimate - Z_95 * risk.stderr > limit else "undecided"
