"""The bench in a terminal: its live table, its cells, their events, and a plan's estimate."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from acquisition.records import Cell, Event, State
from floatlab.cli.output import err, out, printable, table
from floatlab.formatting import number
from labio.units import convert, format_duration

if TYPE_CHECKING:
    from acquisition.estimate import PlanEstimate
    from acquisition.running.channel import ChannelStatus
    from floatlab.api.lab_data import CellListing

LATEST_EVENTS = 20
_REDRAW_S = 0.5
_REST_FOR_WORK = 20  # so that drawing takes at most a twentieth of the channels' interpreter
_ROUTINE_EVENTS = ("started", "connected")
_TABLE_MARGIN_LINES, _FIGURES_WIDTH = 7, 72
_STATE_STYLES = {State.FAULTED: "bold red", State.INTERRUPTED: "yellow", State.END_OF_LIFE: "green"}


class LiveTable:
    """Every channel, redrawn in a terminal. Events are printed above it, or alone in a log file."""

    def __init__(self, title: str, live: Live) -> None:
        self._title, self._live = title, live
        self._due_s = 0.0

    def update(self, statuses: Sequence["ChannelStatus"]) -> None:
        if statuses and err.is_terminal and time.monotonic() >= self._due_s:
            began_s = time.thread_time()
            with suppress(OSError):  # a terminal that has gone must not end a test
                self._live.update(channel_table(self._title, statuses), refresh=True)
            rest_s = max(_REDRAW_S, _REST_FOR_WORK * (time.thread_time() - began_s))
            self._due_s = time.monotonic() + rest_s

    def announce(self, event: Event) -> None:
        if not (err.is_terminal and event.kind in _ROUTINE_EVENTS):
            line = f"{_moment(event.at)}  {event.cell}: {_words(event.kind)}: {event.message}"
            with suppress(OSError):
                err.print(printable(line), soft_wrap=True)


@contextmanager
def live_table(title: str) -> Iterator[LiveTable]:
    live = Live(console=err, auto_refresh=False, transient=True, redirect_stdout=False)
    if err.is_terminal:
        live.start()
    try:
        yield LiveTable(title, live)
    finally:
        with suppress(OSError):
            live.stop()


def channel_table(title: str, statuses: Sequence["ChannelStatus"]) -> RenderableType:
    """The channels that fit the screen take turns, a page every few seconds."""
    per_page = max(1, err.height - _TABLE_MARGIN_LINES)
    pages = max(1, math.ceil(len(statuses) / per_page))
    page = int(time.monotonic() / 4) % pages
    shown = statuses[page * per_page : (page + 1) * per_page]
    header = ("Cell", "State", "Set V", "V", "mA", "°C", "Floated", "Checks", "Left %")
    simulated = " (simulated)" if any(each.simulated for each in statuses) else ""
    grid = table(header, map(_channel_row, shown), title + simulated)
    for column in grid.columns:  # a row of two lines would push others off the screen
        column.no_wrap, column.overflow = True, "ellipsis"
    grid.columns[0].max_width = max(8, err.width - _FIGURES_WIDTH)
    for row, status in zip(grid.rows, shown, strict=True):
        row.style = "yellow" if status.step == "connecting" else _STATE_STYLES.get(status.state)
    counts = Counter(_words(each.state) for each in statuses)
    summary = ", ".join(f"{count} {state}" for state, count in counts.items())
    done = sum(s.progress if s.state is State.RUNNING else 1 for s in statuses) / len(statuses)
    paging = f" Page {page + 1} of {pages}." if pages > 1 else ""
    return Group(
        grid, Text(f"{summary}; {100 * done:.0f} % done.{paging} Ctrl-C stops safely.", "dim")
    )


def _channel_row(status: "ChannelStatus") -> tuple[object, ...]:
    return (
        status.cell,
        status.step or _words(status.state),
        f"{status.float_voltage_v:g}",
        _fixed(status.voltage_v, 1, 4),
        _fixed(status.current_a, 1000, 3),
        _celsius(status.temperature_k),
        format_duration(status.stress_time_s),
        status.check_count,
        _fixed(status.retention, 100, 1),
    )


def show_cells(listing: "CellListing") -> None:
    if not listing.cells:
        out.print(printable(f"{listing.database} holds no cells."))
    for run, group in groupby(listing.cells, key=_heading):
        header = ("Cell", "State", "V", "°C", "Checks", "Last check", "ESR ohm", "Left %", "Life h")
        out.print(table(header, map(_cell_row, group), run))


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
    ends_v = stepped_v[:1] + stepped_v[1:][-1:] if stepped_v else [conditions.voltage_v]
    return (
        cell.name,
        _words(cell.state),
        " to ".join("-" if volts is None else f"{volts:.4g}" for volts in ends_v),
        _celsius(conditions.temperature_k),
        cell.check_count,
        size,
        check and check.discharge.esr_ohm,
        _fixed(check.retention if check else None, 100, 1),
        life,
    )


def show_events(events: Sequence[Event]) -> None:
    if events:
        rows = ((e.cell, _moment(e.at), _words(e.kind), e.message) for e in events)
        out.print(table(("Cell", "When", "Event", "What happened"), rows, "Latest events"))


def show_estimate(estimate: "PlanEstimate") -> None:
    header = ("Cell", "Instrument", "Floating", "Checks", "Checking", "Samples", "MB")
    rows = [
        (
            each.cell,
            " at ".join(filter(None, (each.driver, each.address))),
            format_duration(each.stress_time_s),
            each.checks,
            "-" if each.check_time_s is None else format_duration(each.check_time_s),
            each.samples,
            f"{each.size_bytes / 1e6:,.1f}",
        )
        for each in estimate.channels
    ]
    out.print(table(header, rows, estimate.name))
    real_s = max(each.real_time_s for each in estimate.channels)
    pace = ""
    if not math.isclose(real_s, estimate.duration_s):
        pace = f", simulated in {format_duration(real_s)}" if real_s else " of simulated time"
    out.print(
        f"The plan is sound, and no instrument was contacted. If no cell wears out it takes about "
        f"{format_duration(estimate.duration_s)}{pace}, and stores about "
        f"{estimate.size_bytes / 1e6:,.1f} MB."
    )


def _words(name: str) -> str:
    return name.replace("_", " ")


def _moment(at: str) -> str:
    return f"{at[:19].replace('T', ' ')} UTC"


def _fixed(value: float | None, factor: float, decimals: int) -> str:
    return "-" if value is None else f"{value * factor:z.{decimals}f}"


def _celsius(kelvin: float | None) -> str:
    return _fixed(None if kelvin is None else convert(kelvin, "K", "degC"), 1, 1)
