"""Which holds are the float that ages a cell, and which discharges are its capacity checks."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median_high, mode

from acquisition.importing.cycles import Cycle, Cycles
from acquisition.importing.holds import Hold, named_floats
from acquisition.importing.options import ImportOptions
from acquisition.importing.trace import Trace

SAME_LEVEL_V = 0.01
_ABOVE_BOTTOM = 0.1  # of the window: a hold below this finishes a discharge
_LONGER = 1.5
_LEAST_SHARE = 0.01  # of the record's time
_MOST_CHECK_CYCLES = 20


@dataclass(frozen=True)
class Schedule:
    """The floats and checks of a record. With no floats, the cell was only cycled."""

    floats: list[Hold]
    checks: list[Cycle]
    cycles_per_check: int = 1
    unfinished_check: bool = False


def find_schedule(
    trace: Trace, holds: Sequence[Hold], cycles: Cycles, options: ImportOptions
) -> Schedule:
    """Where several cycles follow each float, the last is measured, as in a live run."""
    floats = (
        [] if options.cycling else named_floats(trace) or _floats(trace, holds, cycles, options)
    )
    starts = [hold.start for hold in floats]
    blocks = {
        after: list(block)
        for after, block in groupby(cycles.full, lambda cycle: bisect_right(starts, cycle.start))
    }
    sizes = [len(block) for after, block in blocks.items() if after]
    usual = median_high(sizes[:-1] or sizes or [1])
    if usual > _MOST_CHECK_CYCLES and options.min_float is None:
        return Schedule([], cycles.full)
    if usual == 1:
        return Schedule(floats, cycles.full)
    checks = [block[-1] for block in blocks.values()]
    expected = usual if len(sizes) > 1 else len(blocks.get(0, ()))
    unfinished = len(floats) in blocks and sizes[-1] < expected
    return Schedule(floats, checks[:-1] if unfinished else checks, usual, unfinished)


def _floats(
    trace: Trace, holds: Sequence[Hold], cycles: Cycles, options: ImportOptions
) -> list[Hold]:
    if options.voltage is not None:
        near_v = max(SAME_LEVEL_V, 0.01 * abs(options.voltage))
        holds = [hold for hold in holds if abs(hold.voltage_v - abs(options.voltage)) <= near_v]
    elif cycles.full:
        low_v = cycles.bottom_v + _ABOVE_BOTTOM * (cycles.top_v - cycles.bottom_v)
        holds = [hold for hold in holds if hold.voltage_v > low_v]
    if options.min_float is not None:
        return [hold for hold in holds if hold.held_s >= options.min_float]
    routine = _routine_holds(holds, cycles)
    floats = [hold for hold in holds if hold not in routine]
    enough = sum(hold.held_s for hold in floats) >= _LEAST_SHARE * trace.time_s[-1]
    return floats if enough else []


def _routine_holds(holds: Sequence[Hold], cycles: Cycles) -> set[Hold]:
    """The holds that finish each check's charge: at the top, short, and between the floats."""
    at_top = [hold for hold in holds if abs(hold.voltage_v - cycles.top_v) <= SAME_LEVEL_V]
    at_top.sort(key=lambda hold: hold.held_s)
    count = next(
        (
            count
            for count, (shorter, longer) in enumerate(pairwise(at_top), start=1)
            if 4 * count >= len(at_top) and longer.held_s > _LONGER * shorter.held_s
        ),
        len(at_top),
    )
    short = set(at_top[:count])
    others = [hold for hold in holds if hold not in short]
    starts = [hold.start for hold in others]
    followed = {bisect_right(starts, hold.start) for hold in short} - {0}
    sizes = Counter(bisect_right(starts, cycle.start) for cycle in cycles.full)
    between = [size for after, size in sizes.items() if 0 < after < len(others)]
    recurs = 2 * len(followed) >= len(sizes.keys() - {0}) > 0
    regular = len(between) > 1 and 4 * between.count(mode(between)) >= 3 * len(between)
    outweighed = sum(hold.held_s for hold in others) >= sum(hold.held_s for hold in short)
    return short if recurs and (regular or outweighed) else set()
