"""A simulated campaign that is already under way when the service starts."""

import threading
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.bench import Bench
from acquisition.database.reader import LabReader
from acquisition.plan import parse_plan
from acquisition.records import State
from drivers.clocks import VirtualClock
from labio.errors import InputError

NAME = "Demo campaign"
_VOLTAGES_V = (0.85, 0.9, 1.0, 1.1, 1.2)
_CELLS_AT_EACH = 4
_SCALE_H, _AT_V, _EXPONENT, _SHAPE = 1500.0, 0.9, 6.0, 5.0  # the truth that a fit should find
_HEAD_START_S = 560 * 3600.0
_SPEED = 1200


class _HeadStart(VirtualClock):
    """Runs as fast as it can up to the head start, and stands there until the test is halted."""

    def __init__(self) -> None:
        super().__init__()
        self.arrived = False

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        if stop is not None and self.now_s() >= _HEAD_START_S:
            self.arrived = True
            stop.wait()
        else:
            super().sleep(seconds, stop)


def prepare_demo(database: Path) -> None:
    """Run the campaign's first weeks, and leave it interrupted for the service to resume."""
    if database.exists():
        with LabReader(database) as lab:
            cells = lab.cells()
        if any(cell.run == NAME for cell in cells):
            return
        if cells:
            raise InputError(
                "the demo will not add simulated cells to a database that is in use",
                source=database,
                remedy="leave out --db, or name a new file",
            )
    plan = parse_plan(demo_plan(), "demo")
    clocks = {channel.cell: _HeadStart() for channel in plan.channel}
    with Bench(database, clocks=clocks) as bench:
        bench.start(plan)
        while any(
            status.state is State.RUNNING and not clocks[status.cell].arrived
            for status in bench.snapshot()
        ):
            bench.wait(0.05)
        bench.close("the demo's head start is over")


def demo_plan() -> dict[str, Any]:
    random = np.random.default_rng(3)
    channels = []
    for number, voltage_v in enumerate(sorted(_VOLTAGES_V * _CELLS_AT_EACH), start=1):
        life_h = _SCALE_H * (_AT_V / voltage_v) ** _EXPONENT * random.weibull(_SHAPE)
        cell = {
            "capacitance": f"{random.normal(0.5, 0.02):.3f} F",
            "esr": f"{random.normal(2, 0.1):.2f} ohm",
            "esr_growth": 0.4,
            "leakage": f"{random.uniform(15, 30) * voltage_v**4:.1f} uA",
            "noise": "0.2 mV",
            "life": f"{life_h:.0f} h",
            "fade_exponent": 0.7,
            "speed": _SPEED,
        }
        stress = {"voltage": f"{voltage_v} V", "temperature": "25 degC"}
        channels.append(
            {"cell": f"SC-{number:02}", **stress, "driver": "simulator", "simulator": cell}
        )
    return {
        "name": NAME,
        "protocol": {
            "pulse": "24 h",
            "check_current": "5 mA",
            "check_window": ["0.1 V", "0.75 V"],
            "check_cycles": 1,
            "max_duration": "5000 h",
        },
        "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
        "sampling": {"interval": "15 min", "log_interval": "15 min"},
        "channel": channels,
    }
