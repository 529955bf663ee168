import itertools
import math

import numpy as np
import pytest

from analysis.models.life_model import LifeModel
from floatlab.security_index.jobs import security
from floatlab.security_index.scoring import count_cases
from labio.errors import InputError

HEADER = "case,lolp,eens,prm,mttr,mtbf,availability,diversity\n"
METRICS = HEADER + (
    "a,0.08,181000,1.0,100,1150,0.92,0\n"
    "b,0.05,96000,1.4,90,1400,0.932,0.3\n"
    "c,0.01,12000,2.2,82,1800,0.947,0.52\n"
)
SMALL = """
[security]
load = "100 MW"
critical_durations = ["4 h"]
{security}
[[unit]]
name = "thermal"
capacity = "110 MW"
mttf = "900 h"
mttr = "100 h"
[[unit]]
name = "solar"
capacity = "200 MW"
mttf = "400 h"
mttr = "100 h"
{solar}
[[storage]]
name = "battery"
power = "100 MW"
energy = "200 MWh"
{battery}
[[scenario]]
name = "plain"
technologies = ["thermal", "solar"]
[[scenario]]
name = "stored"
technologies = ["thermal", "battery"]
"""
HALF_DAY = f"daily_profile = {[0] * 12 + [0.6] * 12}"


@pytest.fixture
def small(tmp_path):
    def write(security="", solar="", battery='mttf = "990 h"\nmttr = "10 h"'):
        path = tmp_path / "study.toml"
        path.write_text(SMALL.format(security=security, solar=solar, battery=battery))
        return path

    return write


@pytest.fixture(scope="module")
def ieee14(config_dir):
    return config_dir / "ieee14-security.toml"


@pytest.fixture(scope="module")
def exact(ieee14):
    return security(ieee14)


def test_the_example_has_the_192_cases(ieee14, exact):
    scenarios = [case["scenario"] for case in exact.to_json()["cases"]]
    assert [len(list(group)) for _, group in itertools.groupby(scenarios)] == [3, 81, 81, 27]
    assert count_cases(ieee14) == len(set(exact.names)) == 192


def test_every_metric_of_one_case_by_enumeration(exact):
    battery = 200 / 6
    power = np.array([518, (518 + 60 + battery) * 0.3 / 0.7, 60, battery])
    mttf, mttr = np.array([1150, 2940, 1920, 2376]), np.array([100, 60, 80, 24])
    up, load, lolp, eens = mttf / (mttf + mttr), 1.2 * 259, 0, 0
    for state in itertools.product([0, 1], repeat=4):
        chance, short = np.where(state, up, 1 - up).prod(), load - power @ state
        lolp, eens = lolp + chance * (short > 0), eens + 8760 * chance * max(short, 0)
    share = power / power.sum()
    expected = [
        lolp,
        eens,
        power.sum() / load - 1,
        *(share @ [mttr, mttf, up][i] for i in range(3)),
    ]
    row = exact.names.index("scenario 2, solar 30 %, load 1.2, H_crit 6 h")
    assert exact.metrics[row] == pytest.approx([*expected, 1 - share @ share])


def test_sampled_and_exact_agree_on_all_192_cases(ieee14, exact):
    sampled = np.array(security(ieee14, method="stationary").shortfalls)
    errors = (sampled[:, :2] - exact.metrics[:, :2]) / sampled[:, 2:]
    assert 0 < np.abs(errors).max() < 3


def test_standard_errors_match_the_scatter_between_seeds(small):
    from adequacy.security.shortfall import stationary_shortfalls

    cases = security(small()).cases
    runs = np.array([stationary_shortfalls(cases, 2000, seed)[0] for seed in range(300)])
    assert runs[:, :2].std(axis=0) == pytest.approx(runs[:, 2:].mean(axis=0), rel=0.15)


def test_the_findings_that_the_docs_report(exact):
    sweeps = {sweep.name: sweep for sweep in exact.sweeps}
    assert [sweep.best_solar_share for sweep in exact.sweeps] == [None, 0.9, 0.7, 0.9]
    for sweep in exact.sweeps:
        assert np.all(np.diff(list(sweep.by_load.values())) < 0)
    assert sweeps["scenario 3"].duration_effect is None
    by_duration = exact.scored.index[3:84].reshape(27, 3)
    assert sweeps["scenario 1"].duration_effect.mean == pytest.approx(np.ptp(by_duration, 1).mean())


