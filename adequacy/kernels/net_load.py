"""Net load: the load less the supply from units at full output, imports and renewables."""

import numpy as np

from adequacy.kernels.capacity_trace import BatchDemand
from adequacy.kernels.compilation import kernel
from adequacy.kernels.dispatch import rules_of
from adequacy.kernels.streams import component_key, stream, uniform
from adequacy.model.system import System
from labio.arrays import Floats, Integers

_LOAD_KEY = component_key("load uncertainty")


@kernel
def _draw_levels(seed: int, first_year: int, cumulative: Floats, levels: Integers) -> None:
    for year in range(len(levels)):
        draw, level = uniform(stream(seed, first_year + year, _LOAD_KEY), 0), 0
        while level < len(cumulative) - 1 and draw >= cumulative[level]:
            level += 1
        levels[year] = level


@kernel
def _subtract_weather(
    fixed: BatchDemand,
    run_of_river_share: float,
    hydro_cap_mw: float,
    output_mw: Floats,
    hydro: Floats,
) -> None:
    """Turn the renewables' output into the excess of load, and add the fixed hydro, in place."""
    for year, row in enumerate(fixed.row_of_year):
        excess_mw, hydro_mw = output_mw[year], hydro[year]
        load_mw, fixed_hydro_mw = fixed.excess_mw[row], fixed.hydro_mw[row]
        for step in range(len(excess_mw)):
            hydro_mw[step] += fixed_hydro_mw[step]
            generated_mw = min(run_of_river_share * hydro_mw[step], hydro_cap_mw)
            excess_mw[step] = load_mw[step] - excess_mw[step] - generated_mw


class NetLoad:
    """Computes each year's net load, before outages and storage."""

    def __init__(self, system: System) -> None:
        self._weather = system.weather
        self._rules = rules_of(system)
        self._first_steps = system.day_starts()[:-1]
        factors, weights = system.load_levels()
        self._cumulative = np.cumsum(weights)
        supply_mw = system.installed_mw + system.always_available_mw + system.renewable_mw
        excess_mw = np.outer(factors, system.load_mw) - supply_mw
        hydro_mw = np.zeros_like(excess_mw) + system.hydro_mw
        if self._weather is None:
            excess_mw -= np.minimum(self._rules.run_of_river_share * hydro_mw, system.hydro_cap_mw)
        self._fixed = self._needs(excess_mw, hydro_mw, np.zeros(0, np.int64))

    def buffer(self, years: int) -> Floats:
        """Allocate a reusable buffer for the weather of a batch of years."""
        return np.empty((2, years if self._weather else 0, self._fixed.excess_mw.shape[1]))

    def levels(self, seed: int, first_year: int, years: int) -> Integers:
        """Draw the index of each year's load level, for load forecast uncertainty."""
        levels = np.zeros(years, np.int64)
        if len(self._cumulative) > 1:
            _draw_levels(seed, first_year, self._cumulative, levels)
        return levels

    def needs(self, seed: int, first_year: int, levels: Integers, buffer: Floats) -> BatchDemand:
        """Return the net load of consecutive years with these load levels."""
        fixed = self._fixed._replace(row_of_year=levels)
        if self._weather is None:
            return fixed
        excess_mw, hydro_mw = buffer[0, : len(levels)], buffer[1, : len(levels)]
        self._weather.fill(seed, first_year, excess_mw, hydro_mw)
        rules = self._rules
        _subtract_weather(fixed, rules.run_of_river_share, rules.hydro_cap_mw, excess_mw, hydro_mw)
        return self._needs(excess_mw, hydro_mw, np.arange(len(levels), dtype=np.int64))

    def _needs(self, excess_mw: Floats, hydro_mw: Floats, rows: Integers) -> BatchDemand:
        peaks_mw = np.maximum.reduceat(excess_mw, self._first_steps, axis=1)
        return BatchDemand(excess_mw, peaks_mw, hydro_mw, rows)
