"""Drivers by name: floatlab's own, and those that other packages offer as entry points."""

from importlib.metadata import EntryPoint, entry_points

ENTRY_POINT_GROUP = "floatlab.drivers"

# Named, not imported, so that a simulated run never loads pyvisa or pyserial.
_BUILT_IN = {
    "simulator": "drivers.simulator:Simulator",
    "keithley2450": "drivers.keithley2450:Keithley2450",
    "keithley2400": "drivers.keithley2400:Keithley2400",
    "methodscript": "drivers.methodscript.emstat:EmStat",
}


def driver_names() -> list[str]:
    """Every name that a channel's `driver` may have."""
    added = entry_points(group=ENTRY_POINT_GROUP).names
    return [*_BUILT_IN, *sorted(added - _BUILT_IN.keys())]


def is_own_instrument(name: str) -> bool:
    """Whether this is one of floatlab's drivers of real instruments."""
    return name in _BUILT_IN and name != "simulator"


def find_driver(name: str) -> EntryPoint | None:
    """Where a driver's class is. Another package cannot replace a built-in one."""
    if name in _BUILT_IN:
        return EntryPoint(name, _BUILT_IN[name], ENTRY_POINT_GROUP)
    return next(iter(entry_points(group=ENTRY_POINT_GROUP, name=name)), None)
