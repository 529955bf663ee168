"""Each unfinished cell's fade so far and predicted life, worked out in another process."""

import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.database.reader import LabReader
from acquisition.records import Cell, Check, State
from floatlab.service.processes import Child, Link
from labio.errors import FloatlabError

if TYPE_CHECKING:
    from analysis.degradation.outlook import UnitOutlook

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
    cause: str  # "retention" or "esr"
    basis: str  # "observed", "like units", "path" or "recent pace"
    blind_to_knee: bool  # no like cell has failed, so a knee would not be foreseen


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


class Survey:
    """Follows a database from one look to the next."""

    def __init__(self) -> None:
        from floatlab.service.forecaster import Forecaster  # late: only the child needs scipy

        self._forecaster = Forecaster()
        self._trends: dict[str, tuple[tuple[float, float], ...]] = {}

    def news(self, lab: LabReader) -> dict[str, Outlook]:
        """The outlooks of the unfinished cells, in each run that has had a check since."""
        from floatlab.degradation.sources import planned_esr_limit

        cells, found = lab.cells(), {}
        unfinished = [cell for cell in cells if not is_finished(cell.state)]
        for run in dict.fromkeys(cell.run for cell in unfinished):
            new = [cell for cell in cells if cell.run == run and not self._forecaster.knows(cell)]
            for cell in new:
                checks = lab.checks(cell.name)
                self._trends[cell.name] = _trend(checks)
                self._forecaster.add(cell, checks, planned_esr_limit(lab, cell))
            if new:
                lives = self._forecaster.lives(run)
                for name in (cell.name for cell in unfinished if cell.run == run):
                    found[name] = Outlook(self._trends[name], _forecast(lives.get(name)))
        return found


def _forecast_for_ever(link: Link, database: Path) -> None:
    survey = Survey()
    while True:
        began_s = time.process_time()
        with suppress(FloatlabError), LabReader(database) as lab:
            if news := survey.news(lab):
                link.send(news)
        time.sleep(min(max(_SHORTEST_REST_S, _REST_FOR_WORK * (time.process_time() - began_s)), 30))


def _trend(checks: Sequence[Check]) -> tuple[tuple[float, float], ...]:
    stride = max(1, math.ceil(len(checks) / TREND_POINTS))
    shown = [*checks[:-1:stride], *checks[-1:]]
    return tuple((round(check.stress_time_s, 1), round(check.retention, 4)) for check in shown)


def _forecast(life: "UnitOutlook | None") -> Forecast | None:
    if life is None:
        return None
    lower, upper = (end if 0 < end < math.inf else None for end in (life.lower, life.upper))
    return Forecast(life.life, lower, upper, life.cause, life.basis, life.blind_to_knee)
