"""A cell's voltage and current against time, thinned to what a screen can show."""

import math
import sqlite3
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from acquisition.database.schema import BLOCK_SAMPLES
from acquisition.discharge import Floats


@dataclass(frozen=True)
class Curve:
    """Samples, or (`decimated`) the lowest and highest values of each group of them in turn.

    Drawn as a line, a decimated curve fills the same band as all the samples would, so no
    spike is lost. A missing value is NaN.
    """

    time_s: Floats
    voltage_v: Floats
    current_a: Floats
    sample_count: int
    decimated: bool

    def to_json(self) -> dict[str, Any]:
        columns = {"time_s": self.time_s, "voltage_v": self.voltage_v, "current_a": self.current_a}
        return {
            name: [None if math.isnan(value) else value for value in values.tolist()]
            for name, values in columns.items()
        } | {"sample_count": self.sample_count, "decimated": self.decimated}


_SAMPLES = """SELECT time_s, voltage_v, current_a FROM readings
    WHERE cell_id = :cell AND number >= :first AND number < :stop ORDER BY number"""
_OF_SAMPLES = """SELECT min(time_s), min(voltage_v), min(current_a),
    max(time_s), max(voltage_v), max(current_a) FROM readings
    WHERE cell_id = :cell AND number >= :first AND number < :stop"""
_OF_BLOCKS = f"""SELECT min(start_s), min(min_v), min(min_a), max(end_s), max(max_v), max(max_a)
    FROM envelopes WHERE cell_id = :cell
    AND block >= :first / {BLOCK_SAMPLES} AND block < :stop / {BLOCK_SAMPLES}"""


def read_curve(
    connection: sqlite3.Connection, cell_id: int, numbers: range, max_points: int
) -> Curve:
    """The samples with these numbers, as at most `max_points` points (eight or more)."""

    def query(sql: str, first: int, stop: int) -> sqlite3.Cursor:
        return connection.execute(sql, {"cell": cell_id, "first": first, "stop": stop})

    decimated = len(numbers) > max_points
    if decimated:
        rows = []
        for first, stop in _groups(numbers, max_points // 2):
            whole_blocks = first % BLOCK_SAMPLES == stop % BLOCK_SAMPLES == 0
            rows += query(_OF_BLOCKS if whole_blocks else _OF_SAMPLES, first, stop).fetchall()
    else:
        rows = query(_SAMPLES, numbers.start, numbers.stop).fetchall()
    time_s, voltage_v, current_a = np.array([tuple(r) for r in rows], dtype=float).reshape(-1, 3).T
    return Curve(time_s, voltage_v, current_a, len(numbers), decimated)


def _groups(numbers: range, most: int) -> list[tuple[int, int]]:
    """Split a range into groups which, when large, begin and end on the edges of blocks."""
    size = math.ceil(len(numbers) / (most - 3))
    edges = {numbers.start, numbers.stop}
    if size > BLOCK_SAMPLES // 2:
        size += -size % BLOCK_SAMPLES
        first_edge = numbers.start + -numbers.start % BLOCK_SAMPLES
        edges.update(range(first_edge, numbers.stop, size))
        edges.add(numbers.stop - numbers.stop % BLOCK_SAMPLES)
    else:
        edges.update(numbers[::size])
    ordered = sorted(edge for edge in edges if numbers.start <= edge <= numbers.stop)
    return list(pairwise(ordered))