def test_capacity_factors_derate_what_a_unit_counts_for(small):
    study = small(solar="capacity_factor = 0.25")
    nameplate, derated = security(study), security(study, capacity_factors=True)
    assert nameplate.metrics[0, :3] == pytest.approx([0.02, 8760 * 2, 2.1])
    assert derated.metrics[0, :3] == pytest.approx([0.1, 8760 * (0.08 * 50 + 0.02 * 100), 0.6])
    assert "nameplate_renewables" in [notice.code for notice in nameplate.warnings]
    assert "nameplate_renewables" not in [notice.code for notice in derated.warnings]


def test_the_simulator_knows_night_and_an_empty_battery(small):
    plain, stored = security(small(solar=HALF_DAY), years=300).shortfalls
    lolp = 0.1 * (0.5 + 0.5 * 0.2)
    assert plain.lolp == pytest.approx(lolp, abs=3 * plain.lolp_stderr)
    assert plain.eens_mwh == pytest.approx(8760 * 100 * lolp, abs=3 * plain.eens_stderr_mwh)
    # The battery carries the first two hours of an outage that lasts 100 h on average.
    assert plain.lolp_stderr < 0.002
    assert stored.lolp / (plain.lolp / 0.6) == pytest.approx(math.exp(-0.02), abs=0.003)


def test_a_series_serves_as_a_daily_profile_does(small, tmp_path):
    day = [0] * 12 + [0.6] * 12
    (tmp_path / "sun.csv").write_text("sun_pu\n" + "\n".join(map(str, day * 365)))
    listed = security(small(solar=HALF_DAY), years=5)
    read = security(small(solar='series = { file = "sun.csv" }'), years=5)
    assert read.metrics == pytest.approx(listed.metrics)
    assert set(read.provenance["inputs"]) == {"study.toml", "sun.csv"}


def test_a_load_series_is_scaled_to_the_peak(small, tmp_path):
    (tmp_path / "load.csv").write_text("load_MW\n" + "\n".join((["0"] * 12 + ["7"] * 12) * 365))
    study = small('load_series = { file = "load.csv" }', HALF_DAY)
    plain = security(study, years=300).shortfalls[0]
    assert plain.eens_mwh == pytest.approx(8760 * 100 * 0.01, abs=3 * plain.eens_stderr_mwh)


def test_a_load_series_is_accounted_for_and_warned_of_if_coarse(cli, small, tmp_path):
    (tmp_path / "load.csv").write_text("load_MW\n" + "7\n" * 365)
    study = small('load_series = { file = "load.csv", step = "24 h" }', HALF_DAY)
    result = security(study, years=2).to_json()
    assert result["series"][0]["energy_mwh"] == 7 * 8760
    assert "coarse_load" in [warning["code"] for warning in result["warnings"]]
    assert "365 rows used" in " ".join(cli("security", study, "--years=2").stdout.split())


def test_a_battery_takes_its_rates_from_a_life_model(small, tmp_path):
    LifeModel.assumed(1000, shape=2).save(tmp_path / "model.json")
    life = '[storage.life]\nmodel = "model.json"\nreplacement_time = "48 h"\nfade = "linear"'
    result = security(small(battery=life))
    battery = result.technologies[-1]
    assert (battery.mttf_h, battery.mttr_h) == pytest.approx((1000 * math.gamma(1.5), 48), rel=1e-4)
    assert battery.energy_mwh == pytest.approx(200 * 0.9, rel=1e-3)
    assert result.provenance["life_models"][0]["model_file"].endswith("model.json")
    assert "assumed_model" in [notice.code for notice in result.warnings]
    behind = security(small(battery=f'mttf = "990 h"\nmttr = "10 h"\n{life}')).technologies[-1]
    assert behind.availability == pytest.approx(0.99 * battery.availability)


