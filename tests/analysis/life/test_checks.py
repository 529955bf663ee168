"""Each check fires on the fault that it is for, and seldom on sound data."""

import numpy as np
import pytest
from scipy import stats

from floatlab.life.jobs import fit

THIRTEEN_V = [0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.5, 1.75, 2, 2.25, 2.75, 3]


def is_rare(alarms, trials):
    """No more than 5 %, allowing two standard errors."""
    return alarms / trials <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / trials)


@pytest.mark.parametrize(
    "design",
    [
        {"levels": THIRTEEN_V, "each": 1},
        {"levels": (1.0, 1.4, 2.0), "each": 3},
        {"each": 8, "deadline": 700},
    ],
)
def test_lack_of_fit_is_rare_under_a_true_model(simulate, design):
    checks = (fit(simulate(seed, **design)).checks for seed in range(300))
    assert is_rare(sum(each.lack_of_fit.clearest is not None for each in checks), 300)


def test_shapes_and_groups_seldom_differ_by_chance(simulate):
    shapes = groups = 0
    for seed in range(300):
        result = fit(simulate(seed, each=4) | {"batch": ["a", "b"] * 8}, by="batch")
        shapes += result.checks.common_shape.significant
        groups += result.pooling.test.significant
    assert is_rare(shapes, 300)
    assert is_rare(groups, 300)


def test_curvature_is_the_exact_f_test_on_lognormal_data(simulate):
    table = simulate(1)
    x, y = np.log(table["voltage_V"]), np.log(table["time"])
    line, curve = (np.polyfit(x, y, degree, full=True)[1][0] for degree in (1, 2))
    found = fit(table, dist="lognormal").checks.lack_of_fit.departures[0].test
    assert found.p_value == pytest.approx(stats.f.sf((line - curve) / (curve / 29), 1, 29))


def test_a_change_of_slope_is_found_where_it_is(simulate, codes):
    table = simulate(1, levels=np.linspace(1, 2, 6), each=6, beta=8)
    table["time"] *= np.maximum(table["voltage_V"] / 1.2, 1) ** 4
    result = fit(table)
    assert result.checks.lack_of_fit.clearest.knot == {"voltage_V": 1.2}
    assert "lack_of_fit" in codes(result)


def test_an_interaction_is_found(simulate):
    table = simulate(1, levels=(1.0, 2.0), each=12, beta=5) | {"temperature_C": [25, 65] * 12}
    table["time"][13::2] /= 4
    assert fit(table).checks.lack_of_fit.clearest.kind == "interaction"


def test_a_departure_too_small_to_matter_is_not_reported():
    voltage = np.linspace(1, 2, 12)
    life = voltage**-5 * np.exp(0.01 * np.log(voltage) ** 2 + 1e-5 * np.sin(np.arange(12)))
    check = fit({"time": life, "voltage_V": voltage}).checks.lack_of_fit
    assert check.p_value < 1e-6
    assert check.clearest is None


def test_sound_data_get_no_warning(simulate):
    assert fit(simulate(0), use={"voltage_V": 1.1}).warnings == ()


def test_two_levels_cannot_test_a_relationship(simulate, codes):
    assert "untested_relationship" in codes(fit(simulate(0, levels=(1.0, 2.0))))


def test_a_changing_shape(simulate, codes):
    result = fit(simulate(0, each=15, beta=(1, 1, 5, 5)))
    assert "shape_differs" in codes(result)
    level = result.checks.levels[2]
    shape, _, scale = stats.weibull_min.fit(level.data.lower, floc=0)
    assert [level.own_shape, level.own_scale] == pytest.approx([shape, scale], rel=1e-4)


def test_a_mistyped_time(simulate):
    table = simulate(0, beta=4)
    table["time"][10] /= 1000
    (message,) = (notice.message for notice in fit(table).warnings if notice.code == "outlier")
    assert "lifetime 11" in message


def test_a_slope_of_the_wrong_sign_or_of_none(simulate, codes):
    table = simulate(0)
    assert "life_rises_with_stress" in codes(fit(table | {"time": table["time"][::-1]}))
    flat = table | {"time": np.tile(table["time"][:8], 4)}
    assert "weak_stress_effect" in codes(fit(flat))


def test_the_ranking_finds_the_true_model(simulate, codes):
    result = fit(simulate(0, each=40), model="exponential-voltage", dist="lognormal")
    best = result.to_json()["ranking"][0]
    assert (best["model"], best["distribution"]) == ("ipl", "weibull")
    assert best["aicc"] == pytest.approx(-2 * best["log_likelihood"] + 6 + 24 / (160 - 4))
    assert "better_model" in codes(result)


def test_cox_snell_residuals_sum_to_the_failures(simulate):
    """This is the likelihood equation of the Weibull's intercept."""
    found = fit(simulate(0, deadline=700)).to_json()
    assert sum(row["cox_snell"] for row in found["residuals"]) == pytest.approx(found["failures"])


def test_a_group_at_one_level_is_compared_by_its_life(simulate):
    table = simulate(0, beta=5) | {"batch": ["a"] * 12 + ["b"] * 4 + ["a"] * 16}
    table["time"][12:16] *= 3
    found = fit(table, by="batch").to_json()
    assert (found["pooling"]["compares"], found["pooling"]["may_pool"]) == ("lives", False)
    assert "one stress level" in found["groups"][1]["problem"]


def test_the_distance_outside_the_tested_range(simulate):
    result = fit(simulate(0))
    for voltage, widths in ((0.5, -0.5), (1.5, 0), (4, 2)):
        found = result.predict({"voltage_V": voltage}).to_json()
        assert found["at_use"]["extrapolation"] == {"voltage_V": widths}
        assert [notice["code"] for notice in found["warnings"]] == ["extrapolation"] * bool(widths)


def test_no_rival_takes_another_stress_for_a_voltage():
    table = {
        "time": np.random.default_rng(0).weibull(2, 16) * np.tile([800, 500, 300, 150], 4),
        "temperature_C": np.tile([25, 25, 45, 45], 4),
        "soc_pct": np.tile([50, 100], 8),
    }
    ranking = fit(table, model="temperature-nonthermal").to_json()["ranking"]
    assert {rival["model"] for rival in ranking} == {"temperature-nonthermal", "log-linear"}


def test_a_rival_that_fits_worse_is_not_called_better(codes):
    result = fit({"time": [5, 9, 2, 3, 4], "temperature_C": [100, 100, 150, 150, 120]})
    assert result.checks.ranking[0].fit.form.distribution.name == "exponential"
    assert "better_model" not in codes(result)
