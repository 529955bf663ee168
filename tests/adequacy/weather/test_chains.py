import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adequacy.kernels.streams import component_key
from adequacy.weather.chains import ChainInput, fit_chain
from adequacy.weather.walk import Site, plan_walk
from labio.errors import InputError

MONTHS = pd.date_range("2021-01-01", periods=8760, freq="h").month
WIND = {"name": "wind", "states": 30}


def matrix_of(chain):
    counts = np.diff(chain.state_start)
    matrix = np.zeros((len(counts), len(counts)))
    np.add.at(matrix, (np.repeat(np.arange(len(counts)), counts), chain.successors), 1)
    return matrix / counts[:, None]


def correlation(values, lag):
    values = np.atleast_2d(values)
    return np.corrcoef(values[:, :-lag].ravel(), values[:, lag:].ravel())[0, 1]


def test_transitions_are_the_counted_ones_and_the_walk_follows_them():
    output = np.array([0, 0, 1, 2, 2, 1, 0, 1, 1, 2], dtype=float)
    chain = fit_chain(3600 * np.arange(10), 3600, [ChainInput(output, 3)], monthly=False)
    counted = np.array([[1, 2, 0], [1, 1, 2], [1, 1, 1]]) / [[3], [4], [3]]
    assert matrix_of(chain) == pytest.approx(counted)

    walked = np.zeros((20, 5000))
    Site(plan_walk(chain, 0, 3600 * np.arange(5000)), component_key("x"), 1.0).add_output(
        1, 0, walked
    )
    seen = np.zeros((3, 3))
    np.add.at(seen, (walked[:, :-1].astype(int), walked[:, 1:].astype(int)), 1)
    assert seen / seen.sum(axis=1, keepdims=True) == pytest.approx(counted, abs=0.01)


@given(st.integers(0, 2**32), st.integers(1, 5000), st.booleans(), st.integers(0, 50))
def test_any_number_of_states_has_the_history_as_its_long_run(seed, states, monthly, memory):
    """So no state is a dead end, however fine the bins."""
    output = np.random.default_rng(seed).gamma(2.0, size=150)
    source = ChainInput(output, states, memory_steps=memory)
    chain = fit_chain(86400 * np.arange(150), 86400, [source], monthly=monthly)
    shares = np.diff(chain.state_start) / 150
    assert shares.all()
    assert shares @ matrix_of(chain) == pytest.approx(shares)


def test_mean_spread_and_every_month_are_those_of_history(history, simulate):
    real, simulated = history.wind_MW, simulate(WIND, years=480)
    assert simulated.mean() == pytest.approx(real.mean(), rel=0.01)
    assert simulated.std() == pytest.approx(real.std(), rel=0.01)
    monthly = pd.Series(simulated.mean(axis=0)).groupby(MONTHS).mean().to_numpy()
    assert monthly == pytest.approx(real.groupby(real.index.month).mean().to_numpy(), rel=0.03)


def test_the_year_starts_in_januarys_distribution_and_months_join_smoothly(history, simulate):
    simulated = simulate(WIND, years=480)
    january = history.wind_MW[history.index.month == 1]
    assert simulated[:, 0].mean() == pytest.approx(january.mean(), abs=3 * january.std() / 480**0.5)
    assert simulated[:, 0].std() == pytest.approx(january.std(), rel=0.1)
    assert np.corrcoef(simulated[:, 743], simulated[:, 744])[0, 1] > 0.85


def test_a_single_matrix_has_no_seasons(simulate):
    monthly = pd.Series(simulate({**WIND, "monthly": False}).mean(axis=0)).groupby(MONTHS).mean()
    assert monthly.max() / monthly.min() < 1.15


def test_solar_is_zero_at_night_and_keeps_the_mean_day(history, simulate):
    day = simulate({"name": "solar"}).reshape(-1, 24)
    assert not day[:, [*range(5), *range(20, 24)]].any()
    assert day.mean(axis=0).argmax() == 12
    real = history.solar_MW.to_numpy().reshape(-1, 24).mean(axis=0)
    assert day.mean(axis=0) == pytest.approx(real, abs=0.02 * real.max())


