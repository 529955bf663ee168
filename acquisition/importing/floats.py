"""Which holds are the float that ages a cell, and which discharges are its capacity checks."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median_high, mode

from acquisition.importing.cycles import Cycle, Cycles
from acquisition.importing.holds import Hold, named_floats
from acquisition.importing.options import ImportOptions
from acquisition.importing.trace import Trace

SAME_LEVEL_V = 0.01
MOSTLY_FLOATING = 0.5  # of the record's time
_ABOVE_BOTTOM = 0.1  # of the window: a hold below this finishes a discharge
_LONGER, _BRIEF = 1.5, 0.05
_LEAST_SHARE = 0.01  # of the record's time
_FEWEST_CYCLED, _MOST_CHECK_CYCLES = 3, 20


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
    """Find the floats and checks. Of several cycles after a float, the last is the check."""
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
    floating = floated_share(trace, floats) > MOSTLY_FLOATING
    in_long_blocks = sum(size for size in sizes if size > _MOST_CHECK_CYCLES)
    is_cycled = usual > _MOST_CHECK_CYCLES or 2 * in_long_blocks > len(cycles.full)
    if is_cycled and not floating and options.min_float is None:
        return Schedule([], cycles.full)
    if usual == 1 or (len(blocks) == 1 and not floating and options.min_float is None):
        return Schedule(floats, cycles.full)
    checks = [block[-1] for block in blocks.values()]
    expected = usual if len(sizes) > 1 else len(blocks.get(0, ()))
    unfinished = len(floats) in blocks and sizes[-1] < expected
    return Schedule(floats, checks[:-1] if unfinished else checks, usual, unfinished)


def floated_share(trace: Trace, floats: Sequence[Hold]) -> float:
    recorded_s = float(trace.time_s[-1]) - sum(hold.gap_s for hold in floats)
    return sum(hold.held_s for hold in floats) / (recorded_s or 1.0)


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
    floats = _without_strays([hold for hold in holds if hold not in routine])
    if options.voltage is None and _is_incident(trace, floats, cycles):
        return []
    return floats if floated_share(trace, floats) >= _LEAST_SHARE else []


def _is_incident(trace: Trace, holds: Sequence[Hold], cycles: Cycles) -> bool:
    """Whether a cycled cell has one hold only, and that is shorter than any of its cycles."""
    if len(holds) != 1 or len(cycles.full) < _FEWEST_CYCLED:
        return False
    starts_s = (float(trace.time_s[cycle.start]) for cycle in cycles.full)
    return holds[0].held_s < min(later - earlier for earlier, later in pairwise(starts_s))


def _without_strays(holds: Sequence[Hold]) -> list[Hold]:
    """Drop brief holds, except those at a float's voltage, which are parts of that float."""
    brief_s = _BRIEF * max((hold.held_s for hold in holds), default=0.0)
    levels_v = {round(hold.voltage_v, 3) for hold in holds if hold.held_s >= brief_s}
    return [h for h in holds if any(abs(h.voltage_v - v) <= SAME_LEVEL_V for v in levels_v)]


def _routine_holds(holds: Sequence[Hold], cycles: Cycles) -> set[Hold]:
    """The holds that finish each check's charge. They are usually at the top of the window."""
    by_length = sorted(holds, key=lambda hold: hold.held_s)
    levels_v = [cycles.top_v, *(hold.voltage_v for hold in by_length[len(holds) // 4 :][:1])]
    return next(filter(None, (_routine_at(v, holds, cycles) for v in levels_v)), set())


def _routine_at(level_v: float, holds: Sequence[Hold], cycles: Cycles) -> set[Hold]:
    """The shorter holds at a voltage, if they come again and again between the other holds."""
    level = [hold for hold in holds if abs(hold.voltage_v - level_v) <= SAME_LEVEL_V]
    level.sort(key=lambda hold: hold.held_s)
    count = next(
        (
            count
            for count, (shorter, longer) in enumerate(pairwise(level), start=1)
            if 4 * count >= len(level) and longer.held_s > _LONGER * shorter.held_s
        ),
        len(level),
    )
    short = set(level[:count])
    others = [hold for hold in holds if hold not in short]
    if not (short and others) or _usual_s(short) > _LONGER * _usual_s(others):
        return set()
    starts = [hold.start for hold in others]
    followed = {bisect_right(starts, hold.start) for hold in short} - {0}
    sizes = Counter(bisect_right(starts, cycle.start) for cycle in cycles.full)
    between = [size for after, size in sizes.items() if 0 < after < len(others)]
    recurs = 2 * len(followed) >= len(sizes.keys() - {0}) > 0
    regular = len(between) > 1 and 4 * between.count(mode(between)) >= 3 * len(between)
    outweighed = sum(hold.held_s for hold in others) >= sum(hold.held_s for hold in short)
    return short if recurs and (regular or outweighed) else set()


def _usual_s(holds: Iterable[Hold]) -> float:
    return median_high(hold.held_s for hold in holds)