def test_the_command_writes_a_table_that_scores_the_same(cli, ieee14, tmp_path):
    study = cli("security", ieee14, "--out", tmp_path / "cases.csv", "--json").json
    table = cli("security", tmp_path / "cases.csv", "--json").json
    assert table["weights"] == study["weights"]
    assert [(c["case"], c["index"]) for c in table["cases"]] == [
        (c["case"], c["index"]) for c in study["cases"]
    ]
    assert table["provenance"]["data_hash"] == study["provenance"]["data_hash"]
    assert {"version", "seed", "inputs"} <= study["provenance"].keys()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--out", "model.json"), "replace an input"),
        (("--out", "a.pdf", "--report", "a.pdf"), "two outputs"),
    ],
)
def test_an_output_replaces_nothing_else(cli, small, tmp_path, monkeypatch, options, words):
    LifeModel.assumed(1000, shape=2).save(tmp_path / "model.json")
    study = small(battery='[storage.life]\nmodel = "model.json"\nreplacement_time = "48 h"')
    monkeypatch.chdir(tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    outcome = cli("security", study, *options)
    assert (outcome.status, words in outcome.stderr) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_report_has_what_the_thesis_describes(exact):
    titles = [section.title for section in exact.report.sections]
    assert {"Solar share", "Reference case", "Critical duration", "Ranking"} <= set(titles)


def test_odd_names_stay_text_in_the_terminal_and_reports(cli, tmp_path):
    table = tmp_path / "metrics.csv"
    table.write_text(METRICS.replace("a,0.08", "<b>$\\x$[red],0.08"))
    shown = cli("security", table, "--report", tmp_path / "r.pdf", "--weight", "lolp=1")
    assert "<b>$\\x$[red]" in shown.stdout
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    security(table).write_report(tmp_path / "r.html")
    assert "&lt;b&gt;$" in (tmp_path / "r.html").read_text()


def test_a_spreadsheets_table_reads_like_a_clean_one(tmp_path):
    (tmp_path / "clean.csv").write_text(METRICS)
    (tmp_path / "saved.csv").write_text(
        "Índice de segurança\n\n"
        "Caso;LOLP (%);EENS [GWh];PRM;MTTR (min);MTBF;Disponibilidade;Diversidade\n"
        "a;8;181;100%;6000;1150;0,92;0\nb;5;96;140%;5400;1400;0,932;0,3\n\n"
        "c;1;12;220%;4920;1800;0,947;0,52\n",
        encoding="utf-16",
    )
    clean, saved = (security(tmp_path / name) for name in ("clean.csv", "saved.csv"))
    assert saved.metrics == pytest.approx(clean.metrics)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",diversity", ",hhi", "no column is called 'diversity'"),
        ("b,0.05", "a,0.05", "line 3, column 'case': 'a' is also the case of line 2"),
        ("b,0.05", "b,", "line 3, column 'lolp': the value is missing"),
        ("b,0.05", "b,-0.05", "is negative"),
        ("0.932", "93.2", "'availability (%)'"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(cli, tmp_path, old, new, words):
    (tmp_path / "m.csv").write_text(METRICS.replace(old, new))
    refused = cli("security", tmp_path / "m.csv", "--report", tmp_path / "r.pdf")
    assert (refused.status, words in refused.stderr) == (2, True), refused.stderr
    assert not (tmp_path / "r.pdf").exists()


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"security": "solar_shares = [1.0]"}, "out of range"),
        ({"security": "load_factors = [1, 1]"}, "appears 2 times"),
        ({"security": 'solar_shares = [0.1]\nsolar = "pv"'}, "sweeps the unit 'pv'"),
        ({"security": "weights = { lole = 1 }"}, "(?i)did you mean 'lolp'"),
        ({"security": f"load_factors = {list(range(1, 1001))}\n"
          f"solar_shares = {[n / 100 for n in range(1, 30)]}"}, "30,000 cases"),
        ({"solar": f"capacity_factor = 0.2\n{HALF_DAY}"}, "given twice"),
        ({"battery": ""}, "rates are incomplete"),
    ],
)  # fmt: skip
def test_a_bad_study_is_refused(small, parts, words):
    with pytest.raises(InputError, match=f"{words}") as refusal:
        security(small(**parts))
    assert refusal.value.source.endswith("study.toml")


def test_a_newer_study_and_another_kind_are_refused(small, config_dir):
    study = small()
    study.write_text("format = 2\n" + study.read_text())
    with pytest.raises(InputError, match="Upgrade floatlab"):
        security(study)
    with pytest.raises(InputError, match="not a security study"):
        security(config_dir / "rts79.toml")
