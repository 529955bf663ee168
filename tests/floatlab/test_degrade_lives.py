"""What was observed wins, the first limit ends a life, and forecasts hold the truth."""

import json

import numpy as np
import pandas as pd
import pytest

from floatlab import forecast_life
from floatlab.degradation.jobs import degrade
from floatlab.life.jobs import load_model
from labio.errors import InputError

HOURS = np.arange(0, 1001, 50.0)


def codes(result):
    return [notice.code for notice in result.warnings]


def lives(result):
    return [each.life for each in result.units]


def one(retention, **options):
    result = degrade({"time_h": HOURS[: len(retention)], "retention": retention}, **options)
    return result.units[0], result


def kneed(times, life):
    """Slow fade to 92 % at four fifths of the life, and then quick fade."""
    return 1 - 0.1 * times / life - 0.5 * np.maximum(times / life - 0.8, 0)


def cells(curve, true_lives, until, noise=0.0):
    random, times = np.random.default_rng(1), np.arange(0, 4000, 50.0)
    return pd.concat(
        pd.DataFrame({"cell": f"c{n}", "time_h": t, "retention": curve(t, life) + scatter})
        for n, (life, end) in enumerate(zip(true_lives, until, strict=True))
        for t in [times[times <= end]]
        for scatter in [random.normal(0, noise, len(t))]
    )


@pytest.fixture(scope="module")
def measured(shared_data):
    table = pd.read_csv(shared_data / "ageing" / "nmc_cycling_baumhofer.csv").dropna()
    crossings = []
    for _, rows in table.groupby("cell"):
        series = rows.groupby("cycle").capacity_Ah.last()
        crossings.append(np.interp(-0.8, -series / series.iloc[0], series.index))
    return table, np.array(crossings)


def test_the_lives_of_48_measured_cells_are_their_crossings(measured):
    table, crossings = measured
    result = degrade(table, bounds="fisher")
    assert lives(result) == pytest.approx(crossings)
    assert lives(result)[:3] == pytest.approx([1164.0, 1076.2, 1211.7], abs=0.05)
    assert result.caveat is None


@pytest.mark.parametrize("parity", [0, 1])
def test_measured_cells_cut_short_are_forecast_from_the_rest(measured, parity):
    table, crossings = measured
    cut = np.arange(1, 49) % 2 == parity
    result = degrade(table[(table.cell % 2 != parity) | (table.cycle <= 940)], bounds="fisher")
    lower, upper = np.array([(each.lower, each.upper) for each in result.units])[cut].T
    assert np.mean((lower < crossings[cut]) & (crossings[cut] < upper)) >= 0.8
    assert np.all(upper / lower < 2)


