"""The running channels in a terminal, redrawn as a test goes on."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from acquisition.records import Event, State
from acquisition.running.channel import ChannelStatus
from floatlab.lab_data.tables import celsius, fixed, moment, words
from floatlab.layout.blocks import Listing
from floatlab.layout.console import err, printable
from floatlab.layout.terminal import table
from labio.units import format_duration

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

    def update(self, statuses: Sequence[ChannelStatus]) -> None:
        if statuses and err.is_terminal and time.monotonic() >= self._due_s:
            began_s = time.thread_time()
            with suppress(OSError):  # a terminal that has gone must not end a test
                self._live.update(channel_table(self._title, statuses), refresh=True)
            rest_s = max(_REDRAW_S, _REST_FOR_WORK * (time.thread_time() - began_s))
            self._due_s = time.monotonic() + rest_s

    def announce(self, event: Event) -> None:
        if not (err.is_terminal and event.kind in _ROUTINE_EVENTS):
            line = f"{moment(event.at)}  {event.cell}: {words(event.kind)}: {event.message}"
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


def channel_table(title: str, statuses: Sequence[ChannelStatus]) -> RenderableType:
    """The channels that fit the screen take turns, a page every few seconds."""
    per_page = max(1, err.height - _TABLE_MARGIN_LINES)
    pages = max(1, math.ceil(len(statuses) / per_page))
    page = int(time.monotonic() / 4) % pages
    shown = statuses[page * per_page : (page + 1) * per_page]
    header = ("Cell", "State", "Set V", "V", "mA", "°C", "Floated", "Checks", "Left %")
    simulated = " (simulated)" if any(each.simulated for each in statuses) else ""
    grid = table(
        Listing(header, list(map(_channel_row, shown)), title + simulated), width=err.width
    )
    for column in grid.columns:  # a row of two lines would push others off the screen
        column.no_wrap, column.overflow = True, "ellipsis"
    grid.columns[0].max_width = max(8, err.width - _FIGURES_WIDTH)
    for row, status in zip(grid.rows, shown, strict=True):
        row.style = "yellow" if status.step == "connecting" else _STATE_STYLES.get(status.state)
    counts = Counter(words(each.state) for each in statuses)
    summary = ", ".join(f"{count} {state}" for state, count in counts.items())
    done = sum(s.progress if s.state is State.RUNNING else 1 for s in statuses) / len(statuses)
    paging = f" Page {page + 1} of {pages}." if pages > 1 else ""
    return Group(
        grid, Text(f"{summary}; {100 * done:.0f} % done.{paging} Ctrl-C stops safely.", "dim")
    )


def _channel_row(status: ChannelStatus) -> tuple[object, ...]:
    return (
        status.cell,
        status.step or words(status.state),
        f"{status.float_voltage_v:g}",
        fixed(status.voltage_v, 1, 4),
        fixed(status.current_a, 1000, 3),
        celsius(status.temperature_k),
        format_duration(status.stress_time_s),
        status.check_count,
        fixed(status.retention, 100, 1),
    )
