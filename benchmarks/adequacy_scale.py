"""How the adequacy simulator scales with workers, years and units, and its memory at full size.

Run it on an idle machine with at least two cores. Peak memory is read on Linux and macOS only.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from adequacy_peers import CONFIG, peak_memory_mb

from adequacy.evaluation.assessment import assess
from adequacy.evaluation.execution import Threads
from adequacy.model.sampling import SamplingOptions
from adequacy.studies.assembly import build_system
from adequacy.studies.study import read_study
from floatlab.studies.jobs import assess_adequacy

ROUNDS = 3


def seconds(system, years, workers=1):
    clock, times = time.perf_counter if workers else time.process_time, []
    for _ in range(ROUNDS):
        started = clock()
        assess(system, SamplingOptions(years=years), Threads(workers or 1))
        times.append(clock() - started)
    return min(times)


def cpu_seconds(system, years):
    return seconds(system, years, workers=0)


def enlarged(system, copies):
    """More units, with as much load as keeps the reserve as many standard deviations wide."""
    units = tuple(replace(unit, count=copies * unit.count) for unit in system.units)
    mean_mw = sum(u.count * u.capacity_mw * (1 - sum(u.state_probabilities)) for u in system.units)
    load_mw = copies * mean_mw - copies**0.5 * (mean_mw - system.load_mw)
    return replace(system, units=units, load_mw=load_mw)


def run_study(name, years, scenarios):
    started = time.perf_counter()
    assess_adequacy(CONFIG / name, years=years, scenarios=scenarios)
    return time.perf_counter() - started, peak_memory_mb()


def in_new_process(name, years, scenarios=()):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(run_study, name, years, scenarios).result()


def main():
    # Memory comes first, because on Linux a new process inherits its parent's peak.
    in_new_process("portugal.toml", 16, ["2040"])  # compiles, if nothing has yet
    elapsed_s, memory_mb = in_new_process("portugal.toml", 20_000, ["2040"])
    print(f"Portugal 2040, 20,000 years of 35,040 steps: {elapsed_s:.0f} s, {memory_mb:.0f} MB")
    few, many = (in_new_process("rts79-battery.toml", n)[1] for n in (300_000, 3_000_000))
    print(f"RTS-79 with a battery: {few:.0f} MB for 300,000 years, {many:.0f} MB for 3,000,000")

    system = build_system(read_study(CONFIG / "rts79-battery.toml"))
    assess(system, SamplingOptions(years=100))
    speed_up = seconds(system, 400_000, 1) / seconds(system, 400_000, 2)
    print(f"Two workers: {speed_up:.2f} times the speed of one (aim: 1.7)")
    base = cpu_seconds(system, 30_000)
    print(
        f"Ten times the years: {cpu_seconds(system, 300_000) / base:.1f} times the time (aim: 12)"
    )
    for copies, years in ((1, 30_000), (10, 3_000), (100, 300)):
        small, large = (cpu_seconds(enlarged(system, n), years) for n in (copies, 10 * copies))
        units = f"{32 * copies:,} to {320 * copies:,} units"
        print(f"{units}: {large / small:.1f} times the time (aim: 12)")


if __name__ == "__main__":
    main()
