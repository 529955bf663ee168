"""The renewal equation of one string position, which alternates a life and a fixed outage.

With U(ds) the expected installations at time s, any quantity at fleet age t is the integral of
K(t - s) U(ds), where K is that quantity for one string against its time since installation
(Cox, Renewal Theory, 1962). U has atoms, at commissioning and after each unbroken run of planned
replacements, which are summed exactly. The rest is solved on a lattice that keeps the mean of the
cycle, so that the long-run values are right whatever its spacing.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from adequacy.fleet.curves import PiecewiseLinear
from adequacy.fleet.service_life import ServiceLife
from labio.arrays import Floats


class Resolution(NamedTuple):
    """The limits on the number of lattice cells for solving the renewal equation."""

    fewest_cells: int
    most_cells: int
    cells_per_spread: int


FINE = Resolution(2**13, 2**18, 100)
COARSE = Resolution(2**9, 2**13, 10)  # for the hundreds of solutions behind an interval


@dataclass(frozen=True, eq=False)
class Renewal:
    """The solution from commissioning to a horizon. Every result is for one string position."""

    life: ServiceLife
    replacement_h: float
    edges_h: Floats
    # Expected installations at each lattice point, without the atoms.
    installations: Floats

    def removals(self, ages_h: Floats) -> Floats:
        """The expected number of strings taken out since commissioning."""
        runs, _ = self._latest_atom(ages_h)
        share = self.life.planned_share
        earlier_atoms = runs if share == 1 else (1 - share**runs) / (1 - share)
        return np.asarray(earlier_atoms + self._expectation(self.life.removed, ages_h))

    def availability(self, ages_h: Floats) -> Floats:
        """The probability of being in service: not removed within the last replacement time."""
        removed = self.life.removed
        means = removed.cell_means(self.edges_h)
        means -= removed.cell_means(self.edges_h - self.replacement_h)
        returned = PiecewiseLinear(removed.times_h + self.replacement_h, removed.values)
        out = self._atom_part(removed, ages_h) - self._atom_part(returned, ages_h)
        out += self._lattice_part(means, ages_h)
        return np.asarray(np.clip(1 - out, 0.0, 1.0))

    def lost_capacity(self, ages_h: Floats) -> Floats:
        """Return the expected capacity lost to fade in service, as a share of a new string's."""
        return np.maximum(self._expectation(self.life.lost_capacity, ages_h), 0.0)

    def next_removal(self, age_h: float, window_h: float) -> PiecewiseLinear:
        """The distribution of the wait for the first removal after age - replacement time.

        Starting that early takes in the strings that are out at `age_h`. Only strings installed
        by `age_h` can be the first to go.
        """
        removed, start_h = self.life.removed, age_h - self.replacement_h
        runs, installed_h = self._latest_atom(np.array([age_h]))
        atom = PiecewiseLinear(removed.times_h + (installed_h[0] - start_h), removed.values)
        waits = np.concatenate((atom.times_h, self._middles_h - start_h))
        waits = np.union1d(waits[(waits > 0) & (waits < window_h)], [0.0, window_h])

        spacing_h = self.edges_h[1]
        earlier = np.clip((age_h - self.edges_h[:-1]) / spacing_h + 0.5, 0.0, 1.0)
        installations = self.installations * earlier * (start_h > 0)
        lattice = _convolve(installations, removed.cell_means(self.edges_h))
        weight = self.life.planned_share ** runs[0]
        gone = weight * atom.at(waits) + np.interp(start_h + waits, self._middles_h, lattice)
        # The divisor corrects the lattice's error, so that the probabilities reach 1.
        probabilities = (gone - gone[0]) / (weight + installations.sum() - gone[0])
        return PiecewiseLinear(waits, np.maximum.accumulate(np.clip(probabilities, 0.0, 1.0)))

    @property
    def _middles_h(self) -> Floats:
        return (self.edges_h[:-1] + self.edges_h[1:]) / 2

    def _expectation(self, curve: PiecewiseLinear, ages_h: Floats) -> Floats:
        means = curve.cell_means(self.edges_h)
        return self._atom_part(curve, ages_h) + self._lattice_part(means, ages_h)

    def _atom_part(self, curve: PiecewiseLinear, ages_h: Floats) -> Floats:
        runs, installed_h = self._latest_atom(ages_h)
        return np.asarray(self.life.planned_share**runs * curve.at(ages_h - installed_h))

    def _lattice_part(self, cell_means: Floats, ages_h: Floats) -> Floats:
        values = np.append(0.0, _convolve(self.installations, cell_means))
        return np.asarray(np.interp(ages_h, np.append(0.0, self._middles_h), values))

    def _latest_atom(self, ages_h: Floats) -> tuple[Floats, Floats]:
        """How many planned cycles fit before each age, and when the last of them ended."""
        if self.life.planned_age_h is None:
            return np.zeros_like(ages_h), np.zeros_like(ages_h)
        cycle_h = self.life.planned_age_h + self.replacement_h
        runs = np.floor(ages_h / cycle_h)
        return runs, runs * cycle_h


def solve_renewal(
    life: ServiceLife, replacement_h: float, horizon_h: float, resolution: Resolution = FINE
) -> Renewal:
    spacing_h = max(life.spread_h / resolution.cells_per_spread, horizon_h / resolution.most_cells)
    spacing_h = min(spacing_h, horizon_h / resolution.fewest_cells)
    planned_cells = None
    if life.planned_age_h is not None:  # the atoms must fall on the lattice
        planned_cycle_h = life.planned_age_h + replacement_h
        planned_cells = math.ceil(planned_cycle_h / spacing_h)
        spacing_h = planned_cycle_h / planned_cells

    edges_h = spacing_h * np.arange(math.ceil(horizon_h / spacing_h) + 2, dtype=float)
    cycle = np.diff(life.removed.cell_means(edges_h - replacement_h), prepend=0.0)
    installations = _renewal_sequence(cycle)
    atoms = installations[:: planned_cells or len(cycle)]
    atoms -= life.planned_share ** np.arange(len(atoms))
    return Renewal(life, replacement_h, edges_h, installations)


def steady_next_removal(
    life: ServiceLife, replacement_h: float, window_h: float
) -> PiecewiseLinear:
    """Return `Renewal.next_removal` in the steady state, from the equilibrium distribution."""
    waits = np.append(life.removed.times_h + replacement_h, np.linspace(0, window_h, 513))
    waits = np.unique(waits[waits <= window_h])
    covered_h = np.minimum(waits, replacement_h) + life.surviving.integral(waits - replacement_h)
    return PiecewiseLinear(waits, np.minimum(covered_h / (life.mean_h + replacement_h), 1.0))


def _renewal_sequence(cycle: Floats) -> Floats:
    """The coefficients of 1 / (1 - c(z)), by FFT on a circle inside the pole at z = 1."""
    size = fft.next_fast_len(4 * len(cycle), real=True)
    # This radius leaves 1e-12 of what wraps around, and magnifies rounding at most 1000 times.
    damping = 1e-12 ** (np.arange(len(cycle)) / size)
    spectrum = 1 / (1 - fft.rfft(cycle * damping, size))
    return np.asarray(fft.irfft(spectrum, size)[: len(cycle)] / damping)


def _convolve(first: Floats, second: Floats) -> Floats:
    size = fft.next_fast_len(2 * len(first), real=True)
    return np.asarray(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[: len(first)])
