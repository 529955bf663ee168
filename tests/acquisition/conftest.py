import itertools
import sqlite3
import time
from contextlib import closing

import pytest

from acquisition.plan import parse_plan

PROTOCOL = {
    "pulse": "1 h",
    "check_current": "5 mA",
    "check_window": ["0.1 V", "0.75 V"],
    "check_cycles": 1,
    "max_duration": "100 h",
}
LIMITS = {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"}
CELL = {"capacitance": "0.5 F", "esr": "2 ohm", "life": "5.5 h"}


def _merged(usual, changes):
    return {key: value for key, value in (usual | (changes or {})).items() if value is not None}


@pytest.fixture
def make_plan():
    """A plan of simulated cells A1, A2, ... Arguments change the usual keys; None drops one."""

    def make(*channels, protocol=None, limits=None, **tables):
        made = []
        for number, changes in zip(itertools.count(1), channels or [{}]):
            usual = {"cell": f"A{number}", "voltage": "0.9 V", "driver": "simulator"}
            made.append(_merged(usual, changes))
            if made[-1]["driver"] == "simulator":
                made[-1]["simulator"] = _merged(CELL, changes.get("simulator"))
        document = {"protocol": _merged(PROTOCOL, protocol), "limits": _merged(LIMITS, limits)}
        return parse_plan(document | {"channel": made} | tables, "plan.toml")

    return make


@pytest.fixture
def db(tmp_path):
    return tmp_path / "lab.db"


@pytest.fixture
def sql(db):
    def query(text, path=db):
        with closing(sqlite3.connect(path, isolation_level=None)) as connection:
            return connection.execute(text).fetchall()

    return query


@pytest.fixture
def until():
    """Waits for something that another thread or process will bring about."""

    def wait(condition):
        deadline_s = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline_s, "it never happened"
            time.sleep(0.01)

    return wait
