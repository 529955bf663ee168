"""How often each kind of 90 % bound holds the truth, and how often `lack_of_fit` cries wolf.

Tests are simulated from a known IPL-Weibull at the 13 voltages of the supercapacitor study, and
each is analysed with `floatlab.fit`. A censored test stops at a deadline, which the units at the
lowest voltages outlive.
"""

import argparse
import math
from collections import Counter

import numpy as np

from floatlab.life.jobs import fit

VOLTAGES = np.array([0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.5, 1.75, 2, 2.25, 2.75, 3])
BETA, K, N, USE_V = 1.5, 0.00067, 5.9, 0.75
DEADLINES = {0: np.inf, 35: 650.0, 85: 4.5}  # by the rough per cent of units that outlive them
LEAST_FAILURES = 8  # to be expected, or the design is skipped
SCALE = 1 / (K * USE_V**N)
TRUTH = {
    "scale": SCALE,
    "B10": SCALE * (-math.log(0.9)) ** (1 / BETA),
    "mean": SCALE * math.gamma(1 + 1 / BETA),
    "n": N,
    "beta": BETA,
}


def simulated_test(units, censored, seed):
    voltage = np.resize(VOLTAGES, units)
    life = np.random.default_rng([units, seed]).weibull(BETA, units) / (K * voltage**N)
    deadline = DEADLINES[censored]
    return {"time": np.minimum(life, deadline), "failed": life < deadline, "voltage_V": voltage}


def covered(result):
    use, parameters = result.at_use, result.parameter_bounds
    found = {"scale": use.scale, "B10": use.b10, "mean": use.mean} | parameters
    return [
        name
        for name, truth in TRUTH.items()
        if (found[name].lower or -np.inf) <= truth <= (found[name].upper or np.inf)
    ]


def study(units, censored, tests, replicates):
    hits = {method: Counter() for method in ("fisher", "likelihood", "bootstrap")}
    alarms = 0
    for seed in range(tests):
        table = simulated_test(units, censored, seed)
        for method, counter in hits.items():
            options = {"bounds": method, "seed": seed, "replicates": replicates}
            result = fit(table, model="ipl", use={"voltage_V": USE_V}, **options)
            counter.update(covered(result))
        alarms += result.checks.lack_of_fit.clearest is not None
    for method, counter in hits.items():
        shares = " | ".join(f"{100 * counter[name] / tests:5.1f}" for name in TRUTH)
        false = f"{100 * alarms / tests:.1f}" if method == "fisher" else ""
        print(f"| {units:3} | {censored:2} % | {method:10} | {shares} | {false} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=100, help="simulated tests for each row")
    parser.add_argument("--units", type=int, nargs="+", default=[13, 30, 100])
    parser.add_argument("--replicates", type=int, default=399, help="of each bootstrap")
    arguments = parser.parse_args()
    error = 100 * math.sqrt(0.09 / arguments.tests)
    print(f"Coverage in % over {arguments.tests} tests (standard error {error:.1f})\n")
    print(f"| Units | Censored | Bounds | {' | '.join(TRUTH)} | False lack_of_fit |")
    print("|---" * (len(TRUTH) + 4) + "|")
    for units in arguments.units:
        for censored in DEADLINES:
            if units * (1 - censored / 100) >= LEAST_FAILURES:
                study(units, censored, arguments.tests, arguments.replicates)


if __name__ == "__main__":
    main()
