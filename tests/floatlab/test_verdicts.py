"""Studies whose verdict or indices can be worked out by hand, run as a user would."""

import re

import numpy as np
import pandas as pd
import pytest

import floatlab
from adequacy.model.standard import Standard
from labio.errors import InputError

FLAT = 'load.file = "flat.csv"\n'
# One hour a day needs the peaker, which is out 0.5 % of the time: 1.825 h, on as many days.
PEAKER = """
years = 5000
load.file = "peaky.csv"
unit = [
    { name = "base", capacity = "90 MW" },
    { name = "peaker", capacity = "20 MW", mttf = "1990 h", mttr = "10 h" },
]
"""
ONE_UNIT = 'unit = [{ name = "u", capacity = "110 MW", mttf = "9980 h", mttr = "20 h" }]\n'


@pytest.fixture
def run(cli, tmp_path):
    def write(name, values, step="h"):
        times = pd.date_range("2023-01-01", periods=len(values), freq=step)
        pd.DataFrame({"time": times, "load_MW": values}).to_csv(tmp_path / name, index=False)

    write("flat.csv", [100] * 8760)
    write("peaky.csv", ([80] * 18 + [100] + [80] * 5) * 365)

    def run_study(text, *flags):
        (tmp_path / "study.toml").write_text(text)
        return cli("adequacy", tmp_path / "study.toml", *flags)

    run_study.write = write
    return run_study


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def advice(result, code):
    """The first key and value that a warning proposes."""
    (message,) = [w["message"] for w in result["warnings"] if w["code"] == code]
    return re.search(r'\w+ = "[^"]+"', message)[0]


def test_what_was_read_is_in_the_terminal_the_report_and_the_json(run, tmp_path):
    (tmp_path / "units.csv").write_text("name,carrier,p_nom\nA,gas,1200\nB,<b>wind</b>,150")
    study, page = FLAT + '[[unit_table]]\nfile = "units.csv"', tmp_path / "report.html"
    shown = run(study, "--method=exact", "--report", page).stdout
    assert re.search(r"<b>wind</b> +1 +150\.0 +variable", shown)
    for text in (shown, page.read_text()):
        assert "1 of 2 rows used, 1,200 MW" in text
        assert "flat.csv" in text
    assert "&lt;b&gt;wind" in page.read_text()
    result = run(study, "--method=exact", "--json").json
    shares = result["system"]["unit_tables"][0]["technologies"]
    assert [(s["capacity_mw"], s["left_out"]) for s in shares] == [(1200, None), (150, "variable")]
    assert result["system"]["series"][0]["rows_used"] == 8760
    assert "units_dwarf_load" in codes(result)


def test_a_long_list_of_technologies_is_shortened_without_losing_any_mw(run, tmp_path):
    rows = [
        f"{fuel} {i},{i},{zone}" for i in range(20) for fuel in ("gas", "wind") for zone in "AB"
    ]
    (tmp_path / "units.csv").write_text("\n".join(["carrier,p_nom,zone", *rows]))
    study = FLAT + '[[unit_table]]\nfile = "units.csv"\nwhere.zone = "A"'
    listed = re.findall(
        r"(?m)^ (?:gas \d+|wind \d+|\d+ more) +\d+ +([\d.]+) *(\w*)",
        run(study, "--method=exact").stdout,
    )
    sums = [sum(float(mw) for mw, why in listed if why == each) for each in ("", "variable", "not")]
    assert (len(listed), sums) == (20, [190, 190, 380])


def test_plant_is_in_service_in_the_year_of_the_load(run, tmp_path):
    (tmp_path / "units.csv").write_text("Fueltype,Capacity,DateOut\nOil,70,2023\nOil,90,2024")
    result = run(FLAT + '[[unit_table]]\nfile = "units.csv"', "--method=exact", "--json").json
    assert (result["system"]["installed_mw"], result["system"]["unit_tables"][0]["year"]) == (
        90,
        2023,
    )


