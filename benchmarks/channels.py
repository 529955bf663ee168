"""Run 64 simulated channels at 10 samples a second in real time, while another process reads.

Dropped samples are counted from the stored times, not from what the bench says of itself.
"""

import argparse
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from acquisition.database.reader import LabReader
from labio.settings import write_toml

INTERVAL_S = 0.1


def plan_for(channels):
    return {
        "protocol": {
            "pulse": "15 s",
            "check_current": "5 mA",
            "check_window": ["0.1 V", "0.75 V"],
            "check_cycles": 1,
            "max_duration": "1000 h",
        },
        "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
        "sampling": {"interval": f"{INTERVAL_S} s", "log_interval": f"{INTERVAL_S} s"},
        "channel_defaults": {"driver": "simulator", "voltage": "0.9 V"},
        "channel": [
            {
                "cell": f"C{n}",
                "simulator": {"capacitance": f"{40 + n / 4} mF", "esr": "2 ohm", "speed": 1},
            }
            for n in range(channels)
        ],
    }


def read_once(database, turn):
    """What a dashboard would: every cell's state, and one cell's whole curve."""
    began_s = time.perf_counter()
    with LabReader(database) as lab:
        cells = lab.cells()
        lab.curve(cells[turn % len(cells)].name)
    return time.perf_counter() - began_s


def watch(database, bench, seconds):
    """Read without a break worth the name, and note the bench's memory meanwhile."""
    reads_s, memory_mb, began_s, cpu_s = [], [], time.monotonic(), sum(bench.cpu_times()[:2])
    while time.monotonic() - began_s < seconds:
        reads_s.append(read_once(database, len(reads_s)))
        memory_mb.append(bench.memory_info().rss / 1e6)
        time.sleep(0.02)
    return reads_s, memory_mb, (sum(bench.cpu_times()[:2]) - cpu_s) / seconds


def gaps_between_samples(database):
    with closing(sqlite3.connect(database)) as connection:
        cells = connection.execute("SELECT DISTINCT cell FROM samples").fetchall()
        query = "SELECT time_s FROM samples WHERE cell = ?"
        return [np.diff(np.ravel(connection.execute(query, cell).fetchall())) for cell in cells]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=64)
    parser.add_argument("--seconds", type=float, default=50)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plan, database = Path(folder, "plan.toml"), Path(folder, "lab.db")
        write_toml(plan, plan_for(options.channels))
        command = [sys.executable, "-m", "floatlab", "run", plan, "--db", database]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        with psutil.Popen(command, **pipes) as bench:
            try:
                if "started" not in (line := bench.stderr.readline()):
                    sys.exit(line)
                reads_s, memory_mb, cpu_share = watch(database, bench, options.seconds)
            finally:
                bench.terminate()
                bench.communicate()
        gaps_s = gaps_between_samples(database)
    pooled_s = np.concatenate(gaps_s)
    dropped = int(np.maximum(pooled_s // INTERVAL_S - 1, 0).sum())
    fifths = [f"{max(part):.1f}" for part in np.array_split(memory_mb, 5)]
    print(f"channels            {len(gaps_s)}, for {options.seconds:g} s")
    print(f"samples stored      {pooled_s.size + len(gaps_s):,}")
    print(f"slowest channel     {min(g.size / g.sum() for g in gaps_s):.2f} samples a second")
    print(f"longest gap         {1000 * pooled_s.max():.0f} ms")
    print(f"samples dropped     {dropped}")
    print(f"memory by fifths    {', '.join(fifths)} MB")
    print(f"processor           {100 * cpu_share:.0f} % of one core")
    print(
        f"reads meanwhile     {len(reads_s):,}, median {1000 * statistics.median(reads_s):.0f} ms"
    )
    sys.exit(1 if dropped or len(gaps_s) < options.channels else 0)


if __name__ == "__main__":
    main()
