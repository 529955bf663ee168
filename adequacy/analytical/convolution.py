"""The capacity outage probability table: how likely each amount of capacity is to be out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adequacy.model.system import SHORTFALL_TOLERANCE_MW, GeneratingUnit
from labio.arrays import Floats, Integers
from labio.errors import InputError

# Capacities are counted in whole milliwatts, so that equal sums are recognised as equal.
_PER_MW = 10**9
_MOST_LEVELS = 2**21
_MOST_OPERATIONS = 2 * 10**9
# At three standard deviations, this share more variance raises the risk by about 2.5 %.
_MOST_ADDED_VARIANCE = 0.005

#: A group's size, and the capacity lost (mW) and the probability of each state of its units.
_Group = tuple[int, list[int], list[float]]


@dataclass(frozen=True, eq=False)
class OutageDistribution:
    """A capacity outage probability table: amounts of capacity out, in order, and their chances."""

    out_mw: Floats
    probability: Floats
    #: The grid to which capacities had to be rounded, or 0 if they are exact.
    rounded_to_mw: float = 0.0

    def shortfall(self, reserve_mw: Floats) -> tuple[Floats, Floats]:
        """The probability that more than `reserve_mw` is out, and the mean amount beyond it."""
        # Summed from the rare end, so that small risks keep their digits.
        beyond = np.append(np.cumsum(self.probability[::-1])[::-1], 0.0)
        beyond[0] = 1.0
        gaps = np.diff(self.out_mw) * beyond[1:-1]
        further_mw = np.append(np.cumsum(gaps[::-1])[::-1], [0.0, 0.0])
        first = np.searchsorted(self.out_mw, reserve_mw + SHORTFALL_TOLERANCE_MW, side="right")
        to_first_mw = self.out_mw[np.minimum(first, len(self.out_mw) - 1)] - reserve_mw
        return beyond[first], beyond[first] * to_first_mw + further_mw[first]


def convolve(units: Sequence[GeneratingUnit], tables: int = 1) -> OutageDistribution:
    """Convolve the units' states. `tables` says how many such tables share the time allowed.

    The result is exact if the capacities share a grid that is not too fine, or if their distinct
    sums are few. Otherwise each is split between its two neighbours on the finest grid that fits.
    """
    groups: list[_Group] = [
        (
            unit.count,
            [round((unit.capacity_mw - state.available_mw) * _PER_MW) for state in unit.outages],
            list(unit.state_probabilities),
        )
        for unit in units
        if unit.outages and unit.count
    ]
    total = sum(count * max(lost) for count, lost, _ in groups)
    grid = math.gcd(*(each for _, lost, _ in groups for each in lost)) or 1
    passes = tables * sum(count * (len(lost) + 1) for count, lost, _ in groups)
    most_levels = min(_MOST_LEVELS, max(_MOST_OPERATIONS // max(passes, 1), 2**15))
    sums = math.prod(math.comb(count + len(lost), count) for count, lost, _ in groups)
    sparse = sums < total // grid // 16 or total // grid > most_levels
    if sparse and (table := _by_distinct_sums(groups, most_levels // 4)) is not None:
        return table
    if total // grid <= most_levels:
        return _on_grid(groups, grid, rounded=False)
    grid = math.ceil(total / most_levels)
    leading = 10 ** math.floor(math.log10(grid))
    grid = math.ceil(grid / leading) * leading
    _require_fine_enough(groups, grid)
    return _on_grid(groups, grid, rounded=True)


def _require_fine_enough(groups: Sequence[_Group], grid: int) -> None:
    """Refuse a grid so coarse that rounding to it adds too much variance to the capacity out."""
    variance = added = 0.0
    for count, lost, chances in groups:
        amounts = np.array(lost, np.float64)
        variance += count * float(amounts**2 @ chances - (amounts @ chances) ** 2)
        added += count * float((amounts % grid * (-amounts % grid)) @ chances)
    if added > _MOST_ADDED_VARIANCE * variance:
        raise InputError(
            f"there are so many units that the exact method would have to round them to "
            f"{grid / _PER_MW:g} MW, which would overstate the risk",
            remedy="use --method sequential",
        )


def _on_grid(groups: Sequence[_Group], grid: int, *, rounded: bool) -> OutageDistribution:
    probability = np.ones(1)
    for count, lost, chances in groups:
        shifts = [(0, 1.0 - sum(chances))]
        for amount, chance in zip(lost, chances, strict=True):
            below, rest = divmod(amount, grid)
            shifts.append((below, chance * (1 - rest / grid)))
            shifts += [(below + 1, chance * rest / grid)] if rest else []
        for _ in range(count):
            added = np.zeros(len(probability) + max(shifts)[0])
            for shift, chance in shifts:
                added[shift : shift + len(probability)] += chance * probability
            # Beyond this the products would underflow, slowly, to nothing.
            probability = added[: len(added) - np.argmax(added[::-1] > 1e-200)]
    grid_mw = grid / _PER_MW
    out_mw = np.arange(len(probability)) * grid / _PER_MW
    return OutageDistribution(out_mw, probability, grid_mw if rounded else 0.0)


def _by_distinct_sums(groups: Sequence[_Group], most_levels: int) -> OutageDistribution | None:
    if sum(count for count, _, _ in groups) > most_levels:  # each unit adds at least one sum
        return None
    levels: Integers = np.zeros(1, np.int64)
    probability = np.ones(1)
    for count, lost, chances in groups:
        for _ in range(count):
            levels, index = np.unique(np.add.outer([0, *lost], levels), return_inverse=True)
            if len(levels) > most_levels:
                return None
            products = np.outer([1.0 - sum(chances), *chances], probability)
            probability = np.asarray(np.bincount(index.ravel(), products.ravel()), np.float64)
    return OutageDistribution(levels / _PER_MW, probability)
