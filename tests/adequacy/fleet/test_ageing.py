from dataclasses import replace

import numpy as np
import pytest

from adequacy.ageing.effects import risk_shares
from adequacy.ageing.project import choose_project
from adequacy.ageing.project_risk import assess_project
from adequacy.ageing.response_surface import fit_response
from adequacy.ageing.runs import AgeingRuns
from adequacy.capacity.capacity_value import elcc
from adequacy.evaluation.assessment import assess, assess_all
from adequacy.fleet.settings import STEADY, AgeingSettings
from adequacy.fleet.uncertainty import ModelDraws
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import OutageState
from analysis.models.fade import FadePath
from labio.errors import InputError
from tests.adequacy.fleet.references import weibull_fleet, with_store, with_uncertainty

SAMPLING = SamplingOptions(years=1500)
STANDARD_H = 4.05
FLEET = with_uncertainty(
    weibull_fleet(4.5 * 8760, 8, 2500, FadePath("linear", 0.6), strings=40), 0.06, 0.2
)


@pytest.fixture(scope="module")
def system(rts):
    return with_store(rts, fleet=FLEET, outage=OutageState(1900, 100))


@pytest.fixture(scope="module")
def steps():
    return []


@pytest.fixture(scope="module")
def risk(system, steps):
    settings = AgeingSettings(draws=60, replacement_ages=["never", "2.5 y"])
    runs = AgeingRuns(SAMPLING, progress=lambda done, total: steps.append(done / total))
    return assess_project(choose_project(system, None, 6), settings, STANDARD_H, runs)


def lole_h(system, **changes):
    return assess(with_store(system, **changes), SAMPLING).indices["lole_h"].estimate


def test_a_year_of_the_project_is_the_system_at_that_age(risk, system):
    assert risk.by_year[3].lole_h.estimate == lole_h(system, fleet=FLEET.at_ages(3 * 8760.0))


def test_risk_rises_with_the_wave_of_wear_out_and_falls_after_it(risk):
    lole = [year.lole_h.estimate for year in risk.by_year]
    assert lole[0] < lole[1] < lole[2] < lole[3] > lole[5]
    assert risk.worst_year == 1 + np.argmax(lole) in (4, 5)
    assert risk.first_year_missing_standard == 1 + np.argmax(np.array(lole) > STANDARD_H) > 1
    mean = risk.models["ageing"].lole_h
    assert mean.estimate == pytest.approx(np.mean(lole), abs=mean.stderr)


def test_the_elcc_is_the_load_that_restores_the_risk_without_the_store(risk, system):
    elcc_mw = risk.by_year[3].elcc_mw.estimate
    loaded = replace(system, load_mw=system.load_mw + elcc_mw)
    without = risk.models["no_storage"].lole_h.estimate
    assert lole_h(loaded, fleet=FLEET.at_ages(3 * 8760.0)) == pytest.approx(without, rel=0.005)
    with_it = with_store(system, fleet=FLEET.at_ages(3 * 8760.0))
    searched = elcc(with_it, replace(system, stores=()), SAMPLING, most_mw=200)
    assert elcc_mw == pytest.approx(searched.estimate, abs=searched.stderr / 2)
    assert risk.by_year[3].elcc_mw.stderr == pytest.approx(searched.stderr, rel=0.3)
    assert elcc_mw < risk.by_year[0].elcc_mw.estimate < risk.models["ideal"].elcc_mw.estimate


def test_the_constant_rate_is_one_unit_with_the_long_run_outage_rate(risk):
    mean_h = FLEET.life.mean_h
    usual, derated = (risk.project.constant_rate_store(derated=each) for each in (False, True))
    up = usual.outage.mttf_h / (usual.outage.mttf_h + usual.outage.mttr_h)
    assert up == pytest.approx(0.95 * mean_h / (mean_h + 2500))
    assert usual.outage.mttf_h == pytest.approx(1 / (1 / 1900 + 1 / mean_h))
    assert (usual.fleet, usual.energy_mwh) == (None, 800)
    assert derated.energy_mwh == pytest.approx(800 * 0.8, rel=1e-3)


@pytest.mark.parametrize("index", ["lole_h", "eens_mwh"])
def test_the_effects_add_up_to_the_risk_above_an_ideal_store(risk, index):
    ideal = getattr(risk.models["ideal"], index).estimate
    for effects, whole in (
        (risk.effects, risk.models["ageing"]),
        (risk.worst_year_effects, risk.by_year[risk.worst_year - 1]),
    ):
        added = [effect.added[index].estimate for effect in effects.values()]
        assert min(added) > 0
        assert sum(added) == pytest.approx(getattr(whole, index).estimate - ideal)
        assert sum(effect.share[index] for effect in effects.values()) == pytest.approx(1)


