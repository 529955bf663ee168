import numpy as np
import pytest
from scipy import integrate

from floatlab.life.exports import LifeModel
from floatlab.life.jobs import fit, predict
from labio.errors import InputError

STEPS = {"time_start": [0, 100, 150], "time_end": [100, 150, 400], "voltage_V": [1.0, 1.5, 2.0]}
LIVES = {"time": [60.0, 95, 110, 124, 138, 149, 153, 158, 165, 170], "failed": [1] * 9 + [0]}
MODEL = LifeModel.assumed(1000, shape=2, relationship="ipl", at={"voltage_V": 1}, slopes=[-5])


def test_one_long_step_for_each_level_is_the_constant_stress_fit(simulate):
    table = simulate(0, deadline=700)
    lower = np.where(np.arange(32) % 3 == 0, 0.7, 1.0) * table["time"]
    ends = {"lower": lower, "upper": np.where(table["failed"], table["time"], np.inf)}
    levels = [1.0, 1.3, 1.6, 2.0]
    profiles = {"profile": levels, "duration": [1e4] * 4, "voltage_V": levels}
    stepped = fit(ends | {"profile": table["voltage_V"]}, profile=profiles)
    constant = fit(ends | {"voltage_V": table["voltage_V"]})
    assert stepped.log_likelihood == pytest.approx(constant.log_likelihood, abs=1e-8)
    assert stepped.fit.covariance == pytest.approx(constant.fit.covariance, rel=1e-5)


def test_the_likelihood_under_a_repeating_ramp_matches_quadrature():
    saw = {"duration": [60, 20], "voltage_start_V": [0.5, 2], "voltage_end_V": [2, 0.5]}
    result = fit(LIVES, profile=saw, shape=2)
    k, n = result.parameters["K"], result.parameters["n"]

    def rate(time):
        return k * np.interp(time % 80, [0, 60, 80], [0.5, 2, 0.5]) ** n

    height = 0.0
    for time, failed in zip(LIVES["time"], LIVES["failed"], strict=True):
        damage = integrate.quad(rate, 0, time, points=[60, 80, 140, 160])[0]
        height += failed * np.log(2 * damage * rate(time)) - damage**2
    assert result.log_likelihood == pytest.approx(height, abs=1e-7)
    assert "profile_repeats" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    "profile",
    [
        {"duration": [100, 50, 250], "Tensão [V]": [1, 1.5, 2]},
        {"End (min)": [6000, 9000, 24_000], "voltage_V": [1, 1.5, 2]},
        {"step": [1, 2, 3], "start": [0, 100, 150], "voltage_V": [1, 1.5, 2]},
    ],
)
def test_the_ways_to_write_a_profile(profile):
    assert fit(LIVES, profile=profile).parameters == pytest.approx(
        fit(LIVES, profile=STEPS).parameters
    )


def test_a_stress_in_the_table_is_held_beside_the_profile():
    """Units that are 20 K warmer and age twice as fast, on a profile of their own at that pace."""
    times = np.array(LIVES["time"])
    table = {
        "time": np.append(times, times / 2),
        "failed": LIVES["failed"] * 2,
        "temperature_K": np.repeat([300, 320], 10),
        "profile": np.repeat(["slow", "fast"], 10),
    }
    profiles = {
        "profile": np.repeat(["slow", "fast"], 3),
        "duration": [100, 50, 250, 50, 25, 125],
        "voltage_V": [1, 1.5, 2] * 2,
    }
    found = fit(table, profile=profiles).parameters
    assert found["B"] == pytest.approx(np.log(2) / (1 / 300 - 1 / 320))
    assert found["n"] == pytest.approx(fit(LIVES, profile=STEPS).parameters["n"])


def test_one_ramp_from_zero_cannot_tell_slope_from_shape():
    with pytest.raises(InputError, match="One linear ramp"):
        fit(LIVES, profile={"duration": [200], "voltage_V": [0], "voltage_end_V": [2]})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time_start": [0, 110, 150]}, "row 2.*no gaps"),
        ({"time_end": [100, 90, 400]}, "row 2.*no length"),
        ({"profile": ["a", "a", "b"], "time_start": [0, 100, 0]}, "which each unit followed"),
    ],
)
def test_bad_profiles(change, message):
    with pytest.raises(InputError, match=message):
        fit(LIVES, profile=STEPS | change)


def test_life_under_a_duty_cycle_follows_miners_rule():
    duty = {"duration_min": [360, 720, 360], "voltage_V": [1.2, 1.0, 0.0]}
    found = predict(MODEL, duty=duty, times=["10 d", 243])
    daily = (6 * 1.2**5 + 12) / 1000
    damage = np.array([10 * daily, 10 * daily + 3 * 1.2**5 / 1000])
    assert [at.reliability.estimate for at in found.times] == pytest.approx(np.exp(-(damage**2)))
    life = MODEL.life(found.condition)
    times = np.linspace(0, 5000, 100_001)
    assert found.mean.estimate == pytest.approx(
        np.trapezoid(life.reliability(times), times), rel=1e-5
    )
    assert life.reliability(found.b10.estimate) == pytest.approx(0.9)


@pytest.mark.parametrize("bounds", ["fisher", "likelihood", "bootstrap"])
def test_a_steady_duty_has_the_bounds_of_that_stress(thirteen, bounds):
    options = {"bounds": bounds, "replicates": 100}
    steady = fit(thirteen, duty={"duration": [7, 3], "voltage_V": [0.8, 0.8]}, **options).at_use
    constant = fit(thirteen, use={"voltage_V": 0.8}, **options).at_use
    assert vars(steady.b10) == pytest.approx(vars(constant.b10), rel=1e-5)


@pytest.mark.parametrize("rest_v", [0.0, 0.4])
def test_a_short_cycle_with_rests_has_the_bounds_of_its_average(thirteen, rest_v):
    """Each life then has the bounds that it has when the same cycle is 1,000 times shorter."""
    coarse, fine = (
        fit(thirteen, duty={"duration": np.array([10, 14]) * minutes, "voltage_V": [0.9, rest_v]})
        for minutes in (1, 1e-3)
    )
    for name in ("b10", "median", "mean"):
        found, expected = (vars(getattr(each.at_use, name)) for each in (coarse, fine))
        assert found == pytest.approx(expected, abs=24)


def test_a_life_within_one_cycle():
    life = MODEL.life(
        predict(MODEL, duty={"duration": [300, 500, 900], "voltage_V": [1.2, 0, 1]}).condition
    )
    mean = integrate.quad(life.reliability, 0, 5100, points=[300, 800, 1700, 2000, 2500, 3400])[0]
    assert life.mean == pytest.approx(mean, rel=1e-5)


def test_groups_may_follow_different_profiles():
    times = np.array(LIVES["time"])
    table = {"time": np.append(times, times / 2), "profile": np.repeat(["slow", "fast"], 10)}
    profiles = {
        "profile": np.repeat(["slow", "fast"], 3),
        "duration": [100, 50, 250, 50, 25, 125],
        "voltage_V": [1, 1.5, 2] * 2,
    }
    slow, fast = (
        group.fit.model.parameters for group in fit(table, profile=profiles, by="profile").groups
    )
    assert fast == pytest.approx(slow | {"K": 2 * slow["K"]})


def test_few_failures_under_a_profile_are_sent_to_likelihood_bounds():
    (notice,) = (n for n in fit(LIVES, profile=STEPS).warnings if n.code == "few_failures")
    assert "--bounds likelihood" in notice.message
