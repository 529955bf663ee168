"""The one entry point: assess systems by any method."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from adequacy.analytical.exact import step_risks
from adequacy.evaluation.execution import Executor, tally_years
from adequacy.evaluation.methods import require_suitable
from adequacy.kernels.simulation import Simulation
from adequacy.model.sampling import Method, SamplingOptions
from adequacy.model.system import System
from adequacy.results.distribution import YearlyDistribution, summarise
from adequacy.results.indices import (
    assumed_loss_h,
    exact_indices,
    loss_year_bound,
    paired_stderr,
    sampled_indices,
)
from adequacy.results.tally import LOSS, UNSERVED, Tally
from adequacy.results.worst_event import WorstEvent, replay_event
from labio.arrays import Floats
from labio.estimate import Estimate
from labio.notices import Notice
from labio.progress import Progress

# With fewer years of loss than this, a standard error is itself too uncertain to rely on.
_FEW_LOSS_YEARS = 30


class YearlyTotals(NamedTuple):
    """The totals of each simulated year."""

    loss_h: Floats
    unserved_mwh: Floats
    events: Floats


@dataclass(frozen=True)
class Checkpoint:
    """The estimates after this many years."""

    years: int
    lole_h: Estimate
    eens_mwh: Estimate

    def to_json(self) -> dict[str, Any]:
        lole_h, eens_mwh = self.lole_h.to_json(), self.eens_mwh.to_json()
        return {"years": self.years, "lole_h": lole_h, "eens_mwh": eens_mwh}


@dataclass(frozen=True)
class Assessment:
    """The adequacy indices of one system. The exact method leaves the sampling fields empty."""

    method: Method
    indices: dict[str, Estimate]
    #: Hours of LOLE in each of 12 months (rows) at each of 24 hours of the day.
    risk_map_h: tuple[tuple[float, ...], ...]
    warnings: tuple[Notice, ...] = ()
    years: int | None = None
    seed: int | None = None
    loss_years: int | None = None
    #: If every year lost the same load: an upper bound on what unsampled outages add to LOLE.
    unseen_loss_h: float = 0.0
    #: Distributions of the hours and energy lost in a year, under "loss_h" and "unserved_mwh".
    distributions: dict[str, YearlyDistribution] = field(default_factory=dict)
    convergence: tuple[Checkpoint, ...] = ()
    worst_event: WorstEvent | None = None
    #: "lole_h" and "eens_mwh" within each group of years.
    group_means: dict[str, tuple[float, ...]] = field(default_factory=dict, repr=False)
    #: A `YearlyTotals`, if `SamplingOptions.keep_totals` asked for it.
    totals: Any = field(default=None, repr=False, compare=False)

    def minus(self, other: "Assessment", index: str) -> Estimate:
        """Return this assessment's "lole_h" or "eens_mwh" minus another's.

        Common random numbers make its standard error small.
        """
        mine, theirs = self.indices[index], other.indices[index]
        stderr = math.hypot(mine.stderr, theirs.stderr)
        paired = (self.method, self.years, self.seed) == (other.method, other.years, other.seed)
        if paired and stderr > 0:
            stderr = paired_stderr(self.group_means[index], other.group_means[index])
        return Estimate.mean(mine.estimate - theirs.estimate, stderr)

    def to_json(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "years": self.years,
            "seed": self.seed,
            "indices": {name: index.to_json() for name, index in self.indices.items()},
            "years_with_loss": self.loss_years,
            "yearly_totals": {name: each.to_json() for name, each in self.distributions.items()},
            "risk_map_h": [list(month) for month in self.risk_map_h],
            "convergence": [checkpoint.to_json() for checkpoint in self.convergence],
            "worst_event": self.worst_event.to_json() if self.worst_event else None,
            "warnings": [notice.to_json() for notice in self.warnings],
        }


def assess(
    system: System,
    sampling: SamplingOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Assess one system."""
    return assess_all([system], sampling, executor, progress)[0]


def assess_all(
    systems: Sequence[System],
    sampling: SamplingOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Assessment]:
    """Assess several systems on the same random numbers."""
    for system in systems:
        require_suitable(system, sampling.method)
    return list(assess_each(systems, sampling, executor, progress))