@pytest.mark.parametrize(
    ("text", "limit", "index"),
    [
        ("3 h", 3, "lole_h"),
        ("90 min", 1.5, "lole_h"),
        ("3 h/yr", 3, "lole_h"),
        ("0.1 d", 0.1, "loss_days"),
        ("0,1 days per year", 0.1, "loss_days"),
        ("1 day in 10 years", 0.1, "loss_days"),
        ("0.1 d at peak", 0.1, "lole_d"),
    ],
)
def test_ways_of_writing_a_standard(text, limit, index):
    assert Standard.parse(text) == Standard(limit, index)


@pytest.mark.parametrize("text", [3, "3 MW", "0 d", "-1 h", "3 h at peak", "1 d in 0 years"])
def test_what_is_no_standard_is_refused(text):
    with pytest.raises(InputError):
        Standard.parse(text)


@pytest.mark.parametrize("method", ["exact", "sequential"])
def test_a_standard_in_days_is_judged_in_days(run, method):
    result = run('standard = "0.1 d"' + PEAKER, "--method", method, "--json").json
    assert (result["verdict"], result["standard_d"], result["standard_h"]) == ("fails", 0.1, None)
    for standard, words in [("0.1 d", "Fails"), ("2 d", "Meets"), ("2.4 h", "Meets")]:
        shown = run(PEAKER, "--method", method, "--standard", standard).stdout
        assert f"{words} the standard of {standard} a year" in shown


def test_convolution_cannot_meet_a_standard_in_days_on_the_peaks_alone(run):
    # 0.73 days lose load at the peak, and 365 x (0.002 + 23 / 10,000) = 1.57 at some time.
    study = FLAT + ONE_UNIT
    result = run(study, "--method=exact", "--standard=1 d", "--json").json
    assert (result["verdict"], result["undecided_because"]) == ("undecided", "days_not_counted")
    assert run(study, "--method=sequential", "--standard=1 d", "--json").json["verdict"] == "fails"
    advised = advice(result, "days_not_counted") + "\n" + study
    assert run(advised, "--method=exact", "--json").json["verdict"] == "meets"


@pytest.mark.parametrize("method", ["exact", "sequential"])
def test_sweeps_and_sizes_follow_a_standard_in_days(run, tmp_path, method):
    study = 'standard = "0.1 d"' + PEAKER + 'sweep."unit.base.capacity" = ["90 MW", "94 MW"]'
    flags = ("--method", method, "--size=firm", "--years=300")
    cases = run(study, *flags, "--json").json["scenarios"]
    assert [case["verdict"] for case in cases] == ["fails", "fails"]
    sizes = [case["sizing"][0]["size"]["power_mw"]["estimate"] for case in cases]
    assert sizes == pytest.approx([10, 6], rel=2e-3)
    shown = run(study, *flags, "--report", tmp_path / "r.html", "--csv", tmp_path / "r.csv").stdout
    assert "(d/yr)" in shown
    assert "firm_for_0.1d_power_mw" in (tmp_path / "r.csv").read_text()


def test_python_takes_a_standard_as_text_or_in_hours(run, tmp_path):
    (tmp_path / "study.toml").write_text('method = "exact"' + PEAKER)
    for option, verdict in [({"standard": "0.1 d"}, "fails"), ({"standard_h": 2.4}, "meets")]:
        assert (
            floatlab.assess_adequacy(tmp_path / "study.toml", **option).cases[0].verdict == verdict
        )


