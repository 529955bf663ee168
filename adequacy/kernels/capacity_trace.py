"""From a year's outages to the capacity that is out, by the day and by the step."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy.kernels.compilation import inlined, kernel
from adequacy.kernels.outage_table import Records
from adequacy.model.system import SHORTFALL_TOLERANCE_MW
from labio.arrays import Flags, Floats, Integers


class BatchOutages(NamedTuple):
    """The outages of a batch of years: entries offsets[i]:offsets[i + 1] are those of year i."""

    entries: Records
    offsets: Integers
    states: Records


class BatchDemand(NamedTuple):
    """The net load of a batch of years. Years with the same weather and load share a row."""

    #: (rows, steps): load less all units at full output, imports and renewables.
    excess_mw: Floats
    #: (rows, days): the highest excess of each day.
    peak_excess_mw: Floats
    #: (rows, steps): the output of the hydro sources, before any is diverted to a reservoir.
    hydro_mw: Floats
    row_of_year: Integers


@kernel
def screen_days(
    outages: BatchOutages,
    needs: BatchDemand,
    day_of_step: NDArray[np.uint32],
    changes_mw: Floats,
    at_risk: Flags,
    days_needed: Integers,
) -> None:
    """Mark the days on which supply, without storage, might fall short.

    A day is safe if its peak is covered with every outage that touches the day counted at once.
    Most days are, and need no stepping. `days_needed` ends at each year's last day at risk.
    """
    for year in range(len(at_risk)):
        for day in range(len(changes_mw)):
            changes_mw[day] = 0.0
        for outage in outages.entries[outages.offsets[year] : outages.offsets[year + 1]]:
            lost_mw = outages.states[outage.state].lost_mw
            changes_mw[day_of_step[outage.start]] += lost_mw
            changes_mw[day_of_step[np.uint32(outage.stop - 1)] + 1] -= lost_mw
        peaks_mw, out_mw, needed = needs.peak_excess_mw[needs.row_of_year[year]], 0.0, 0
        for day in range(len(peaks_mw)):
            out_mw += changes_mw[day]
            at_risk[year, day] = risky = peaks_mw[day] + out_mw > SHORTFALL_TOLERANCE_MW
            needed = day + 1 if risky else needed
        days_needed[year] = needed


@inlined
def trace_outages(entries: Records, states: Records, start: int, stop: int, out_mw: Floats) -> None:
    """Write the capacity out at each step of start:stop. `out_mw` needs one extra element."""
    window = out_mw[start : stop + 1]
    for i in range(len(window)):
        window[i] = 0.0
    for outage in entries:
        first, last = max(outage.start, start), min(outage.stop, stop)
        if first < last:
            out_mw[first] += states[outage.state].lost_mw
            out_mw[last] -= states[outage.state].lost_mw
    total_mw = 0.0
    for i in range(len(window)):
        total_mw += window[i]
        window[i] = total_mw
