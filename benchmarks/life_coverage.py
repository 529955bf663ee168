"""How often calibrated 90 % bounds miss the truth on each side, beside Fisher's.

Tests are simulated from a known model with sigma = 0.5 (a Weibull shape of 2), and each is fitted
and calibrated as `floatlab fit` does. Lives are asked for at a use stress below those tested.

A cell is the per cent of fitted tests whose lower bound was above the truth / whose upper bound
was below it; both should be 5. The shape is taken as sigma, the slope is that on ln(voltage), and
reliability is at the true B1 life. Tests with a warning are counted like any other.
"""

import argparse
import math
import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from analysis.bounds.calibration import calibrate
from analysis.bounds.confidence import Confidence
from analysis.bounds.fisher import FisherBounds
from analysis.bounds.percentiles import calibrated_bounds
from analysis.bounds.quantities import LifeQuantities, term
from analysis.engine.existence import NoMaximumError
from analysis.engine.fitting import fit_life
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from analysis.stress.profiles import Profile

LOG_SIGMA = math.log(0.5)
INSPECTIONS = 6  # evenly spaced, up to the deadline
STEPS = Profile.build([800, 400, 200, 1e6], {"voltage_V": [2.4, 2.6, 2.8, 3.0]}, time_unit="h")
THRESHOLD = 500.0  # h, of the three-parameter Weibull, whose scale is 1,097 h
FIGURES = ("B10", "Median", "Shape", "Slope", "Reliability")
# By the number of stresses: the relationship, its coefficients, the levels and the use stress.
# Life spans a factor of 6 over the levels, of one stress or of two.
LAWS = (
    ("none", [7.0], {}, {}),
    ("ipl", [15.0, -8.0], {"voltage_V": [3.0, 2.7, 2.4]}, {"voltage_V": 2.0}),
    (
        "temperature-nonthermal",
        [-4.0, 5000.0, -5.0],
        {"temperature_C": [70.0, 70.0, 50.0, 50.0], "voltage_V": [3.0, 2.5, 3.0, 2.5]},
        {"temperature_C": 30.0, "voltage_V": 2.2},
    ),
)


class Design(NamedTuple):
    """A test, whose units are dealt evenly to the levels, and of which a per cent survive.

    It ends when all have failed (`complete`), at a `deadline`, at a set `failure` of the whole
    test, at a set failure of each `level`, at `random` times, or at the last of its `inspections`.
    """

    units: int
    stresses: int
    distribution: str
    end: str = "complete"
    censored: int = 0
    stepped: bool = False  # every unit goes through STEPS, and is fitted by cumulative damage


DESIGNS = [
    Design(6, 0, "weibull"),
    Design(6, 1, "weibull"),
    Design(6, 2, "lognormal"),
    Design(12, 1, "weibull"),
    Design(20, 0, "weibull", "failure", 80),
    Design(18, 1, "weibull", "level", 50),
    Design(12, 1, "lognormal", "failure", 50),
    Design(100, 2, "weibull", "failure", 80),
    Design(6, 0, "weibull", "deadline", 50),
    Design(30, 0, "lognormal", "deadline", 80),
    Design(6, 1, "weibull", "deadline", 30),
    Design(12, 1, "weibull", "deadline", 30),
    Design(30, 1, "lognormal", "deadline", 50),
    Design(100, 1, "weibull", "deadline", 80),
    Design(12, 2, "weibull", "deadline", 30),
    Design(40, 2, "lognormal", "deadline", 50),
    Design(100, 2, "weibull", "deadline", 80),
    Design(30, 1, "weibull", "random", 50),
    Design(12, 0, "weibull", "inspections", 50),
    Design(12, 1, "weibull", "inspections", 30),
    Design(24, 2, "lognormal", "inspections", 50),
    Design(100, 1, "weibull", "inspections", 80),
    # Most of these tests have two failures or fewer away from the harshest level, or in all.
    Design(6, 0, "weibull", "deadline", 80),
    Design(6, 1, "weibull", "deadline", 80),
    Design(30, 1, "weibull", "deadline", 80),
    Design(100, 1, "lognormal", "deadline", 80),
    Design(48, 2, "weibull", "deadline", 80),
    Design(12, 1, "weibull", stepped=True),
    Design(40, 1, "weibull", "deadline", 50, stepped=True),
    Design(30, 0, "weibull-3p"),
    # Here Fisher's bounds take over.
    Design(600, 1, "weibull"),
]


