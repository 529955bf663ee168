"""The Portuguese study against the figures of Esteves (2024)."""

import numpy as np
import pytest

from adequacy.studies.assembly import unit_groups
from adequacy.studies.scenarios import list_cases, select_scenario
from adequacy.studies.study import read_study
from floatlab.studies.jobs import assess_adequacy
from floatlab.weather.jobs import validate_weather

PUBLISHED = {
    "2040": (203.87, 514556),
    "Alt 1": (53.51, 121788),
    "Alt 2": (4.54, 11450),
    "Alt 3": (4.36, 10919),
    "Alt 4": (29.2, 83186),
}
# GW: onshore, offshore, solar, thermal, biomass, batteries, interconnector.
CAPACITIES = {
    "2025": (6.3, 0, 8.4, 5.5, 1.2, 0, 3.6),
    "2030": (10.4, 2, 20.4, 4.3, 1.4, 1, 4.2),
    "2035": (11.7, 6, 31.2, 3.5, 1.6, 4.9, 4.2),
    "2040": (12.9, 10, 41.2, 0, 2, 9, 4.7),
    "Alt 1": (12.9, 10, 41.2, 2, 2, 9, 4.7),
    "Alt 2": (12.9, 10, 41.2, 2, 2, 40, 4.7),
    "Alt 3": (12.9, 10, 31.2, 2, 2, 50, 4.7),
    "Alt 4": (12.9, 5, 31.2, 2, 2, 55, 4.7),
}


@pytest.fixture
def study(config_dir):
    return config_dir / "portugal.toml"


@pytest.mark.parametrize("name", CAPACITIES)
def test_capacities_are_the_thesis_table(study, name):
    case = select_scenario(read_study(study), name)
    settings, units = case.settings, unit_groups(case)
    found_mw = [
        *(source.capacity for source in settings.source[:3]),
        *(
            sum(u.count * u.capacity for u in units if u.technology == t)
            for t in ("gas", "biomass")
        ),
        settings.storage[-1].power,
        settings.imports[0].capacity,
    ]
    assert np.divide(found_mw, 1000) == pytest.approx(CAPACITIES[name])


def test_every_scenario_is_valid_and_a_plain_run_starts_with_2040(study):
    assert len(list_cases(read_study(study), ["*"])) > 30
    assert [case.name for case in list_cases(read_study(study))][:5] == list(PUBLISHED)


def test_chains_reproduce_ren(study, shared_data):
    names, data = ["onshore", "hydro", "solar"], shared_data / "portugal"
    result = validate_weather(study, sources=names, states=(), data_dir=data)
    wind, solar, hydro = result.sources
    for check, mean_mw, sd_mw in ((wind, 1323, 998), (hydro, 1391, 1183)):
        real, simulated = check.real, check.chosen.simulated
        assert (real.mean_mw, real.sd_mw) == pytest.approx((mean_mw, sd_mw), abs=0.6)
        assert simulated.mean_mw == pytest.approx(mean_mw, rel=0.01)
        assert simulated.sd_mw == pytest.approx(sd_mw, rel=0.02)
        assert simulated.monthly_gwh == pytest.approx(real.monthly_gwh, rel=0.03)
    day_mw = solar.chosen.simulated.mean_day_mw
    assert not day_mw[: 4 * 4].any()
    assert not day_mw[21 * 4 :].any()
    assert 12 <= day_mw.argmax() / 4 <= 13  # the sun is highest over Lisbon at about 12:35
    assert solar.chosen.simulated.mean_mw == pytest.approx(410, rel=0.02)


def test_the_fitted_base_case_and_the_alternatives(study, shared_data):
    data = shared_data / "portugal"
    result = assess_adequacy(study, data_dir=data, scenarios=list(PUBLISHED), years=480, workers=1)
    assert "stand_in" not in [notice.code for notice in result.warnings]
    lole = result.indices["lole_h"]
    assert lole.estimate == pytest.approx(203.87, abs=3 * lole.stderr)
    for name, (lole_h, eens_mwh) in PUBLISHED.items():
        indices = result[name].indices
        assert 1 / 3 < indices["lole_h"].estimate / lole_h < 3
        assert 1 / 3 < indices["eens_mwh"].estimate / eens_mwh < 3
        assert (indices["lole_h"].estimate < 5) == (lole_h < 5)


def test_without_data_a_stand_in_is_used_and_named(cli, study):
    result = cli("adequacy", study, "--scenario", "2040", "--years", "16", "--json").json
    (warning,) = [each for each in result["warnings"] if each["code"] == "stand_in"]
    assert "load, onshore, offshore, solar, hydro" in warning["message"]
    assert "--data" in warning["message"]


def test_the_stand_in_has_the_published_statistics(study):
    wind, hydro = validate_weather(study, sources=["onshore", "hydro"], states=(), years=1).sources
    assert wind.real.monthly_gwh[[0, 6]] == pytest.approx([1231, 751], rel=0.005)
    assert (wind.real.sd_mw, hydro.real.sd_mw) == pytest.approx((1000, 1180), rel=0.02)


def test_a_wrong_data_folder_is_an_error_and_not_a_stand_in(cli, study, tmp_path):
    outcome = cli("adequacy", study, "--scenario", "2040", "--data", tmp_path)
    assert outcome.status == 2
    assert "producao_historico" in outcome.stderr