@pytest.mark.parametrize(
    ("hours", "standard", "verdict"),
    [
        (744, "3 h", "undecided"),
        (744, "1 h", "fails"),
        (8735, "20 h", "undecided"),
        (8736, "20 h", "meets"),
        (17520, "20 h", "meets"),
        (17520, "17 h", "fails"),
    ],
)
def test_only_a_whole_year_can_meet_a_yearly_standard(run, hours, standard, verdict):
    run.write("flat.csv", [100] * hours)
    flags = (FLAT + ONE_UNIT, "--method=exact", "--standard", standard)
    result = run(*flags, "--size=firm", "--json").json
    assert result["verdict"] == verdict
    assert ("part_year" in codes(result)) == result["sizing"][0]["lower_bound"] == (hours < 8736)
    assert ("less than 52 weeks" in run(*flags).stdout) == (verdict == "undecided")


@pytest.mark.parametrize("method", ["exact", "sequential"])
@pytest.mark.parametrize(("days", "lole_h"), [(42, 1008), (14, 336), (500, 8760)])
def test_maintenance_runs_on_into_january(run, method, days, lole_h):
    window = f'{{ start = "351 d", duration = "{days} d" }}'
    study = FLAT + f'unit = [{{ name = "u", capacity = "110 MW", maintenance = [{window}] }}]'
    result = run(study, "--method", method, "--years=2", "--json").json
    assert result["indices"]["lole_h"]["estimate"] == lole_h


def test_undated_maintenance_may_span_new_year(run):
    run.write("flat.csv", [40] * 240 + [100] * 8280 + [40] * 240)
    units = '{ name = "a", capacity = "60 MW", maintenance_per_year = "20 d" }'
    study = FLAT + f'unit = [{units}, {{ name = "b", capacity = "50 MW" }}]'
    assert run(study, "--method=exact", "--json").json["indices"]["lole_h"]["estimate"] == 0


def test_a_daily_load_has_lost_its_peaks(run):
    study = 'standard = "3 h"\nunit = [{ name = "u", capacity = "110 MW" }]\n' + FLAT
    assert "coarse_load" not in codes(run(study, "--method=exact", "--json").json)
    run.write("flat.csv", [100] * 365, step="D")
    assert "coarse_load" in codes(run(study, "--method=exact", "--json").json)
    assert "too coarse to show its peaks" in run(study, "--method=exact").stdout


@pytest.fixture
def replay(run, tmp_path):
    """Three years of wind, which is calm for 0, 0 and 12 h. Without it load is lost."""
    wind_mw = np.full(3 * 8760, 20)
    wind_mw[-12:] = 0
    times = pd.date_range("2021-01-01", periods=len(wind_mw), freq="h")
    pd.DataFrame({"time": times, "wind_MW": wind_mw}).to_csv(tmp_path / "wind.csv", index=False)
    return FLAT + (
        'standard = "3 h"\nunit = [{ name = "u", capacity = "90 MW" }]\n'
        'source = [{ name = "wind", model = "replay", file = "wind.csv" }]\n'
    )


@pytest.mark.parametrize("years", [3, 4, 30, 31])
def test_replayed_years_have_no_sampling_error(run, replay, years):
    result = run(replay, "--years", years, "--json").json
    assert result["indices"]["lole_h"] == {"estimate": 4.0, "stderr": 0.0}
    assert (result["verdict"], codes(result)) == ("fails", [])
    assert np.sum(result["risk_map_h"]) == pytest.approx(4)


def test_part_of_a_replay_decides_nothing(run, replay):
    result = run(replay, "--years=2", "--json").json
    assert (result["verdict"], codes(result)) == ("undecided", ["replay_cut_short"])


def test_an_outage_that_no_replayed_year_has_seen_is_still_a_doubt(run, replay):
    # The unit adds 8760 x 500 / 1,000,500 = 4.4 h, but fails in one year of a hundred.
    study = replay.replace('"90 MW"', '"90 MW", mttf = "1e6 h", mttr = "500 h"')
    result = run(study, "--years=9", "--standard=5 h", "--json").json
    assert result["indices"]["lole_h"]["estimate"] == 4
    assert (result["verdict"], codes(result)) == ("undecided", ["few_losses"])
