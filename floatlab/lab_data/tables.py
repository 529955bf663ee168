"""Cells and their events as tables."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from acquisition.records import Cell, Event, State
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number
from labio.units import convert


def cell_listings(cells: Sequence[Cell]) -> Iterator[Listing]:
    """One for each run."""
    header = ("Cell", "State", "V", "°C", "Checks", "Last check", "ESR ohm", "Left %", "Life h")
    for run, group in groupby(cells, key=_heading):
        yield Listing(header, list(map(_cell_row, group)), run)


def event_listing(events: Sequence[Event]) -> Listing:
    rows = [(e.cell, moment(e.at), words(e.kind), e.message) for e in events]
    return Listing(("Cell", "When", "Event", "What happened"), rows, "Latest events")


def cell_record(cell: Cell) -> dict[str, object]:
    """A cell's JSON without its lists, as a row of a DataFrame."""
    return {k: v for k, v in cell.to_json().items() if not isinstance(v, dict | list | tuple)}


def _heading(cell: Cell) -> str:
    return "Imported" if cell.state is State.IMPORTED else cell.run


def _cell_row(cell: Cell) -> tuple[object, ...]:
    conditions, check, lifetime = cell.conditions, cell.last_check, cell.lifetime
    stepped_v = [step.voltage_v for step in conditions.profile]
    size = life = "-"
    if check is not None:
        farads, capacity_c = check.discharge.capacitance_f, check.discharge.capacity_c
        size = f"{number(farads)} F" if farads else f"{number(convert(capacity_c, 'C', 'mAh'))} mAh"
    if lifetime is not None and lifetime.time_s > 0:
        life = ("" if lifetime.failed else "> ") + number(convert(lifetime.time_s, "s", "h"))
        if lifetime.uncertain and lifetime.time_upper_s is not None:
            bracket_s = (lifetime.time_lower_s, lifetime.time_upper_s)
            life = " to ".join(number(convert(each, "s", "h")) for each in bracket_s)
    ends_v = stepped_v[:1] + stepped_v[1:][-1:] if stepped_v else [conditions.voltage_v]
    return (
        cell.name,
        words(cell.state),
        " to ".join("-" if volts is None else f"{volts:.4g}" for volts in ends_v),
        celsius(conditions.temperature_k),
        cell.check_count,
        size,
        check and check.discharge.esr_ohm,
        fixed(check.retention if check else None, 100, 1),
        life,
    )


def words(name: str) -> str:
    return name.replace("_", " ")


def moment(at: str) -> str:
    return f"{at[:19].replace('T', ' ')} UTC"


def fixed(value: float | None, factor: float, decimals: int) -> str:
    return "-" if value is None else f"{value * factor:z.{decimals}f}"


def celsius(kelvin: float | None) -> str:
    return fixed(None if kelvin is None else convert(kelvin, "K", "degC"), 1, 1)
