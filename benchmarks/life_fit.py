"""An IPL-Weibull fit with bounds, against reliability, lifelines and surpyval; then its scaling.

Each tool is given arrays, and is timed in CPU seconds after a first call has paid for imports.
floatlab and surpyval also bound the B10 life at use; the other two bound their parameters.
Needs the `benchmarks` extra.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import surpyval
from lifelines import WeibullAFTFitter
from reliability.ALT_fitters import Fit_Weibull_Power

from floatlab.examples.jobs import EXAMPLES
from floatlab.life.jobs import fit

USE = {"voltage_V": 0.75}


def with_floatlab(table):
    result = fit(table, model="ipl", use=USE)
    assert result.at_use.b10.lower < result.at_use.b10.upper
    assert result.parameter_bounds
    return result.log_likelihood


def with_all_checks(table):
    return fit(table, model="ipl", use=USE).to_json()["log_likelihood"]


def with_surpyval(table):
    covariate = np.log(table["voltage_V"])[:, None]
    model = surpyval.WeibullAFT.fit(x=table["time"], Z=covariate, c=1 - table["failed"])
    model.quantile_cb(0.1, Z=np.log([USE["voltage_V"]]), alpha_ci=0.1)
    return -model.neg_ll()


def with_lifelines(table):
    frame = pd.DataFrame(table | {"voltage_V": np.log(table["voltage_V"])})
    return WeibullAFTFitter(alpha=0.1).fit(frame, "time", "failed").log_likelihood_


def with_reliability(table):
    failed, life, voltage = table["failed"] == 1, table["time"], table["voltage_V"]
    survivors = {"right_censored": life[~failed], "right_censored_stress": voltage[~failed]}
    return Fit_Weibull_Power(
        life[failed],
        voltage[failed],
        **({} if failed.all() else survivors),
        use_level_stress=USE["voltage_V"],
        CI=0.9,
        show_probability_plot=False,
        show_life_stress_plot=False,
        print_results=False,
    ).loglik


def best_time(work, table, budget_s=1.5):
    """The least CPU time of several calls, and the answer."""
    answer, times = work(table), []
    while sum(times) < budget_s or len(times) < 2:
        start = time.process_time()
        work(table)
        times.append(time.process_time() - start)
    return min(times), answer


def thirteen():
    frame = pd.read_csv(EXAMPLES / "supercapacitor-lifetimes.csv", comment="#")
    life, voltage = frame["time_min"].to_numpy(), frame["voltage_V"].to_numpy()
    return {"time": life, "failed": np.ones(13, dtype=int), "voltage_V": voltage}


def censored(rows):
    rng = np.random.default_rng(1)
    voltage = rng.choice([0.9, 1.0, 1.1, 1.2], rows)
    life = 1500 * voltage**-6 * rng.weibull(1.5, rows)
    return {
        "time": np.minimum(life, 1200),
        "failed": (life < 1200).astype(int),
        "voltage_V": voltage,
    }


def compare(title, table):
    print(f"\n{title}")
    ours, height = best_time(with_floatlab, table)
    print(f"  {'floatlab':22}{1e3 * ours:10.2f} ms   log-likelihood {height:.4f}")
    checked, _ = best_time(with_all_checks, table)
    print(f"  {'  with every check':22}{1e3 * checked:10.2f} ms")
    peers = []
    for work in (with_surpyval, with_lifelines, with_reliability):
        name = work.__name__.removeprefix("with_")
        try:
            seconds, height = best_time(work, table)
        except ValueError as error:
            print(f"  {name:22}refuses: {str(error)[:60]}")
            continue
        peers.append(seconds)
        print(f"  {name:22}{1e3 * seconds:10.2f} ms   log-likelihood {height:.4f}")
    print(f"  floatlab is {min(peers) / ours:.0f} times as fast as the fastest")


def scaling():
    print("\nFrom a CSV file to the whole JSON, with every check")
    before = None
    with tempfile.TemporaryDirectory() as folder:
        for rows in (3000, 30_000, 300_000):
            path = Path(folder) / "lives.csv"
            pd.DataFrame(censored(rows)).to_csv(path, index=False)
            seconds, _ = best_time(with_all_checks, path)
            growth = f"   {seconds / before:.1f} times the line above" if before else ""
            print(f"  {rows:9,} rows{seconds:10.3f} s{growth}")
            before = seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compare("The 13 lifetimes", thirteen())
    compare("10,000 rows, 36 % censored", censored(10_000))
    scaling()
