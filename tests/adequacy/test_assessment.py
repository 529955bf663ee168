import itertools
import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from adequacy.evaluation.assessment import assess, assess_all
from adequacy.evaluation.execution import Threads
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import GeneratingUnit, Maintenance, OutageState, Store, System
from adequacy.results.indices import verdict
from labio.errors import InputError
from labio.estimate import Estimate
from tests.adequacy.small_systems import NoisyWeather, random_system

EXACT = SamplingOptions("exact")


def one_unit(mttf_h=90.0, mttr_h=10.0, load_mw=50.0, steps=240, **options):
    units = (GeneratingUnit("only", 100, outages=(OutageState(mttf_h, mttr_h),)),)
    return System(1.0, np.full(steps, load_mw), units, **options)


@pytest.mark.parametrize("method", ["sequential", "transition", "stationary"])
@pytest.mark.parametrize("target_error", [None, 0.03])
def test_the_result_does_not_depend_on_the_workers(method, target_error):
    system = random_system(2, most_stores=0 if method == "stationary" else 3)
    sampling = SamplingOptions(method, 700, 5, target_error)
    one, two, five = (assess(system, sampling, Threads(workers)) for workers in (1, 2, 5))
    assert one == two == five
    assert one.indices != assess(system, replace(sampling, seed=6)).indices


def test_a_unit_keeps_its_outages_whatever_else_the_system_holds():
    alone = one_unit()
    tiny = GeneratingUnit("tiny", 1, 3, (OutageState(50, 5),))
    joined = replace(alone, units=(tiny, *alone.units))
    first, second = assess_all([alone, joined], SamplingOptions(years=300))
    assert first.indices["lole_h"] == second.indices["lole_h"]
    assert second.minus(first, "lole_h") == Estimate.mean(0, 0)


@pytest.mark.parametrize("method", ["sequential", "transition"])
def test_one_unit_against_the_two_state_markov_chain(method):
    found = assess(one_unit(), SamplingOptions(method, 20_000)).indices
    fails_within_a_step = 0.1 * (1 - math.exp(-(1 / 90 + 1 / 10)))
    events = 0.1 + 239 * 0.9 * fails_within_a_step
    expected = {
        "lole_h": 24,
        "lolp": 0.1,
        "eens_mwh": 1200,
        "neens_ppm": 1e5,
        "lole_d": 1,
        "lolf": events,
        "event_duration_h": 24 / events,
    }
    for name, value in expected.items():
        assert abs(found[name].estimate - value) < 3 * found[name].stderr < 0.03 * value, name


def test_standard_errors_match_the_scatter_between_seeds():
    systems = [one_unit(), one_unit(stores=(Store("battery", 50, 150),))]
    runs = [
        assess_all(systems, SamplingOptions(years=600, seed=seed), Threads(1)) for seed in range(60)
    ]
    for figures in (
        [plain.indices["eens_mwh"] for plain, _ in runs],
        [plain.indices["event_duration_h"] for plain, _ in runs],
        [helped.minus(plain, "lole_h") for plain, helped in runs],
    ):
        scatter = np.std([figure.estimate for figure in figures], ddof=1)
        assert np.mean([figure.stderr for figure in figures]) == pytest.approx(scatter, rel=0.3)


def test_percentiles_and_cvar_are_those_of_the_yearly_totals():
    found = assess(random_system(8), SamplingOptions(years=2000, keep_totals=True))
    for name in ("loss_h", "unserved_mwh"):
        totals, spread = np.sort(getattr(found.totals, name)), found.distributions[name]
        for percent in (50, 90, 95, 99):
            expected = np.percentile(totals, percent, method="inverted_cdf")
            assert spread.percentiles[f"p{percent}"] == pytest.approx(expected, rel=5e-4)
        assert spread.cvar["p95"] == pytest.approx(totals[-100:].mean(), rel=5e-4)
        assert spread.cvar["p99"] == pytest.approx(totals[-20:].mean(), rel=5e-4)
    for point in found.convergence:
        so_far = found.totals.loss_h[: point.years]
        assert point.lole_h.estimate == pytest.approx(so_far.mean())
        assert point.lole_h.stderr == pytest.approx(so_far.std(ddof=1) / math.sqrt(point.years))


