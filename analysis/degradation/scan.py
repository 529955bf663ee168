"""Minimising a function of one variable that may have several local minima."""

from collections.abc import Callable

import numpy as np

from labio.arrays import Floats

_ROUNDS = 7
_STEPS = np.linspace(0, 1, 25)  # each round narrows the bracket twelvefold


def scan_minimum(function: Callable[[Floats], Floats], grid: Floats) -> float:
    """Scan `grid`, then ever finer grids about the lowest point. `function` takes a whole grid."""
    for _ in range(_ROUNDS + 1):
        values = function(grid)
        best = int(np.argmin(np.where(np.isnan(values), np.inf, values)))
        lowest, low, high = grid[best], grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        grid = low + (high - low) * _STEPS
    return float(lowest)
