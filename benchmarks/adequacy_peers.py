"""RTS-79 against gen-adequacy and assetra, on one core each.

Needs the `benchmarks` extra. Every contender runs in a process of its own, so that its peak
memory is its own, and gives its LOLE to show that it did the same work. Times are CPU times and
leave out imports, setting up and a warm-up run. Peak memory is read on Linux and macOS only.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

CONFIG = Path(__file__).parents[1] / "config"
ROUNDS = 3


def floatlab_run(study):
    from floatlab.studies.jobs import assess_adequacy

    return lambda years: assess_adequacy(study, years=years, workers=1).indices["lole_h"].estimate


def gen_adequacy_run(_study):
    import gen_adequacy

    system, generator = gen_adequacy.ieee_rts(), np.random.default_rng(1)

    def run(years):
        hours = energy = events = 0
        for _ in range(years):
            shortfall = system.load_profile - system.generation_trace(rng=generator)
            lost = shortfall > 0
            hours += np.count_nonzero(lost)
            energy += shortfall[lost].sum()
            events += np.count_nonzero(lost[1:] > lost[:-1]) + lost[0]
        return hours / years

    return run


def assetra_run(study):
    import tomllib

    import xarray
    from assetra import metrics, simulation, system, units

    settings = tomllib.loads(study.read_text())
    load_pu = np.loadtxt(CONFIG / settings["load"]["file"], skiprows=1)
    times = xarray.date_range("2001-01-01", periods=len(load_pu), freq="h")

    def amount(text):
        return float(text.split()[0])

    def hourly(values):
        return xarray.DataArray(np.zeros(len(times)) + values, coords={"time": times})

    builder = system.EnergySystemBuilder()
    builder.add_unit(units.DemandUnit(0, hourly(load_pu * amount(settings["load"]["peak"]))))
    for group in settings["unit"]:
        capacity, mttf, mttr = (amount(group[key]) for key in ("capacity", "mttf", "mttr"))
        for _ in range(group["count"]):
            rate = hourly(mttr / (mttf + mttr))
            builder.add_unit(units.StochasticUnit(builder.size, capacity, hourly(capacity), rate))
    (store,) = settings["storage"]
    power, energy = amount(store["power"]), amount(store["energy"])
    efficiency = store["round_trip_efficiency"]
    builder.add_unit(units.StorageUnit(builder.size, power, power, power, energy, efficiency))
    grid = builder.build()

    def run(years):
        np.random.seed(1)  # noqa: NPY002 (assetra draws from the global generator)
        trials = simulation.ProbabilisticSimulation(times[0], times[-1], years)
        trials.assign_energy_system(grid)
        trials.run()
        return metrics.LossOfLoadHours(trials).evaluate()

    return run


def peak_memory_mb():
    if sys.platform == "win32":
        return float("nan")
    import resource

    scale = 1e-6 if sys.platform == "darwin" else 1.024e-3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale


def measure(prepare, study, years, rounds):
    run = prepare(CONFIG / study)
    run(10)
    seconds = []
    for _ in range(rounds):
        started = time.process_time()
        lole_h = run(years)
        seconds.append(time.process_time() - started)
    return years / min(seconds), peak_memory_mb(), lole_h


def contend(name, prepare, study, years, rounds=ROUNDS):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        speed, memory_mb, lole_h = process.submit(measure, prepare, study, years, rounds).result()
    if name:
        print(
            f"  {name:13}{years:>9,} years {speed:>9,.0f} years/s {memory_mb:>7,.0f} MB   "
            f"LOLE {lole_h:.2f} h"
        )
    return speed, memory_mb


def main():
    contend("", floatlab_run, "rts79-battery.toml", 10)  # compiles, if nothing has yet
    print("RTS-79")
    ours, _ = contend("floatlab", floatlab_run, "rts79.toml", 200_000)
    theirs, _ = contend("gen-adequacy", gen_adequacy_run, "rts79.toml", 2_000)
    print(f"  {ours / theirs:.0f} times gen-adequacy's speed (aim: 80)")
    print("RTS-79 with a battery (assetra draws every hour afresh, which flatters storage)")
    ours, our_mb = contend("floatlab", floatlab_run, "rts79-battery.toml", 200_000)
    theirs, their_mb = contend("assetra", assetra_run, "rts79-battery.toml", 3_000, rounds=1)
    print(f"  {ours / theirs:.0f} times assetra's speed (aim: 400)")
    print(f"  {our_mb / their_mb:.2f} of its memory (aim: 0.2)")


if __name__ == "__main__":
    main()