@pytest.mark.parametrize("sampling", [EXACT, SamplingOptions(years=3)])
def test_the_risk_map_places_a_loss_at_its_month_and_hour(sampling):
    load_mw = np.full(4 * 96, 50.0)
    load_mw[2 * 96 + 4 * 18 : 2 * 96 + 4 * 18 + 3] = 120
    system = System(0.25, load_mw, (GeneratingUnit("firm", 100),), start=datetime(2023, 2, 27))
    expected = np.zeros((12, 24))
    expected[2, 18] = 0.75
    found = assess(system, sampling)
    np.testing.assert_array_equal(found.risk_map_h, expected)
    assert found.indices["eens_mwh"] == Estimate.mean(15, 0)


def test_the_worst_event_is_the_one_with_most_energy_unserved():
    load_mw = np.full(96, 50.0)
    load_mw[10:20], load_mw[46:50] = 115, [140, 180, 150, 130]
    system = System(1.0, load_mw, (GeneratingUnit("firm", 100),), (Store("battery", 10, 25),))
    event = assess(system, SamplingOptions(years=2)).worst_event
    assert (event.start_h, event.duration_h, event.energy_mwh, event.peak_mw) == (46, 4, 175, 70)
    at = event.time_h.index(46)
    assert event.unserved_mw[at - 1 : at + 5] == (0, 30, 70, 45, 30, 0)
    assert event.storage[0].stored_mwh[at - 1 : at + 5] == (25, 15, 5, 0, 0, 10)


def test_a_run_stops_at_its_target_error_or_says_that_it_did_not():
    found = assess(one_unit(), SamplingOptions(years=10**6, target_error=0.01))
    errors = [point.eens_mwh.stderr / point.eens_mwh.estimate for point in found.convergence]
    assert errors[-1] <= 0.01 < errors[-2]
    assert found.indices == assess(one_unit(), SamplingOptions(years=found.years)).indices
    short = assess(one_unit(), SamplingOptions(years=200, target_error=0.01))
    assert (short.years, short.warnings[0].code) == (200, "target_not_reached")


def test_with_no_loss_seen_the_indices_are_upper_bounds():
    system = one_unit(mttf_h=1e9, steps=8760)
    found = assess(system, SamplingOptions(years=1000))
    assert found.warnings[0].code == "no_loss_seen"
    assert found.indices["lole_h"].upper_bound == pytest.approx(168 * 3 / 1000, rel=0.01)
    assert found.indices["lole_h"].to_json()["stderr"] is None
    for name, exact in assess(system, EXACT).indices.items():
        assert found.indices[name].upper_bound > exact.estimate > 0


def test_no_loss_without_chance_is_exactly_none():
    found = assess(
        System(1.0, np.full(24, 100.0), (GeneratingUnit("firm", 100),)), SamplingOptions(years=5)
    )
    assert found.indices["lole_h"] == Estimate.mean(0, 0)


@pytest.mark.parametrize(
    ("lole_h", "outcome"),
    [
        (Estimate.mean(2.7, 0.1), "meets"),
        (Estimate.mean(2.9, 0.1), "undecided"),
        (Estimate.mean(3.3, 0.1), "fails"),
        (Estimate.mean(3.0), "meets"),
        (Estimate.mean(1.0, math.nan), "undecided"),
        (Estimate.mean(0, 0, 2.0), "meets"),
        (Estimate.mean(0, 0, 4.0), "undecided"),
    ],
)
def test_verdict(lole_h, outcome):
    assert verdict(lole_h, 3.0) == outcome


