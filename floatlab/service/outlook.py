"""Each unfinished cell's fade so far and predicted life, worked out in another process."""

import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from acquisition.database.reader import LabReader
from acquisition.records import Cell, Check, State
from floatlab.service.processes import Child, Link
from labio.errors import FloatlabError

TREND_POINTS = 24
_SHORTEST_REST_S = 1.0
_REST_FOR_WORK = 5  # so that forecasting takes at most a sixth of a core
_RESTART_S = 30.0
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Forecast:
    """The time at float voltage at which the cell should reach its end of life, with bounds."""

    life_s: float
    lower_s: float | None
    upper_s: float | None


@dataclass(frozen=True)
class Outlook:
    trend: tuple[tuple[float, float], ...] = ()
    forecast: Forecast | None = None


def is_finished(state: State) -> bool:
    return state is not State.RUNNING and not state.resumable


class Outlooks:
    def __init__(self, database: Path) -> None:
        self._database = database
        self._by_cell: dict[str, Outlook] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="outlooks", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def of(self, cell: Cell) -> Outlook:
        return Outlook() if is_finished(cell.state) else self._by_cell.get(cell.name, Outlook())

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()

    def _listen(self) -> None:
        while not self._closing.is_set():
            try:
                with closing(Child(_forecast_for_ever, self._database)) as child:
                    while not self._closing.is_set():
                        if child.link.poll(0.2):
                            self._by_cell.update(child.link.recv())
            except (EOFError, OSError):
                self._by_cell.clear()
                if not self._closing.wait(_RESTART_S):
                    log.warning("The process that forecasts lives ended, and is started again.")


def _forecast_for_ever(link: Link, database: Path) -> None:
    check_counts: dict[str, int] = {}
    while True:
        began_s = time.process_time()
        with suppress(FloatlabError), LabReader(database) as lab:
            for cell in lab.cells():
                if not is_finished(cell.state) and check_counts.get(cell.name) != cell.check_count:
                    check_counts[cell.name] = cell.check_count
                    link.send({cell.name: outlook(cell, lab.checks(cell.name))})
        time.sleep(min(max(_SHORTEST_REST_S, _REST_FOR_WORK * (time.process_time() - began_s)), 30))


def outlook(cell: Cell, checks: Sequence[Check]) -> Outlook:
    stride = max(1, math.ceil(len(checks) / TREND_POINTS))
    shown = [*checks[:-1:stride], *checks[-1:]]
    trend = tuple((round(check.stress_time_s, 1), round(check.retention, 4)) for check in shown)
    return Outlook(trend, _forecast(cell, checks))


def _forecast(cell: Cell, checks: Sequence[Check]) -> Forecast | None:
    from analysis.degradation.forecast import forecast_life  # late: only the child needs scipy

    found = forecast_life(
        [check.stress_time_s for check in checks],
        [check.retention for check in checks],
        threshold=cell.conditions.end_of_life,
    )
    return None if found is None else Forecast(found.life, found.lower, found.upper)
