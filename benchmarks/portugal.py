"""Portugal 2040 against NumPy merely drawing one uniform number for each step of each chain.

Run: python benchmarks/portugal.py [DATA_DIR]. One core; the best of several rounds, in CPU time.
Without DATA_DIR it runs on the stand-in history. Reading the files is timed apart.
"""

import sys
import time

import numpy as np

from adequacy.evaluation.assessment import assess
from adequacy.evaluation.execution import Threads
from adequacy.model.sampling import SamplingOptions
from adequacy.studies.assembly import build_system
from adequacy.studies.scenarios import select_scenario
from adequacy.studies.study import read_study
from floatlab.examples.jobs import EXAMPLES

YEARS = 1600
ROUNDS = 5


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    data_dir = sys.argv[1] if len(sys.argv) > 1 else None
    study = select_scenario(read_study(EXAMPLES / "portugal.toml", data_dir=data_dir), "2040")
    reading_s = cpu_seconds(lambda: build_system(study))
    system = build_system(study)
    chains = (*system.weather.renewable.chains, *system.weather.hydro.chains)
    lengths = [int(chain_step[-1]) + 1 for chain_step, sites in chains for _ in sites]
    generator, buffer = np.random.default_rng(1), np.empty(sum(lengths))

    def draw():
        for _ in range(YEARS):
            generator.random(out=buffer)

    def simulate():
        assess(system, SamplingOptions(years=YEARS), Threads(1))

    ours_s, numpy_s = np.min([(cpu_seconds(simulate), cpu_seconds(draw)) for _ in range(ROUNDS)], 0)
    print(f"History: {data_dir or 'stand-in'}, read and fitted in {reading_s:.1f} s")
    print(
        f"{len(lengths)} chains, {sum(lengths):,} chain steps a year, {len(system.stores)} stores"
    )
    print(f"floatlab  {1e6 * ours_s / YEARS:6.0f} us a year")
    print(f"NumPy     {1e6 * numpy_s / YEARS:6.0f} us a year")
    print(f"ratio     {ours_s / numpy_s:6.2f} (at most 3 is the aim)")


if __name__ == "__main__":
    main()
