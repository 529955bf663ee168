"""Ways to watch a simulated channel's instrument, and to make it misbehave."""

import threading

from drivers.clocks import VirtualClock
from drivers.potentiostat import Potentiostat

FOR_EVER = {"pulse": "1 y", "max_duration": "1 y"}
PATIENCE_S = 120


def alter_readings(monkeypatch, alter):
    """Pass each reading through `alter(cell, reading)`. The list gains each cell that is read."""
    cells, read = [], Potentiostat.read

    def altered(instrument):
        if instrument.cell not in cells:
            cells.append(instrument.cell)
        return alter(instrument.cell, read(instrument))

    monkeypatch.setattr(Potentiostat, "read", altered)
    return cells


def watch_cells(monkeypatch):
    return alter_readings(monkeypatch, lambda _cell, reading: reading)


def raising(error):
    def fail(*_arguments):
        raise error

    return fail


class HeldClock(VirtualClock):
    """Stands still in the first pulse until its test is halted and `release` is set."""

    def __init__(self):
        super().__init__()
        self.held, self.halted, self.release = (threading.Event() for _ in range(3))
        self.release.set()

    def sleep(self, seconds, stop=None):
        if self.now_s() > 600:
            self.held.set()
            stop.wait()
            self.halted.set()
            self.release.wait()
        super().sleep(seconds, stop)
