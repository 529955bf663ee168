"""Finding the checks that ran under the same conditions, so that only ageing sets them apart."""

from collections.abc import Mapping, Sequence

import numpy as np

from acquisition.importing.check_conditions import C_RATE
from acquisition.importing.cycles import SAME_CURRENT, Cycle
from acquisition.importing.measuring import usual_current_a
from acquisition.importing.trace import Trace
from labio.arrays import Flags, Floats
from labio.notices import Notice
from labio.units import convert

_SAME_TEMPERATURE_K = 8.0
SAME_LIMIT = 0.05  # of the window


def find_comparable(
    trace: Trace, checks: Sequence[Cycle], *, any_window: bool
) -> tuple[Flags, list[Notice]]:
    """The checks at the commonest current and, unless `any_window`, from the commonest voltage."""
    if not checks:
        return np.zeros(0, dtype=bool), []
    currents_a = np.array([usual_current_a(trace, cycle) for cycle in checks])
    kelvins = trace.temperature_k[[cycle.start for cycle in checks]]
    if any_window or trace.is_summary:
        return alike_checks(currents_a, kelvins, {}, 0.0)
    tops_v, starts = np.array([c.top_v for c in checks]), np.array([c.start for c in checks])
    window_v = np.median(tops_v) - trace.voltage_v[checks[0].stop - 1]
    stride_v = np.median(np.abs(trace.voltage_v[starts - 1] - trace.voltage_v[starts - 2]))
    reach_v = float(SAME_LIMIT * abs(window_v) + stride_v)
    return alike_checks(currents_a, kelvins, {"began": tops_v}, reach_v)


def alike_checks(
    currents: Floats,
    kelvins: Floats,
    limits_v: Mapping[str, Floats],
    reach_v: float,
    current_unit: str = "A",
) -> tuple[Flags, list[Notice]]:
    """The checks at the commonest current, temperature and voltage limits, and warnings of others.

    `limits_v` has the voltages at which they "began" or "ended". NaN is a value that is not known.
    """
    alike, notices = np.ones(len(currents), dtype=bool), []
    currents = np.where(currents > 0, currents, np.nan)
    if np.isfinite(currents).mean() > 0.5:
        alike = _commonest(np.log(currents), np.log(SAME_CURRENT))
    if not alike.all():
        unit = current_unit if current_unit in ("", C_RATE) else f" {current_unit}"
        lowest, usual, highest = (
            f"{current:.3g}{unit}"
            for current in (np.nanmin(currents), np.nanmedian(currents[alike]), np.nanmax(currents))
        )
        how = f"ran at different currents, from {lowest} to {highest}"
        notices.append(_unlike("unequal_currents", how, alike, usual))
    warm = _commonest(kelvins[alike], _SAME_TEMPERATURE_K)
    # A worn cell runs warmer, and a warmer check that comes later cannot feign a failure.
    warm |= np.logical_or.accumulate(warm) & (kelvins[alike] > kelvins[alike][warm.argmax()])
    if not warm.all():
        lowest, usual, highest = (
            f"{convert(kelvin, 'K', 'degC'):.0f} degC"
            for kelvin in (
                np.nanmin(kelvins),
                np.nanmedian(kelvins[alike][warm]),
                np.nanmax(kelvins),
            )
        )
        alike[alike] = warm
        how = f"ran at different temperatures, from {lowest} to {highest}"
        notices.append(_unlike("unequal_temperatures", how, alike, usual))
    for verb, every_v in limits_v.items():
        level = _commonest(volts := every_v[alike], reach_v)
        if 1 < level.sum() < len(level):  # where no voltage recurs, none was a limit
            alike[alike] = level
            how = f"{verb} at different voltages, from {np.nanmin(volts):.3g} V"
            how, usual = f"{how} to {np.nanmax(volts):.3g} V", f"{np.nanmedian(volts[level]):.3g} V"
            notices.append(_unlike("unequal_windows", how, alike, usual))
    return alike, notices


def _commonest(values: Floats, reach: float) -> Flags:
    """Which values are within `reach` of the commonest level. NaN counts as within it."""
    ordered = np.sort(values)
    counts = np.searchsorted(ordered, values + reach) - np.searchsorted(ordered, values - reach)
    usual = values[np.where(np.isnan(values), 0, counts).argmax()]
    return np.asarray(~(np.abs(values - usual) > reach))


def _unlike(code: str, how: str, alike: Flags, usual: str) -> Notice:
    judged = f"only the {alike.sum()} at {usual}" if alike.sum() > 1 else "none of them"
    return Notice(code, f"The checks {how}, so {judged} can show an end of life.")
