"""Units and their outages, laid out as the arrays that the kernels read."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy.kernels.streams import component_key
from adequacy.model.system import GeneratingUnit

#: A structured array; compiled code reads its fields as attributes.
Records = NDArray[Any]

UNIT = np.dtype(
    [
        ("key", "u8"),
        ("mean_up_steps", "f8"),
        ("first_state", "u4"),
        ("last_state", "u4"),
    ]
)
STATE = np.dtype(
    [
        ("lost_mw", "f8"),
        ("mean_steps", "f8"),
        # Both are summed over the unit's states up to this one.
        ("probability", "f8"),
        ("share_of_failures", "f8"),
        # The unit's planned outages, as a slice of OutageTable.planned.
        ("first_planned", "u4"),
        ("stop_planned", "u4"),
    ]
)
#: A unit is in `state` from step `start` up to, but not including, step `stop`.
OUTAGE = np.dtype([("start", "u4"), ("stop", "u4"), ("state", "u4")])


class OutageTable(NamedTuple):
    """Each unit that can fail, every outage state, and the planned outages."""

    units: Records
    states: Records
    planned: Records


def on_binary_grid(power_mw: float) -> float:
    """Round to about a milliwatt in binary, so that sums are exact in any order."""
    return round(power_mw * 2.0**30) / 2.0**30


def tabulate(groups: Sequence[GeneratingUnit], step_h: float, kind: str = "unit") -> OutageTable:
    """Lay out every unit of every group, keyed by its group's name and its number under it."""
    units: list[tuple[np.uint64, float, int, int]] = []
    states: list[tuple[float, float, float, float, int, int]] = []
    planned: list[tuple[int, int, int]] = []
    numbered: Counter[str] = Counter()
    for group in groups:
        rates = [step_h / state.mttf_h for state in group.outages]
        failure_states = [
            (on_binary_grid(group.capacity_mw - state.available_mw), state.mttr_h / step_h, p, s)
            for state, p, s in zip(
                group.outages,
                np.cumsum(group.state_probabilities),
                np.cumsum(rates) / sum(rates),
                strict=True,
            )
        ]
        windows: dict[int, list[tuple[int, int]]] = {}
        for window in group.maintenance:
            windows.setdefault(window.unit, []).append((window.start, window.stop))
        for number in range(group.count):
            first_planned = len(planned)
            if number in windows:
                planned += [(*window, len(states)) for window in sorted(windows[number])]
                states.append((on_binary_grid(group.capacity_mw), 0.0, 0.0, 0.0, 0, 0))
            if failure_states:
                key = component_key(kind, group.name, str(numbered[group.name] + number))
                units.append((key, 1 / sum(rates), len(states), len(states) + len(rates) - 1))
                states += [(*state, first_planned, len(planned)) for state in failure_states]
        numbered[group.name] += group.count
    return OutageTable(np.array(units, UNIT), np.array(states, STATE), np.array(planned, OUTAGE))