def test_the_exact_method_against_listing_every_state():
    units = (
        GeneratingUnit("a", 30.123456, 2, (OutageState(80, 20), OutageState(50, 10, 11.7))),
        GeneratingUnit("b", 17.5, 2, (OutageState(90, 10),), (Maintenance(1, 5, 20),)),
    )
    load_mw = np.random.default_rng(0).uniform(40, 95, 48)
    chance_a = np.array([1, 0.25, 0.2]) / 1.45
    a, b = list(zip([30.123456, 0, 11.7], chance_a, strict=True)), [(17.5, 0.9), (0, 0.1)]
    in_service = (np.arange(48) < 5) | (np.arange(48) >= 20)
    lole_h = eens_mwh = 0
    for states in itertools.product(a, a, b, b):
        (*others_mw, last_mw), chances = zip(*states, strict=True)
        short_mw = np.maximum(load_mw - sum(others_mw) - last_mw * in_service, 0)
        lole_h += math.prod(chances) * np.count_nonzero(short_mw)
        eens_mwh += math.prod(chances) * short_mw.sum()
    found = assess(System(1.0, load_mw, units), EXACT).indices
    assert (found["lole_h"].estimate, found["eens_mwh"].estimate) == pytest.approx(
        (lole_h, eens_mwh)
    )


def test_capacities_with_too_many_sums_are_rounded_and_it_is_said():
    sizes_mw = np.random.default_rng(1).uniform(50, 150, 24)
    units = tuple(
        GeneratingUnit(f"u{i}", mw, 1, (OutageState(90, 10),)) for i, mw in enumerate(sizes_mw)
    )
    system = System(1.0, np.linspace(0.6, 0.85, 48) * sizes_mw.sum(), units)
    exact, sampled = (
        assess(system, EXACT),
        assess(system, SamplingOptions(years=20_000)).indices["lole_h"],
    )
    assert exact.warnings[0].code == "capacities_rounded"
    assert abs(exact.indices["lole_h"].estimate - sampled.estimate) < 3 * sampled.stderr


@pytest.mark.parametrize("method", ["sequential", "transition", "stationary"])
@pytest.mark.parametrize("number", range(3))
def test_every_sampler_agrees_with_convolution_on_mixed_systems(method, number):
    system = random_system(number, most_stores=0, weather=NoisyWeather(equally_likely_years=3))
    exact, sampled = assess(system, EXACT), assess(system, SamplingOptions(method, 1500))
    for name, value in exact.indices.items():
        assert (
            abs(sampled.indices[name].estimate - value.estimate) < 3 * sampled.indices[name].stderr
        )


@pytest.mark.parametrize(
    ("method", "system", "words"),
    [
        ("exact", one_unit(stores=(Store("battery", 1, 1),)), "cannot represent storage"),
        ("stationary", one_unit(stores=(Store("battery", 1, 1),)), "cannot represent storage"),
        ("exact", one_unit(weather=NoisyWeather()), "drawn at random"),
        ("sequential", one_unit(1e-6, 1e-6), "Check the units of mttf"),
    ],
)
def test_a_method_says_what_it_cannot_represent(method, system, words):
    with pytest.raises(InputError, match=words):
        assess(system, SamplingOptions(method))


def test_progress_rises_to_the_whole_and_can_cancel():
    shares = []
    assess_all(
        [one_unit()] * 2, SamplingOptions(years=500), Threads(2), lambda a, b: shares.append(a / b)
    )
    assert shares == sorted(shares)
    assert (len(shares) > 4, shares[-1]) == (True, 1)

    def cancel(_done, _total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(one_unit(), SamplingOptions(years=10**9), Threads(2), cancel)


def test_an_exact_zero_does_not_miss_the_target_error():
    system = System(1.0, np.ones(3), (GeneratingUnit("firm", 2),))
    assessment = assess(system, SamplingOptions(years=200, target_error=0.01))
    assert [notice.code for notice in assessment.warnings] == ["no_loss_seen"]


def test_the_exact_method_refuses_a_grid_as_coarse_as_the_units():
    units = tuple(
        GeneratingUnit(str(mw), mw, 10_000, (OutageState(95, 5),)) for mw in (12, 155, 397)
    )
    with pytest.raises(InputError, match="would overstate the risk"):
        assess(System(1.0, np.array([5.3e6]), units), SamplingOptions("exact"))
