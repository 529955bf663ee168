"""A cell's voltage and current against time, thinned to what a screen can show."""

import math
import sqlite3
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np

from acquisition.database.schema import BLOCK_SAMPLES
from labio.arrays import Floats


@dataclass(frozen=True)
class SampleCurve:
    """Samples, or (`decimated`) the lowest and highest values in each equal stretch of time.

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
_AS_ENVELOPES = """SELECT time_s, voltage_v, current_a, time_s, voltage_v, current_a FROM readings
    WHERE cell_id = :cell"""
# Blocks `low` to `high` are read from their envelopes, and the samples on either side one by one.
_GROUPS = f"""SELECT min(start_s), min(min_v), min(min_a), max(end_s), max(max_v), max(max_a) FROM (
        SELECT start_s, min_v, min_a, end_s, max_v, max_a FROM envelopes WHERE cell_id = :cell
            AND block >= :low / {BLOCK_SAMPLES} AND block < :high / {BLOCK_SAMPLES}
        UNION ALL {_AS_ENVELOPES} AND number >= :first AND number < :low
        UNION ALL {_AS_ENVELOPES} AND number >= :high AND number < :stop)
    GROUP BY CAST((start_s - :start_s) / :width_s AS INTEGER) ORDER BY 1"""
_TIME = "SELECT time_s FROM readings WHERE cell_id = ? AND number = ?"
_SAMPLES_PER_POINT = 64  # beyond this, whole blocks are fine enough


def read_curve(
    connection: sqlite3.Connection,
    cell_id: int,
    sample_count: int,
    span_s: tuple[float | None, float | None],
    max_points: int,
) -> SampleCurve:
    """The samples in a span of time, as at most `max_points` points (eight or more)."""

    def time_of(number: int) -> float:
        return float(connection.execute(_TIME, (cell_id, number)).fetchone()[0])

    (start_s, end_s), numbers = span_s, range(sample_count)
    first = 0 if start_s is None else bisect_left(numbers, start_s, key=time_of)
    stop = sample_count if end_s is None else bisect_right(numbers, end_s, key=time_of)
    count = max(0, stop - first)
    query, values = _SAMPLES, dict[str, float](cell=cell_id, first=first, stop=stop)
    if count > max_points:
        low = high = stop
        if count > _SAMPLES_PER_POINT * max_points:
            low, high = first + -first % BLOCK_SAMPLES, stop - stop % BLOCK_SAMPLES
        width_s = (time_of(stop - 1) - time_of(first)) / (max_points // 2 - 0.5)
        query = _GROUPS
        values.update(low=low, high=high, start_s=time_of(first), width_s=width_s)
    rows = [tuple(row) for row in connection.execute(query, values)]
    time_s, voltage_v, current_a = np.array(rows, dtype=float).reshape(-1, 3).T
    return SampleCurve(time_s, voltage_v, current_a, count, count > max_points)