def test_two_effects_each_get_the_mean_of_coming_first_and_coming_last(rts):
    fleet, outage = weibull_fleet(3000, 2, 600, strings=5), OutageState(900, 100)
    project = choose_project(with_store(rts, fleet=fleet, outage=outage), None, 1)
    effects = risk_shares(project, AgeingRuns(SAMPLING))
    first = lole_h(rts, outage=outage) - lole_h(rts)
    last = lole_h(rts, outage=outage, fleet=fleet) - lole_h(rts, fleet=fleet)
    assert effects["converter"].added["lole_h"].estimate == pytest.approx((first + last) / 2)
    assert effects["fade"].added["lole_h"].estimate == 0


def test_fade_alone_is_a_smaller_store(rts):
    fleet = weibull_fleet(3000, 2, 600, FadePath("linear", 0.5), age="steady")
    faded = lole_h(rts, fleet=replace(fleet, instant_replacement=True))
    assert faded == pytest.approx(lole_h(rts, energy_mwh=600), rel=0.002)


def test_the_lab_interval_is_that_of_simulating_every_draw(risk, system):
    fleets = [
        fleet.at_ages(2 * 8760.0) for fleet in ModelDraws(60, 0.9, SAMPLING.seed).fleets(FLEET)
    ]
    results = assess_all([with_store(system, fleet=fleet) for fleet in fleets], SAMPLING)
    for index in ("lole_h", "eens_mwh"):
        lower, upper = np.quantile([r.indices[index].estimate for r in results], [0.05, 0.95])
        interval = risk.lab.by_year[2][index]
        ends = (interval.lower, interval.upper)
        assert ends == pytest.approx((lower, upper), abs=0.12 * (upper - lower))


def test_twice_the_cells_narrow_the_interval_by_about_root_two(risk):
    assert 0.25 < risk.lab.narrowing("lole_h") < 0.45
    miss = risk.lab.first_miss
    assert miss.earliest <= risk.first_year_missing_standard <= (miss.latest or 7)


def test_a_sweep_of_the_replacement_age(risk):
    never, planned = risk.sweeps["replacement_age_h"]
    assert (never.value, never.lole_change_h.estimate) == (None, 0)
    assert planned.string_mean_life_h == pytest.approx(2.5 * 8760, rel=0.002)
    assert planned.replacements_per_year == pytest.approx(2 * 40 / 6, rel=0.01)
    assert planned.usable_energy / planned.availability > never.usable_energy / never.availability


def test_progress_only_advances_and_ends_near_the_whole(risk, steps):
    assert steps == sorted(steps)
    assert 0.9 < steps[-1] <= 1


def test_a_target_error_fixes_one_number_of_years_for_every_run(system):
    runs = AgeingRuns(SamplingOptions(years=100_000, target_error=0.15))
    settings = AgeingSettings(draws=0, elcc=False)
    risk = assess_project(choose_project(system, None, 1), settings, None, runs)
    assert 100 < runs.sampling.years < 5000
    assert risk.by_year[0].lole_h == risk.models["ageing"].lole_h
    assert (risk.lab, risk.first_year_missing_standard) == (None, None)


def test_other_stores_age_alongside(rts):
    ages = {"ours": "2 y", "older": "5 y", "younger": "0 h", "old": "steady"}
    stores = tuple(
        replace(rts.stores[0], name=name, fleet=weibull_fleet(1e5, 3, age=age))
        for name, age in ages.items()
    )
    system = replace(rts, stores=stores)
    project = choose_project(system, "ours", 10)
    in_year_4 = project.system_with(project.store, 4).stores
    assert [s.fleet.ages_h for s in in_year_4] == [(y * 8760,) for y in (3, 6, 1, STEADY)]
    with pytest.raises(InputError, match="--storage: ours, older"):
        choose_project(system, None, 10)


def test_the_response_recovers_a_polynomial_even_from_states_on_a_line():
    def height(states):
        return 2 * states[:, 0] ** 2 - states[:, 0] * states[:, 1] + 3 * states[:, 1]

    rng = np.random.default_rng(1)
    for squeeze in (np.eye(2), np.array([[1.0, 0], [0, 0]])):
        before, after, start, end = rng.random((4, 24, 2)) @ squeeze
        response = fit_response(before, after, height(after) - height(before))
        assert response.change(start, end) == pytest.approx(height(end) - height(start))