class Simulator:
    def __init__(self, design):
        relationship, coefficients, levels, use = LAWS[design.stresses]
        self.design = design
        self.stress = {name: np.resize(values, design.units) for name, values in levels.items()}
        self.form = ModelForm.build(relationship, design.distribution, list(levels))
        threshold = [THRESHOLD] * self.form.distribution.has_threshold
        self.truth = np.array([*coefficients, LOG_SIGMA, *threshold])
        self.life = self.form.life(self.truth, STEPS if design.stepped else self.stress)
        self.use = {name: np.array([level]) for name, level in use.items()}
        self.level = LifeData.build(np.ones(design.units), stress=self.stress).levels([*levels])[1]
        # Each unit's exit, in deadlines: random exits are spread evenly from 0 to 1.
        spread = (np.arange(50)[:, None] + 0.5) / 50 if design.end == "random" else 1.0

        def excess(log_time):
            return self.life.reliability(spread * np.exp(log_time)).mean() - design.censored / 100

        self.deadline = math.exp(optimize.brentq(excess, -20, 40)) if design.censored else math.inf

    def figures(self):
        at_use = LifeQuantities(self.form, self.use)
        b1 = float(self.form.life(self.truth, self.use).quantile(0.01))
        slope = term(self.design.stresses) if self.design.stresses else None
        shape = term(self.design.stresses + 1)
        return [at_use.quantile(0.1), at_use.quantile(0.5), shape, slope, at_use.reliability(b1)]

    def test(self, rng):
        units, end = self.design.units, self.design.end
        life = self.life.time_at(self.form.distribution.family.sample(rng, (units,)))
        if end == "inspections":
            looks = np.append(np.linspace(0, self.deadline, INSPECTIONS + 1), np.inf)
            found = np.searchsorted(looks, life)
            return LifeData.build(looks[found - 1], looks[found], stress=self.stress)
        exits = np.full(units, self.deadline) * (rng.random(units) if end == "random" else 1)
        if end in ("failure", "level"):
            group = self.level * (end == "level")
            for rows in (group == index for index in np.unique(group)):
                failures = round(rows.sum() * (1 - self.design.censored / 100))
                exits[rows] = np.sort(life[rows])[failures - 1]
        upper = np.where(life <= exits, life, np.inf)
        data = LifeData.build(np.minimum(life, exits), upper, stress=self.stress)
        if self.design.stepped:
            return replace(data, stress={}, profiles=(STEPS,), profile_of=np.zeros(units, np.intp))
        return data


class Study(NamedTuple):
    """`missed` has the axes (fitted test, calibrated or Fisher, figure, side)."""

    missed: np.ndarray
    warned: np.ndarray


def study(design, tests):
    simulator = Simulator(design)
    rng, figures = np.random.default_rng(zlib.crc32(repr(design).encode())), simulator.figures()
    truths = [each and each.restore(each.evaluate(simulator.truth[None]))[0] for each in figures]
    missed, warned = [], []
    for seed in range(tests):
        try:
            fit = fit_life(simulator.test(rng), simulator.form)
        except NoMaximumError:
            continue
        calibration = calibrate(fit, seed)
        methods = (
            calibrated_bounds(fit.model, calibration, Confidence()),
            FisherBounds(fit.estimates, fit.covariance, Confidence()),
        )
        missed.append([list(map(sides_missed, [each] * 5, figures, truths)) for each in methods])
        warned.append(any(not each.is_note for each in calibration.warnings))
    return Study(np.array(missed, dtype=float), np.array(warned))


def sides_missed(bounds, figure, truth):
    if figure is None:
        return math.nan, math.nan
    _, lower, upper = bounds.span(figure)
    return lower > truth, upper < truth


def row(design, tests):
    missed, warned = study(design, tests)
    calibrated, fisher = (
        ["" if math.isnan(low) else f"{low:.1f} / {high:.1f}" for low, high in method]
        for method in 100 * missed.mean(axis=0)
    )
    unwarned = np.nanmax(missed[~warned, 0].sum(axis=0)) / len(missed)
    return [
        str(design.units),
        f"{design.stresses}{', stepped' * design.stepped}",
        *map(str, design[2:5]),
        f"{100 * (1 - len(missed) / tests):.0f}",
        f"{100 * warned.mean():.0f}",
        f"{100 * math.sqrt(0.05 * 0.95 / len(missed)):.1f}",
        *calibrated,
        f"{100 * unwarned:.1f}",
        *fisher,
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=100, help="simulated tests for each design")
    parser.add_argument("--units", type=int, nargs="+", help="only the designs of these sizes")
    arguments = parser.parse_args()
    heads = [
        *("Units", "Stresses", "Distribution", "End", "Censored", "Refused", "Warned"),
        *("Standard error", *FIGURES, "Most missed on a side without a warning"),
        *(f"Fisher {name}" for name in FIGURES),
    ]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for design in DESIGNS:
        if not arguments.units or design.units in arguments.units:
            print(f"| {' | '.join(row(design, arguments.tests))} |", flush=True)


if __name__ == "__main__":
    main()
