"""Propagating the life model's uncertainty to LOLE and EENS in every year of a project.

Simulating each drawn model in each year would take thousands of runs. But the grid sees a fleet
only through its state at the hours of risk: the share of strings in service, and their retention.
The renewal equation gives that state for every draw and year; a few (draw, year) pairs that span
the states are simulated; and a response fitted to those gives the rest. All runs share their
random numbers, so the interval holds next to no Monte Carlo error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adequacy.ageing.availability import converter_of
from adequacy.ageing.project import Project
from adequacy.ageing.response_surface import fit_response, spread_out
from adequacy.ageing.runs import INDICES, AgeingRuns
from adequacy.evaluation.assessment import Assessment
from adequacy.fleet.expected_state import expected_state, project_ages
from adequacy.fleet.plant import Fleet
from adequacy.fleet.renewal import COARSE
from adequacy.fleet.uncertainty import FitUncertainty, ModelDraws
from adequacy.model.standard import Standard
from adequacy.model.system import System
from labio.arrays import Floats, Integers
from labio.estimate import Estimate
from labio.units import HOURS_PER_YEAR

#: How many (draw, year) pairs are simulated.
ANCHORS = 24
_SAMPLES_A_YEAR = 48


@dataclass(frozen=True)
class FirstYearMissed:
    """Bounds on the first year that misses the standard; None is beyond the project."""

    earliest: int | None
    latest: int | None
    #: The share of the draws in which some year misses.
    probability: float


@dataclass(frozen=True)
class RiskIntervals:
    """The intervals that the life model's uncertainty puts on availability, energy and risk."""

    draws: ModelDraws
    by_year: tuple[dict[str, FitUncertainty], ...]
    project: dict[str, FitUncertainty]
    first_miss: FirstYearMissed | None
    #: The root-mean-square error of the response, on simulations that it was not fitted to.
    lole_response_error_h: float

    def narrowing(self, figure: str) -> float:
        """Return the share by which testing twice the cells would narrow the yearly intervals."""
        years = [year[figure] for year in self.by_year]
        means = np.mean([[tuple(each.as_tested), tuple(each.doubled)] for each in years], axis=0)
        return FitUncertainty(*(Estimate(*row) for row in means.tolist())).narrowing

    def to_json(self) -> dict[str, Any]:
        return {
            "confidence": self.draws.confidence,
            "draws": self.draws.count,
            **{name: interval.to_json() for name, interval in self.project.items()},
            "yearly_narrowing": {name: self.narrowing(name) for name in self.project},
            "first_year_missing_standard": self.first_miss and vars(self.first_miss),
            "lole_response_error_h": self.lole_response_error_h,
        }


def lab_risk(
    project: Project,
    by_year: Sequence[Assessment],
    draws: ModelDraws,
    runs: AgeingRuns,
    standard: Standard | None,
) -> RiskIntervals:
    """Compute the intervals around `by_year`, the yearly assessments with the fitted model."""
    times_h = _times_of_year(project.system, by_year)
    fitted = _states(project, project.fleet, times_h)[:, :2]
    drawn = draws.measure(project.fleet, lambda fleet: _states(project, fleet, times_h))
    # Draws far beyond the bounds cannot move them, and would only stretch the response.
    tail = (1 - draws.confidence) / 8
    limits = np.quantile(drawn[0, ..., :2], [tail, 1 - tail], axis=0, method="nearest")
    states = np.clip(drawn[..., :2], *limits)
    draw, year = _anchors(fitted, drawn[0, ..., :2], states[0])
    fleets = list(draws.fleets(project.fleet))
    stores = [project.with_fleet(fleets[i]) for i in draw]
    anchors = runs.assess(list(map(project.system_with, stores, (year + 1).tolist())))

    figures = {"availability": drawn[..., 2], "usable_energy": drawn[..., 3]}
    errors = {}
    for index in dict.fromkeys([*INDICES, *([standard.index] if standard else [])]):
        base, simulated = (
            np.array([each.indices[index].estimate for each in group])
            for group in (by_year, anchors)
        )
        # Risk is near exponential in the state. The floor stops a run without loss dominating.
        floor = np.nanmax([1e-12, *(each.indices[index].stderr for each in (*by_year, *anchors))])
        changes = np.log((simulated + floor) / (base[year] + floor))
        response = fit_response(fitted[year], drawn[0, draw, year, :2], changes)
        figures[index] = np.maximum(
            (base + floor) * np.exp(response.change(fitted, states)) - floor, 0.0
        )
        errors[index] = np.sqrt(np.mean((response.held_out_errors * (simulated + floor)) ** 2))
    first_miss = None
    if standard is not None:
        allowed = standard.allowed_in(project.system.year_h)
        first_miss = _first_miss(figures[standard.index][0] > allowed, draws)
    return RiskIntervals(
        draws,
        by_year=tuple(
            {name: draws.interval(values[..., i]) for name, values in figures.items()}
            for i in range(project.years)
        ),
        project={name: draws.interval(values.mean(axis=-1)) for name, values in figures.items()},
        first_miss=first_miss,
        lole_response_error_h=float(errors["lole_h"]),
    )


def _times_of_year(system: System, results: Sequence[Assessment]) -> Floats:
    """Return two rows of sample times: weighted by risk, and evenly spaced through the year."""
    cells = system.risk_cells()
    by_cell = np.sum([result.risk_map_h for result in results], axis=0).ravel()
    risk = np.cumsum(by_cell[cells] / np.bincount(cells)[cells] + 1e-12)
    shares = (np.arange(_SAMPLES_A_YEAR) + 0.5) / _SAMPLES_A_YEAR
    at_risk_h = system.step_h * np.searchsorted(risk, shares * risk[-1])
    return np.array([at_risk_h, HOURS_PER_YEAR * shares])


def _states(project: Project, fleet: Fleet, times_h: Floats) -> Floats:
    """Return each year's availability and retention at the hours of risk, and its yearly means."""
    ages_h = project_ages(project.years)[:, None, None] + times_h
    state = expected_state(fleet, ages_h.ravel(), COARSE)
    power, energy = (
        values.reshape(ages_h.shape).mean(axis=-1)
        for values in (state.availability, state.usable_energy)
    )
    retention = np.divide(energy[:, 0], power[:, 0], np.ones(len(power)), where=power[:, 0] > 0)
    converter = converter_of(project.store).availability
    yearly = (converter * power[:, 1], converter * fleet.energy_scale * energy[:, 1])
    return np.column_stack((power[:, 0], retention, *yearly))


def _anchors(fitted: Floats, drawn: Floats, clipped: Floats) -> tuple[Integers, Integers]:
    """Choose the (draw, year) pairs to simulate, from those whose state was not clipped."""
    draw, year = np.nonzero((drawn == clipped).all(axis=-1))
    chosen = spread_out(np.hstack((drawn[draw, year], fitted[year])), ANCHORS)
    return draw[chosen], year[chosen]


def _first_miss(misses: NDArray[np.bool_], draws: ModelDraws) -> FirstYearMissed:
    """Bound the first year that misses the standard. `misses` has the shape (draw, year)."""
    first = np.where(misses.any(axis=1), misses.argmax(axis=1) + 1, np.inf)
    earliest, latest = (int(year) if year < np.inf else None for year in draws.bounds(first))
    return FirstYearMissed(earliest, latest, float(misses.any(axis=1).mean()))
