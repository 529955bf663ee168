"""How often the 90 % bounds of `floatlab degrade` hold the life of a unit that is cut short.

Units of several shapes are simulated, with known lives. Tables of measured cells may be named too,
with the columns cell, time and capacity; their lives are where the full records cross 80 %.

    every other   every other unit is cut, and the rest run to their end
    running       all are cut at the age by which a third of them fail
    alone         each is cut, and forecast without the others
"""

import argparse
from collections import defaultdict

import numpy as np
import pandas as pd

from floatlab.degradation.jobs import degrade

UNITS, CHECKS, NOISE = 16, 20, 0.002
LIMIT = 0.8


def knee(used, random):
    at, quicker = random.uniform(0.55, 0.85), random.uniform(3, 6)
    return (used + quicker * np.maximum(used - at, 0)) / (1 + quicker * (1 - at))


def early_drop(used, random):
    drop = random.normal(0.3, 0.03)
    return drop * -np.expm1(-used / 0.04) + (1 - drop) * used


def smooth_knee(used, random):
    slow = random.normal(0.6, 0.05)
    return slow * used**0.6 + (1 - slow) * used**6


def wandering(used, random):
    pace = np.exp(np.cumsum(random.normal(0, 0.15, len(used))))
    lost = np.append(0, np.cumsum(pace[1:] * np.diff(used)))
    return lost / np.interp(1, used, lost)


SHAPES = {
    "linear": lambda used, _: used,
    "square root": lambda used, _: np.sqrt(used),
    "early drop": early_drop,
    "wandering pace": wandering,
    "sharp knee": knee,
    "smooth knee": smooth_knee,
}


def simulated(shape, random):
    """A table of readings, and each unit's true life. The median life is 1,000 h."""
    times = np.arange(3 * CHECKS) * 1000 / CHECKS
    lives = pd.Series(1000 * random.lognormal(0, 0.2, UNITS))
    units = []
    for cell, life in lives.items():
        left = 1 - (1 - LIMIT) * shape(times / life, random) + random.normal(0, NOISE, len(times))
        rows = pd.DataFrame({"cell": cell, "time": times, "capacity": left})
        units.append(rows[times < 1.2 * life])
    return pd.concat(units), lives


def crossings(table):
    """Where each full record passes the limit for good, or NaN if it does not."""
    lives = {}
    for cell, rows in table.groupby("cell", sort=False):
        series = rows.groupby("time").capacity.last()
        left = (series / series.iloc[0]).to_numpy()
        last = np.flatnonzero(left > LIMIT)[-1]
        pair = [last + 1, last]
        ended = last + 1 < len(left)
        lives[cell] = np.interp(LIMIT, left[pair], series.index[pair]) if ended else np.nan
    return pd.Series(lives)


def forecasts(table, lives):
    """The true life, the forecast and its bounds, for each unit that had not yet failed."""
    truth = {str(cell): life for cell, life in lives.items()}
    # Fisher's bounds are the quickest for the life model, which is not used here.
    return [
        (truth[each.unit.name], each.life, each.lower, each.upper)
        for each in degrade(table, bounds="fisher").units
        if not each.seen.failed and truth[each.unit.name] > 0
    ]


def trials(table, lives, cuts):
    early = {cut: table.time <= cut for cut in cuts}
    for cut, kept in early.items():
        for half in (lives.index[::2], lives.index[1::2]):
            yield f"every other, at {cut:g}", forecasts(table[kept | table.cell.isin(half)], lives)
    yield "running", forecasts(table[table.time <= lives.fillna(np.inf).quantile(1 / 3)], lives)
    for cut, kept in early.items():
        for _, rows in table[kept].groupby("cell"):
            if rows.time.nunique() > 2:
                yield f"alone, at {cut:g}", forecasts(rows, lives)


def report(name, found):
    results = defaultdict(list)
    for design, rows in found:
        results[design] += rows
    for design, rows in results.items():
        truth, life, lower, upper = np.array(rows).T
        held, span = np.mean((lower <= truth) & (truth <= upper)), np.nanmedian(upper / lower)
        error = np.median(np.abs(life / truth - 1))
        print(
            f"{name:22} {design:22} {len(rows):5} {held:6.0%} {np.mean(truth < lower):7.0%} "
            f"{span:7.2f} {np.nanmax(upper / lower):8.3g} {error:7.1%}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="measured cells, in place of the simulated ones")
    parser.add_argument("--cut", type=float, nargs="+", default=[400, 700])
    parser.add_argument("--tests", type=int, default=20, help="simulated tests of each shape")
    options = parser.parse_args()
    print(f"{'':45} units   held  sooner    span   widest   error")
    for path in options.tables:
        table = pd.read_csv(path).dropna().set_axis(["cell", "time", "capacity"], axis=1)
        report(path.rpartition("/")[2][:22], trials(table, crossings(table), options.cut))
    for name, shape in () if options.tables else SHAPES.items():
        tests = (simulated(shape, np.random.default_rng(seed)) for seed in range(options.tests))
        report(name, (trial for test in tests for trial in trials(*test, options.cut)))


if __name__ == "__main__":
    main()
