"""The methods that rest on the order of failures: Kaplan-Meier, Turnbull, rank regression, Cox."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.libraries import contained
from analysis.life.nonparametric import share_failed
from analysis.life.rank_regression import plotting_positions
from analysis.models.life_data import LifeData
from floatlab.life.jobs import fit, fit_cox
from labio.errors import InputError

INF = np.inf


def steps(lower, upper, count):
    return share_failed(*np.array([lower, upper, count], dtype=float))


def test_kaplan_meier_matches_scipy():
    found = steps([-1, 2, 2, 5, 7], [-1, 2, INF, 5, INF], [1, 2, 3, 1, 2])
    curve = stats.ecdf(stats.CensoredData([-1, 2, 2, 5], right=[2, 2, 2, 7, 7])).cdf
    assert found.times.tolist() == [-1, 2, 5]
    assert found.failed == pytest.approx(curve.evaluate(found.times))


def test_turnbull_keeps_adjoining_intervals_apart():
    """Closed intervals would put all the failures on the shared ends."""
    found = steps([0, 1, 2, 3], [1, 2, 3, INF], [1, 4, 2, 3])
    assert found.times.tolist() == [1, 2, 3]
    assert found.failed == pytest.approx([0.1, 0.5, 0.7], abs=1e-3)


def test_turnbull_on_many_different_intervals_follows_the_exact_times():
    life = np.random.default_rng(0).exponential(size=400)
    found = steps(life * 0.97, life * 1.03, np.ones(400))
    assert found.failed == pytest.approx(stats.ecdf(life).cdf.evaluate(found.times), abs=0.02)


def test_a_survivor_that_ties_with_a_failure_outlived_it():
    data = LifeData.build([5, 5, 9], [INF, 5, 9], count=[30, 1, 1])
    ranks = np.array([1, 1 + 32 / 2])  # Johnson's adjusted ranks
    assert plotting_positions(data)[1] == pytest.approx((ranks - 0.3) / 32.4)


@pytest.mark.parametrize("dist", ["Weibull", "Lognormal", "Normal"])
@pytest.mark.parametrize("on", ["x", "y"])
def test_rank_regression_matches_reliability(dist, on):
    failures, survivors = [16.0, 34, 53, 75, 93, 120], [40.0, 100]
    with contained():
        from reliability import Fitters

        theirs = getattr(Fitters, f"Fit_{dist}_2P")(
            failures, survivors, show_probability_plot=False, print_results=False, method=f"RR{on}"
        )
    table = {"time": failures + survivors, "failed": [1] * 6 + [0] * 2}
    result = fit(table, dist=dist, method=f"rank-{on}")
    names = {
        "Weibull": {"eta": "alpha", "beta": "beta"},
        "Normal": {"mean": "mu", "sigma": "sigma"},
    }
    for ours, name in names.get(dist, {"mu": "mu", "sigma": "sigma"}).items():
        assert result.parameters[ours] == pytest.approx(getattr(theirs, name))
    assert result.log_likelihood == pytest.approx(theirs.loglik)


@pytest.mark.parametrize("on", ["x", "y"])
def test_rank_regression_is_exact_on_points_of_the_line(on):
    times = -40 * np.log1p(-(np.arange(1, 6) - 0.3) / 5.4)
    assert fit(times, dist="exponential", method=f"rank-{on}").parameters["mean"] == pytest.approx(
        40
    )
    inspections = 40 * (-np.log1p(-np.array([0.2, 0.5, 0.9]))) ** (1 / 3)
    data = LifeData.build([0, *inspections], [*inspections, INF], count=[2, 3, 4, 1])
    found = fit(data, method=f"rank-{on}").parameters
    assert found == pytest.approx({"beta": 3, "eta": 40}, rel=1e-3)


def test_rank_regression_needs_one_level(thirteen):
    with pytest.raises(InputError, match="--model none"):
        fit(thirteen, method="rank-x")


def test_cox_agrees_with_the_weibull_truth(simulate):
    table = simulate(0, levels=(1.0, 1.1, 1.2), each=150)
    result = fit_cox(table, terms=["ln(voltage_V)"], use={"voltage_V": 1.1})
    slope = result.parameter_bounds["ln(voltage_V)"]
    assert slope.estimate == pytest.approx(2 * 5, abs=3 * slope.stderr)
    assert result.lives["median"] == pytest.approx(1000 * 1.1**-5 * np.log(2) ** 0.5, rel=0.08)
    assert result.warnings == ()


def test_cox_notices_hazards_that_cross(simulate, codes):
    table = simulate(0, levels=(1.0, 1.01), each=60, beta=(0.7, 4))
    assert "hazards_not_proportional" in codes(fit_cox(table))


def test_cox_refuses_failures_in_the_order_of_stress(thirteen):
    with pytest.raises(InputError, match="strictly in the order"):
        fit_cox(thirteen)


def test_a_library_s_global_settings_are_undone():
    before = np.geterr(), pd.get_option("display.width")
    with contained():
        np.seterr(all="raise")
        pd.set_option("display.width", 7)
    assert (np.geterr(), pd.get_option("display.width")) == before