def test_memory_and_daily_shape_keep_what_a_plain_chain_forgets(history, simulate):
    real = correlation(history.hydro_MW.to_numpy(), 168)
    plain = correlation(simulate({"name": "hydro", "states": 20}), 168)
    keys = {"name": "hydro", "states": 20, "memory": "7 d", "daily_shape": True}
    assert plain < real - 0.3
    assert correlation(simulate(keys), 168) == pytest.approx(real, abs=0.15)


def test_a_group_keeps_its_sources_correlated(history, simulate):
    def simulated(group):
        wind, sea = ({"name": name, "states": 12, "group": group} for name in ("wind", "sea"))
        alone = simulate(wind, {**sea, "scale": 0}), simulate({**wind, "scale": 0}, sea)
        return np.corrcoef(alone[0].ravel(), alone[1].ravel())[0, 1]

    assert simulated("coast") == pytest.approx(history.wind_MW.corr(history.sea_MW), abs=0.02)
    assert abs(simulated("")) < 0.1


def test_independent_sites_smooth_the_output(simulate):
    one, four = (simulate({"name": "sea", "monthly": False, "sites": s}) for s in ([1], [2] * 4))
    assert four.mean() == pytest.approx(one.mean(), rel=0.02)
    assert four.std() == pytest.approx(one.std() / 2, rel=0.03)


def test_a_year_depends_on_its_number_the_seed_and_the_sources_name_alone(simulate):
    wind = simulate(WIND, years=40)
    assert np.array_equal(wind[19:24], simulate(WIND, first=19, years=5))
    assert not np.array_equal(wind[:2], simulate(WIND, years=2, seed=2))
    sea = simulate({"name": "sea"}, years=40)
    assert np.allclose(simulate({"name": "sea"}, {**WIND, "scale": 3}, years=40), sea + 3 * wind)


@pytest.mark.parametrize("minutes", [5, 15, 25])
def test_an_hourly_chain_is_held_over_shorter_steps(simulate, minutes):
    hourly, fine = simulate(WIND, years=2), simulate(WIND, years=2, step_h=minutes / 60)
    middles_h = (np.arange(fine.shape[1]) + 0.5) * minutes / 60
    assert np.array_equal(fine, hourly[:, (middles_h + 1e-9).astype(int)])


def test_chain_step_makes_the_chain_step_more_slowly(history, simulate):
    slow = simulate({**WIND, "chain_step": "3 h"}).reshape(-1, 3)
    assert not np.ptp(slow, axis=1).any()
    assert slow.mean() == pytest.approx(history.wind_MW.mean(), rel=0.02)


def test_chosen_years_give_a_dry_case(history, simulate):
    yearly = history.hydro_MW.groupby(history.index.year).mean()
    dry = simulate({"name": "hydro", "years": int(yearly.idxmin()), "states": 10})
    assert dry.mean() == pytest.approx(yearly.min(), rel=0.02)


def test_the_weather_survives_pickling(profiles):
    weather = profiles({**WIND, "model": "markov"}).weather
    here, there = np.zeros((2, 2, 3, 8760))
    weather.fill(5, 9, *here)
    pickle.loads(pickle.dumps(weather)).fill(5, 9, *there)
    assert here.any()
    assert np.array_equal(here, there)


def test_gaps_lost_history_and_overfitting_are_reported(history, profiles, tmp_path):
    part = history.loc["2021"]
    part.drop(part.index[100:110]).to_csv(tmp_path / "gappy.csv")
    joint = {"model": "markov", "group": "coast", "states": 500}
    built = profiles(
        {"name": "wind", **joint}, {"name": "sea", "file": tmp_path / "gappy.csv", **joint}
    )
    codes = {notice.code for notice in built.warnings}
    assert codes == {"gap_skipped", "history_left_out", "chain_repeats"}


def test_a_history_must_hold_the_months_that_are_simulated(history, profiles, tmp_path):
    history.loc["2021-01":"2021-10"].to_csv(tmp_path / "short.csv")
    short = {"name": "wind", "model": "markov", "file": tmp_path / "short.csv"}
    with pytest.raises(InputError, match=r"November, December.*monthly = false"):
        profiles(short)
    assert profiles({**short, "monthly": False}).weather is not None