@pytest.mark.parametrize("method", ["paths", "pooled"])
def test_an_observed_life_lies_between_the_readings_around_it(method):
    truths = [830, 910, 1020, 1190]
    result = degrade(cells(kneed, truths, [1300] * 4, noise=5e-4), method=method)
    assert lives(result) == pytest.approx(truths, rel=0.005)
    assert [(each.lower, each.upper) for each in result.units] == [
        (life // 50 * 50, life // 50 * 50 + 50) for life in truths
    ]


@pytest.mark.parametrize(("row", "value"), [(8, 0.0), (8, 0.79), (20, 0.0), (20, 0.79)])
def test_one_bad_reading_fails_no_unit(row, value):
    unit, result = one(np.where(np.arange(21) == row, value, 1 - HOURS / 10_000))
    assert unit.life == pytest.approx(2000, rel=1e-3)
    assert codes(result) == ["odd_readings" if row == 8 else "path_misses_failure"]
    assert row == 8 or unit.lower == 950  # it may have failed suddenly


def test_a_second_reading_confirms_a_sudden_failure():
    unit, _ = one(np.where(HOURS < 950, 1 - HOURS / 10_000, 0.3))
    assert (unit.basis, unit.lower, unit.upper) == ("observed", 900, 950)


def test_no_unit_fails_before_a_sound_reading():
    unit, _ = one(0.81 + 0.19 * np.exp(-HOURS / 400) - 1e-5 * HOURS, path="linear")
    assert 1000 <= unit.lower < unit.life < unit.upper
    dipping = 1 - HOURS / 4100 + np.where(HOURS == 900, 0.025, 0)
    assert 900 < one(dipping)[0].life < 950


def test_like_units_show_a_knee_that_has_not_begun():
    truths = 1000 * np.random.default_rng(2).lognormal(0, 0.15, 24)
    table = cells(kneed, truths, np.where(np.arange(24) < 12, 1.2 * truths, 500), noise=0.001)
    guided = degrade(table, bounds="fisher")
    assert lives(guided) == pytest.approx(truths, rel=0.15)
    assert sum(u.lower < life < u.upper for u, life in zip(guided.units, truths, strict=True)) >= 21
    assert guided.caveat is None
    blind = degrade(table[table.time_h <= 500], bounds="fisher")
    assert np.median(lives(blind)) > 1500
    assert "knee" in blind.to_json()["caveat"]
    assert "would not be foreseen" in " ".join(str(blind).split())


def test_a_knee_at_a_high_stress_is_expected_at_a_low_one():
    truths = [700, 800, 900, 1000, 2800, 3200]
    table = cells(kneed, truths, [1500] * 6, noise=2e-4)
    table["temperature_C"] = np.where(table.cell.isin(["c4", "c5"]), 40, 60)
    assert lives(degrade(table, bounds="fisher")) == pytest.approx(truths, rel=0.05)
    named = degrade(table, path="linear", bounds="fisher").units[-1]
    assert named.lower < 3200 < named.life == pytest.approx(6400, rel=0.02)


def test_bounds_widen_by_the_error_that_the_path_made_on_earlier_readings():
    times = np.linspace(0, 500, 101)
    table = {"time_h": times, "retention": 1 - 0.2 * (times / 1000) ** 1.3}
    (unit,) = degrade(table, path="linear").units
    assert unit.lower < 1000 < 1200 < unit.life


def test_a_knee_that_has_just_begun_is_within_the_bounds():
    def curve(times):
        return 1 - 0.12 * np.sqrt(times / 1200) - 0.08 * (times / 1200) ** 8

    unit, _ = one(curve(HOURS) + np.random.default_rng(4).normal(0, 2e-4, len(HOURS)))
    assert unit.lower < 1200 < unit.upper


def test_a_forecast_of_one_unit_takes_like_units():
    early, whole = HOURS[:11], np.arange(0, 1500, 50.0)
    alone = forecast_life(early, kneed(early, 1000))
    assert (alone.life, alone.blind_to_knee) == (pytest.approx(2000), True)
    like = [(whole, kneed(whole, life)) for life in (850, 950, 1100)]
    guided = forecast_life(early, kneed(early, 1000), like=like)
    assert (guided.life, guided.blind_to_knee) == (pytest.approx(1000, rel=0.01), False)


def dropped(times, life):
    return 1 + 0.06 * np.expm1(-50 * times / life) - 0.14 * times / life


@pytest.mark.parametrize(
    ("curve", "until", "options"),
    [(kneed, 1500, {}), (dropped, 600, {}), (dropped, 600, {"burn_in": "200 h", "path": "linear"})],
)
def test_the_saved_fade_follows_the_readings(tmp_path, curve, until, options):
    degrade(cells(curve, [900, 1000, 1200], [until] * 3), **options).save(tmp_path / "model.json")
    used = np.array([0.1, 0.3, 0.6, 0.8, 0.9, 1])
    fade = load_model(tmp_path / "model.json").fade
    assert fade.retention(used) == pytest.approx(curve(used, 1), abs=0.004)


@pytest.fixture
def capacitors():
    """The capacitances reach 80 % at 2,000 h, and the ESRs double at 800, 1,600 and 4,000 h."""
    return pd.concat(
        pd.DataFrame({"cell": cell, "time_h": HOURS, "capacitance_F": 10 - HOURS / 1000}).assign(
            esr_ohm=0.02 * (1 + HOURS / doubled)
        )
        for cell, doubled in zip("abc", (800, 1600, 4000), strict=True)
    )


def test_the_first_limit_ends_a_life(capacitors):
    result = degrade(capacitors)
    assert lives(result) == pytest.approx([800, 1600, 2000])
    assert [each.cause for each in result.units] == ["esr_ohm", "esr_ohm", "capacitance_F"]
    assert result.model.fade.retention(1) == pytest.approx(0.84)
    assert lives(degrade(capacitors, end_of_life_esr=3)) == pytest.approx([1600, 2000, 2000])
    assert lives(degrade(capacitors, ignore=["esr_ohm"], dist="exponential")) == pytest.approx(
        [2000] * 3
    )


def test_the_first_limit_ends_a_life_in_a_wide_table(capacitors):
    wide = capacitors.pivot(index="time_h", columns="cell")
    wide.columns = [f"{name.split('_')[0]} {cell}" for name, cell in wide.columns]
    assert lives(degrade(wide.reset_index())) == pytest.approx([800, 1600, 2000])


def test_an_esr_that_only_scatters_ends_no_life(capacitors):
    capacitors["esr_ohm"] = np.random.default_rng(3).normal(0.02, 0.003, len(capacitors))
    assert lives(degrade(capacitors)) == pytest.approx([2000] * 3)


def test_a_quantity_past_its_usual_limit_is_warned_of_and_the_advice_works(capacitors):
    batteries = capacitors.set_axis(["cell", "time_h", "capacity_Ah", "resistance_ohm"], axis=1)
    for table, options in ((batteries, {}), (capacitors, {"value": "capacitance_F"})):
        result = degrade(table, **options)
        (warning,) = (each for each in result.warnings if each.code == "second_quantity")
        assert "unit a" in warning.message and "end-of-life-esr 2" in warning.message
        assert lives(degrade(table, end_of_life_esr=2, **options))[0] == pytest.approx(800)
    assert "second_quantity" in codes(degrade(capacitors, method="pooled"))
    worn = capacitors.assign(capacitance_F=10 - capacitors.time_h / 300)
    assert "second_quantity" in codes(degrade(worn, value="esr_ohm", end_of_life=2))


@pytest.mark.parametrize(("planned", "life_h"), [({}, 100), ({"end_of_life_esr": 1.8}, 80)])
def test_a_databases_esr_ends_a_life(cli, tmp_path, planned, life_h):
    from acquisition.database.reader import LabReader
    from floatlab.bench.jobs import run_plan
    from floatlab.degradation.sources import planned_esr_limit
    from floatlab.service.forecaster import Forecaster

    protocol = {"pulse": "10 h", "max_duration": "50 h", "check_cycles": 1, **planned}
    simulator = {"life": "400 h", "esr_growth": 4}
    plan = {
        "protocol": protocol | {"check_current": "5 mA", "check_window": ["0.1 V", "0.75 V"]},
        "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
        "channel": [{"cell": "c", "voltage": "1 V", "driver": "simulator", "simulator": simulator}],
    }
    run_plan(plan, tmp_path / "lab.db")
    (unit,) = json.loads(cli("degrade", tmp_path / "lab.db", "--json").stdout)["units"]
    assert (unit["cause"], unit["life"]["estimate"]) == (
        "esr_ohm",
        pytest.approx(life_h * 3600, rel=0.03),
    )
    assert "Lives, in h" in cli("degrade", tmp_path / "lab.db").stdout
    forecaster = Forecaster()
    with LabReader(tmp_path / "lab.db") as lab:
        cell = lab.cell("c")
        forecaster.add(cell, lab.checks("c"), planned_esr_limit(lab, cell))
    assert forecaster.lives(cell.run)["c"].cause == ("esr" if planned else "retention")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"burn_in": "2000 h"}, "at most 950 h"),
        ({"burn_in": "soon"}, "burn"),
        ({"burn_in": -5}, "above 0"),
        ({"burn_in": 100, "method": "pooled"}, "pooled method has no"),
        ({"end_of_life_esr": 0.5}, "such as 2"),
        ({"end_of_life_esr": 2, "ignore": ["esr_ohm"]}, "needs a column"),
        ({"path": "knee", "method": "destructive", "ignore": ["esr_ohm"]}, "several readings"),
    ],
)
def test_options_that_cannot_be_followed_are_refused(capacitors, options, words):
    with pytest.raises(InputError, match=words):
        degrade(capacitors, **options)