def assess_each(
    systems: Sequence[System],
    sampling: SamplingOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Generator[Assessment, None, None]:
    """Yield each assessment as soon as it is ready. The method must suit every system."""
    if sampling.method == "exact":
        for done, system in enumerate(systems, 1):
            assessment = _exact(system)
            if progress is not None:
                progress(done, len(systems))
            yield assessment
    elif systems:
        with closing(tally_years(systems, sampling, executor, progress)) as finished:
            for simulation, tally in finished:
                yield _sampled(simulation, tally, sampling)


def _exact(system: System) -> Assessment:
    risks = step_risks(system)
    return Assessment(
        method="exact",
        indices=exact_indices(system, risks),
        risk_map_h=_risk_map(system, risks.loss_probability),
        warnings=system.warnings + risks.warnings,
    )


def _sampled(simulation: Simulation, tally: Tally, sampling: SamplingOptions) -> Assessment:
    system, step_h, seed = simulation.system, simulation.system.step_h, int(sampling.seed)
    chronological = sampling.method != "stationary"
    spreads = (histogram.levels(tally.years) for histogram in tally.histograms)
    distributions = {
        name: summarise(levels * step_h, counts)
        for name, (levels, counts) in zip(("loss_h", "unserved_mwh"), spreads, strict=True)
    }
    worst = tally.worst if chronological else None
    unseen = system.has_draws and tally.loss_years and not tally.varied_years
    # The map is scaled to LOLE, since the last round of a replay may be cut short.
    per_loss = tally.mean(LOSS) / max(int(tally.losses.sum()), 1)
    return Assessment(
        method=sampling.method,
        indices=sampled_indices(system, tally, chronological=chronological),
        risk_map_h=_risk_map(system, np.asarray(tally.losses * per_loss)),
        warnings=(*system.warnings, *_sampling_notices(system, tally, sampling)),
        years=tally.years,
        seed=seed,
        loss_years=tally.loss_years,
        unseen_loss_h=loss_year_bound(tally.years) * assumed_loss_h(system) if unseen else 0.0,
        distributions=distributions if chronological else {},
        convergence=tuple(
            Checkpoint(
                years, Estimate.mean(a, b).scaled(step_h), Estimate.mean(c, d).scaled(step_h)
            )
            for years, a, b, c, d in tally.convergence
        ),
        worst_event=replay_event(simulation, seed, *worst) if worst else None,
        group_means={
            "lole_h": tuple((tally.group_means(LOSS) * step_h).tolist()),
            "eens_mwh": tuple((tally.group_means(UNSERVED) * step_h).tolist()),
        },
        totals=_yearly_totals(tally, step_h) if sampling.keep_totals else None,
    )


def _yearly_totals(tally: Tally, step_h: float) -> YearlyTotals:
    kept = np.concatenate(tally.kept)
    loss_h, unserved_mwh = kept["loss_steps"] * step_h, kept["unserved_mw_steps"] * step_h
    return YearlyTotals(loss_h, unserved_mwh, kept["events"].astype(np.float64))


def _risk_map(system: System, loss_probability: Floats) -> tuple[tuple[float, ...], ...]:
    hours = np.bincount(system.risk_cells(), loss_probability * system.step_h, minlength=12 * 24)
    return tuple(tuple(month) for month in hours.reshape(12, 24).tolist())


def _sampling_notices(system: System, tally: Tally, sampling: SamplingOptions) -> Iterator[Notice]:
    if tally.years < system.weather_cycle:
        yield Notice(
            "replay_cut_short",
            f"Only {tally.years:,} of the {system.weather_cycle:,} replayed years were simulated, "
            f"so the indices have no known error. Give --years {system.weather_cycle} or more.",
        )
    elif tally.loss_years == 0 and not system.has_draws:
        yield Notice("no_loss_seen", "No load is lost, and nothing here is random: zero is exact.")
    elif tally.loss_years == 0:
        yield Notice(
            "no_loss_seen",
            f"No load was lost in {tally.years:,} simulated years, so the indices are given as "
            f"upper bounds. With 95 % confidence, a year has any loss with a probability below "
            f"{loss_year_bound(tally.years):.2g}; the bounds assume that such a year loses its "
            f"whole load for {assumed_loss_h(system):g} h. More years tighten them.",
        )
    elif tally.varied_years < _FEW_LOSS_YEARS and system.has_draws:
        by_chance = " by chance" if tally.loss_years >= _FEW_LOSS_YEARS else ""
        yield Notice(
            "few_losses",
            f"Fewer than {_FEW_LOSS_YEARS} simulated years lost load{by_chance}, which is too few "
            "to trust the standard errors. Simulate more years.",
        )
    if sampling.target_error is not None and not tally.meets_target and system.has_draws:
        yield Notice(
            "target_not_reached",
            f"The relative error was still above the target of {sampling.target_error:g} after "
            f"{tally.years:,} years. Allow more with --years.",
        )
    if sampling.method == "stationary":
        yield Notice(
            "no_chronology",
            "Stationary sampling draws every step afresh, so it cannot give LOLF, the duration of "
            "events or the spread between years. Use --method sequential for those.",
        )
