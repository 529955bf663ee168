"""A fleet's expected state against its age, from the renewal equation. Nothing here is sampled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from adequacy.fleet.plant import Fleet
from adequacy.fleet.renewal import FINE, Renewal, Resolution, solve_renewal
from adequacy.fleet.settings import STEADY
from labio.arrays import Floats
from labio.units import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class ExpectedState:
    """A fleet's expected availability, retention and removals at each of `ages_h`."""

    ages_h: Floats
    #: The probability that one string is in service.
    string_availability: Floats
    #: The share of rated power in service, after spare strings have stood in.
    availability: Floats
    #: The mean capacity of the strings in service, over that of a new one.
    retention: Floats
    #: Strings taken out of the whole plant, since commissioning or else since the first age.
    removals: Floats

    @property
    def usable_energy(self) -> Floats:
        """The share of the new plant's energy that is in service."""
        return self.availability * self.retention


class YearMeans(NamedTuple):
    """Averages over one year of a fleet's life."""

    age_h: float
    availability: float
    usable_energy: float
    replacements: float


def expected_state(fleet: Fleet, ages_h: Floats, resolution: Resolution = FINE) -> ExpectedState:
    """Solve the renewal equation, and return the expected state at these ages."""
    horizon_h = max(float(ages_h.max()), 1.0)
    renewal = solve_renewal(fleet.life, fleet.replacement_h, horizon_h, resolution)
    return state_from_renewal(fleet, renewal, ages_h)


def state_from_renewal(fleet: Fleet, renewal: Renewal, ages_h: Floats) -> ExpectedState:
    """Return the expected state at these ages from a solved renewal equation."""
    in_service = renewal.availability(ages_h)
    retention = np.ones_like(ages_h)
    if fleet.fade is not None:
        lost = renewal.lost_capacity(ages_h) / np.maximum(in_service, 1e-9)
        retention = np.maximum(1 - lost, fleet.fade.end_of_life)
    removals = fleet.installed_strings * renewal.removals(ages_h)
    return ExpectedState(ages_h, in_service, covered_share(fleet, in_service), retention, removals)


def steady_state(fleet: Fleet, times_h: Floats) -> ExpectedState:
    """Return the steady state, in which availability is mean life / (life + replacement time)."""
    life, level = fleet.life, np.ones_like(times_h)
    cycle_h = life.mean_h + fleet.replacement_h
    in_service = np.array([life.mean_h / cycle_h])
    return ExpectedState(
        ages_h=STEADY * level,
        string_availability=in_service * level,
        availability=covered_share(fleet, in_service) * level,
        retention=(1 - life.lost_capacity.area / life.mean_h) * level,
        removals=fleet.installed_strings * times_h / cycle_h,
    )


def year_means(fleet: Fleet, ages_h: Floats) -> tuple[YearMeans, ...]:
    """The averages over the year that starts at each age."""
    # Midpoints between the two ends, which are there only to count the removals. They are
    # a moment early, so that a replacement planned for an anniversary counts in the year it begins.
    times_h = np.concatenate(([-1e-4], np.arange(HOURS_PER_YEAR) + 0.5, [HOURS_PER_YEAR - 1e-4]))
    state = expected_state(fleet, np.maximum(ages_h[:, None] + times_h, 0.0).ravel())
    availability, energy, removals = (
        values.reshape(len(ages_h), -1)
        for values in (state.availability, state.usable_energy, state.removals)
    )
    replacements = np.maximum(removals[:, -1] - removals[:, 0], 0.0)
    columns = (ages_h, availability[:, 1:-1].mean(1), energy[:, 1:-1].mean(1), replacements)
    return tuple(YearMeans(*row) for row in np.column_stack(columns).tolist())


def project_ages(years: int) -> Floats:
    """The fleet's age as each year of a project begins."""
    return HOURS_PER_YEAR * np.arange(years, dtype=float)


def covered_share(fleet: Fleet, string_availability: Floats) -> Floats:
    """E[min(strings in service, strings needed)] / strings needed; the count is binomial."""
    needed, installed = fleet.settings.strings, fleet.installed_strings
    if installed == needed:
        return string_availability
    # E[X; X < n] = m p P(Y <= n - 2), where X is binomial (m, p) and Y is binomial (m - 1, p).
    short = special.bdtr(needed - 2, installed - 1, string_availability) if needed > 1 else 0.0
    enough = special.bdtrc(needed - 1, installed, string_availability)
    return np.asarray(np.minimum(enough + installed * string_availability * short / needed, 1.0))
