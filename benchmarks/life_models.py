"""How often the bounds of each kind of life model hold the truth, and its checks cry wolf.

python benchmarks/life_models.py --tests 200
"""

import argparse
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize, stats

import floatlab

Table = dict[str, Any]
WEAR, SEAL, WEAK = (stats.weibull_min(b, scale=s) for b, s in ((4, 1000), (1, 2000), (1.5, 100)))


def stopped(life: Any, deadline: float, **columns: Any) -> Table:
    return {"time_h": np.minimum(life, deadline), "failed": life < deadline, **columns}


def modes(rng: np.random.Generator) -> Table:
    seal, wear = SEAL.rvs(30, rng), WEAR.rvs(30, rng)
    return stopped(np.minimum(seal, wear), 1100, mode=np.where(seal < wear, "seal", "wear"))


def mixture(rng: np.random.Generator) -> Table:
    weak = rng.random(60) < 0.3
    return stopped(np.where(weak, WEAK.rvs(60, rng), WEAR.rvs(60, rng)), 1100)


def defective(rng: np.random.Generator) -> Table:
    return stopped(np.where(rng.random(60) < 0.3, WEAK.rvs(60, rng), np.inf), 400)


def late_entry(rng: np.random.Generator) -> Table:
    entry = rng.choice([0.0, 400.0, 800.0], 30)
    return stopped(WEAR.isf(WEAR.sf(entry) * rng.random(30)), 1100, entry_h=entry)


def right_truncation(rng: np.random.Generator) -> Table:
    horizon = rng.uniform(900, 1600, 30)
    return {"time_h": WEAR.ppf(WEAR.cdf(horizon) * rng.random(30)), "right_truncation_h": horizon}


def few(rng: np.random.Generator) -> Table:
    return stopped(WEAR.rvs(6, rng), 1100)


# For each kind: its test, the options of its fit, and the true share failed by a time.
KINDS: dict[str, tuple[Callable[[np.random.Generator], Table], Table, Callable[[float], float]]] = {
    "modes": (modes, {"modes": "mode"}, lambda t: 1 - SEAL.sf(t) * WEAR.sf(t)),
    "mixture": (mixture, {"mixture": True}, lambda t: 0.3 * WEAK.cdf(t) + 0.7 * WEAR.cdf(t)),
    "defective": (defective, {"defective": True}, lambda t: 0.3 * WEAK.cdf(t)),
    "late entry": (late_entry, {}, WEAR.cdf),
    "right truncation": (right_truncation, {}, WEAR.cdf),
    "prior": (few, {"priors": {"beta": (2.5, 6.4)}}, WEAR.cdf),
}


def coverage(kind: str, tests: int) -> str:
    simulate, options, failed = KINDS[kind]
    truth, misses = optimize.brentq(lambda time: failed(time) - 0.1, 1, 2000), []
    for seed in range(tests):
        with suppress(floatlab.InputError):
            use = floatlab.fit(simulate(np.random.default_rng(seed)), **options).at_use
            assert use is not None and use.calibrated is not None
            both = (use.calibrated.b10, use.b10)
            misses.append([(life[1] > truth, life[2] < truth) for life in both])
    shares = 100 * np.mean(misses, axis=0)
    cells = (f"{100 - low - high:.1f} ({low:.1f}, {high:.1f})" for low, high in shares)
    return f"| {kind} | {len(misses)} | {' | '.join(cells)} |"


def false_alarms(tests: int) -> str:
    """The shares of plain Weibull tests that level off, or show two populations undoubted."""
    level_off = two = 0
    for seed in range(tests):
        table = stopped(WEAR.rvs(40, np.random.default_rng(seed)), 1100)
        codes = {each.code for each in floatlab.fit(table, bounds="fisher").warnings}
        level_off += "failures_level_off" in codes
        with suppress(floatlab.InputError):
            warnings = floatlab.fit(table, mixture=True, bounds="fisher").warnings
            two += all(each.code != "share_not_shown" for each in warnings)
    return f"False plateaus: {level_off / tests:.1%}. False mixtures: {two / tests:.1%}."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=200)
    parser.add_argument("--kinds", nargs="*", choices=KINDS, default=list(KINDS))
    arguments = parser.parse_args()
    count = arguments.tests
    print(
        "| Kind | Fitted | Calibrated (lower too high, upper too low) | Fisher |\n|---|---|---|---|"
    )
    for name in arguments.kinds:
        print(coverage(name, count), flush=True)
    print(false_alarms(count))
