"""How the work on a cell's samples grows with ten times as many, in processor time."""

import argparse
import tempfile
import time
from pathlib import Path

from acquisition.database.writer import LabWriter
from acquisition.records import Conditions, State
from floatlab.bench.exports import LabReader
from floatlab.bench.jobs import run_plan
from floatlab.lab_data.jobs import back_up, export_table, list_cells

BATCH = 50_000


def timed(work, repeats=1):
    def once():
        began_s = time.process_time()
        work()
        return time.process_time() - began_s

    return min(once() for _ in range(repeats))


def store(database, count):
    with LabWriter(database) as writer:
        with writer.transaction():
            run = writer.add_run("benchmark", "benchmark")
            cell = writer.add_cell(run, "A1", Conditions(simulated=True), State.IMPORTED)
        for first in range(0, count, BATCH):
            numbers = range(first, min(first + BATCH, count))
            with writer.transaction():
                writer.add_samples(
                    cell, ((n / 10, "float", n % 997 / 997, 1e-3, 298.15) for n in numbers)
                )


def on_stored_samples(folder, count):
    database = folder / f"stored{count}.db"
    times_s = {"store": timed(lambda: store(database, count))}
    with LabReader(database) as lab:
        middle = {"start_s": count / 20, "end_s": count / 20 + 10_000}
        times_s["whole curve"] = timed(lambda: lab.curve("A1"), 5)
        times_s["zoomed curve"] = timed(lambda: lab.curve("A1", **middle), 5)
    times_s["runs"] = timed(lambda: list_cells(database), 20)
    times_s["backup"] = timed(lambda: back_up(database, folder / "copy.db", replace=True), 3)
    return times_s


def on_a_simulated_test(folder, count):
    """Every pulse, with its check, stores about 500 samples."""
    database = folder / f"run{count}.db"
    protocol = {"pulse": "1 h", "check_current": "5 mA", "check_window": ["0.1 V", "0.75 V"]}
    plan = {
        "protocol": protocol | {"max_duration": f"{count // 500} h"},
        "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
        "channel": [
            {"cell": "A1", "voltage": "0.9 V", "driver": "simulator", "simulator": {"life": "99 y"}}
        ],
    }
    return {
        "simulated run": timed(lambda: run_plan(plan, database)),
        "export": timed(lambda: export_table(database, folder / "samples.csv")),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--samples", type=int, default=10_000_000, help="takes 180 bytes of disk each"
    )
    samples = parser.parse_args().samples
    print(f"{'':14}{'samples':>12}{'a tenth':>12}{'all':>12}{'ratio':>8}  (12 allowed)")
    with tempfile.TemporaryDirectory() as name:
        on_a_simulated_test(Path(name), 1000)  # so that no import is timed
        for work, count in ((on_stored_samples, samples), (on_a_simulated_test, samples // 25)):
            small, large = work(Path(name), count // 10), work(Path(name), count)
            for job, large_s in large.items():
                figures = f"{small[job]:10.4f} s{large_s:10.4f} s{large_s / small[job]:8.1f}"
                print(f"{job:14}{count:12,}{figures}")


if __name__ == "__main__":
    main()
