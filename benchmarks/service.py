"""The service under load, on loopback: are samples dropped, and how quick are pages and the API?

Simulated channels are read ten times a second in real time, while viewers follow the bench's
stream and keep making requests, and a study runs. One stored cell has millions of samples.
"""

import argparse
import asyncio
import math
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import cycle, islice
from pathlib import Path

import httpx
import numpy as np

from acquisition.database.writer import LabWriter
from acquisition.records import Conditions, State

INTERVAL_S = 0.1
THINKING_S = 1.0  # between one viewer's requests
STUDY_YEARS = 10**8  # longer than any run of this script
TOKEN = "benchmark"
REQUESTS = {
    "page: bench": "/",
    "page: cell": "/cell?name=long",
    "API: bench": "/api/v1/bench",
    "API: one cell": "/api/v1/cells/C0",
    "API: events": "/api/v1/events",
    "API: jobs": "/api/v1/jobs",
    "API: live curve": "/api/v1/cells/C0/curve",
    "API: long curve": "/api/v1/cells/long/curve",
    "API: long curve, 1 h": "/api/v1/cells/long/curve?start_s=0&end_s=3600",
}


def store_long_cell(database: Path, samples: int) -> None:
    with LabWriter(database) as writer, writer.transaction():
        run = writer.add_run("benchmark", "benchmark")
        cell = writer.add_cell(run, "long", Conditions(simulated=True), State.IMPORTED)
        rows = ((float(n), "float", 0.9 + 1e-4 * math.sin(n), 1e-5, None) for n in range(samples))
        writer.add_samples(cell, rows)


def plan(channels: int) -> dict[str, object]:
    cell = {"capacitance": "10 mF", "esr": "2 ohm", "speed": 1}
    return {
        "protocol": {
            "pulse": "1 h",
            "check_current": "5 mA",
            "check_window": ["0.1 V", "0.75 V"],
            "check_cycles": 1,
            "max_duration": "100 h",
        },
        "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
        "sampling": {"interval": f"{INTERVAL_S} s", "log_interval": f"{INTERVAL_S} s"},
        "channel_defaults": {"driver": "simulator", "voltage": "0.9 V", "simulator": cell},
        "channel": [{"cell": f"C{number}"} for number in range(channels)],
    }


@contextmanager
def service(database: Path) -> Iterator[str]:
    """The address of a `floatlab serve` that runs meanwhile."""
    configuration = database.with_name("service.toml")
    configuration.write_text(f"limits.years = {STUDY_YEARS}")
    options = ["--port", "0", "--db", str(database), "--config", str(configuration)]
    with subprocess.Popen(
        [sys.executable, "-m", "floatlab", "serve", *options],
        env=os.environ | {"FLOATLAB_TOKEN": TOKEN},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            yield next(
                m[1] for line in process.stdout if (m := re.match(r"Serving at (\S+)", line))
            )
        finally:
            process.terminate()


class Load:
    def __init__(self, client: httpx.AsyncClient) -> None:
        self.client = client
        self.latencies_s: dict[str, list[float]] = defaultdict(list)
        self.updates: Counter[int] = Counter()

    async def call(self, path: str, body: object = None):
        method = "GET" if body is None else "POST"
        answer = await self.client.request(method, f"/api/v1{path}", json=body)
        return answer.raise_for_status().json()

    async def live_cells(self) -> dict[str, dict]:
        return {cell["cell"]: cell for cell in await self.call("/cells") if not cell["finished"]}

    async def watch(self, viewer: int) -> None:
        async with self.client.stream("GET", "/api/v1/bench/stream") as stream:
            async for line in stream.aiter_lines():
                self.updates[viewer] += line.startswith("data:")

    async def browse(self, viewer: int, viewers: int) -> None:
        await asyncio.sleep(THINKING_S * viewer / viewers)
        for name, path in islice(cycle(REQUESTS.items()), viewer, None):
            began_s = time.perf_counter()
            (await self.client.get(path)).raise_for_status()
            self.latencies_s[name].append(time.perf_counter() - began_s)
            await asyncio.sleep(THINKING_S)


async def measure(address: str, options: argparse.Namespace) -> tuple[Load, dict, dict]:
    """The load's records, and the live cells before and after it."""
    async with httpx.AsyncClient(
        base_url=address, headers={"Authorization": f"Bearer {TOKEN}"}, timeout=60, trust_env=False
    ) as client:
        load = Load(client)
        await load.call("/plans", plan(options.channels))
        while any(cell["stress_time_s"] < 1 for cell in (await load.live_cells()).values()):
            await asyncio.sleep(0.5)
        before = await load.live_cells()
        study = {"study": "rts79-battery.toml", "years": STUDY_YEARS}
        job = f"/jobs/{(await load.call('/jobs/adequacy', study))['id']}"
        viewers = range(options.viewers)
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(load.watch(viewer)) for viewer in viewers]
            tasks += [group.create_task(load.browse(viewer, len(viewers))) for viewer in viewers]
            await asyncio.sleep(options.seconds)
            for task in tasks:
                task.cancel()
        after, state = await load.live_cells(), await load.call(job)
        if not (state["state"] == "running" and state["progress"]):
            sys.exit(f"The study was not simulating, so this run shows nothing: {state}")
        print(f"The study simulated {state['progress'] * STUDY_YEARS:,.0f} years meanwhile.")
        return load, before, after


def stored_times_s(database: Path, before: dict, after: dict) -> list[np.ndarray]:
    """Each channel's samples, from the database and not from the service's own count."""
    query = "SELECT time_s FROM samples WHERE cell = ? AND time_s BETWEEN ? AND ? ORDER BY time_s"
    with closing(sqlite3.connect(database)) as connection:
        spans = ((name, before[name]["time_s"], after[name]["time_s"]) for name in before)
        return [np.ravel(connection.execute(query, span).fetchall()) for span in spans]


def dropped(times_s: np.ndarray) -> int:
    """A late sample is caught up on, but one that is lost shifts all the later ones for good."""
    behind = times_s / INTERVAL_S - np.arange(len(times_s))
    return round(behind[-10:].min() - behind[:10].min())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=64)
    parser.add_argument("--viewers", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--samples", type=int, default=10_000_000, help="of the long cell")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "lab.db"
        store_long_cell(database, options.samples)
        with service(database) as address:
            load, before, after = asyncio.run(measure(address, options))
        channels = stored_times_s(database, before, after)

    lost = sum(map(dropped, channels))
    longest_s = max(np.diff(times_s).max() for times_s in channels)
    missed = sum(after[c]["missed_samples"] - before[c]["missed_samples"] for c in before)
    print(f"{len(before)} channels and {options.viewers} viewers for {options.seconds:g} s")
    print(
        f"Samples: {sum(map(len, channels)):,} stored, {lost} dropped, {missed} counted as missed"
    )
    print(f"Longest time between two: {1000 * longest_s:.0f} ms, for {1000 * INTERVAL_S:g} ms")
    print(f"Fewest live updates that a viewer had: {min(load.updates.values())}")
    print(
        f"\n{f'Latency (ms); the long cell has {options.samples:,} samples':<52}median  95 %   most"
    )
    for name in REQUESTS:
        median, high, most = 1000 * np.percentile(load.latencies_s[name], [50, 95, 100])
        print(f"{name:<52}{median:6.0f}{high:6.0f}{most:7.0f}")
    if lost or missed:
        sys.exit("Samples were dropped.")


if __name__ == "__main__":
    main()
