import json

import numpy as np
import pandas as pd
import pytest

from floatlab.degradation.jobs import degrade
from floatlab.life.jobs import fit, load_model
from labio.errors import InputError

RESISTORS = ("--threshold", 5, "--model", "arrhenius", "--use", "temperature_C=50", "--json")
LIVES = [4000, 5000, 800, 1250]
LINES = (
    "cell,time_h,temperature_C,capacity_Ah\n"
    + "".join(
        f"{cell},{time},{celsius},{2.5 * (1 - 0.2 * time / life):.6f}\n"
        for cell, celsius, life in zip("abcd", (40, 40, 60, 60), LIVES, strict=True)
        for time in (0, 100, 200, 400)
    )
)  # fmt: skip


def codes(result):
    return [notice.code for notice in result.warnings]


def lives(result):
    return [each.life for each in result.units]


@pytest.fixture
def saved(tmp_path):
    def save(text=LINES, encoding="utf-8"):
        (tmp_path / "readings.csv").write_text(text, encoding=encoding)
        return tmp_path / "readings.csv"

    return save


@pytest.fixture
def frame(saved):
    return pd.read_csv(saved())


@pytest.fixture(scope="module")
def resistors(shared_data):
    expected = json.loads((shared_data / "life" / "expected.json").read_text())
    case = expected.get("cases", expected)["resistor_degradation"]
    return shared_data / "life" / case["file"], case


@pytest.mark.parametrize("number", [0, 1])
def test_the_resistors_match_r(cli, resistors, number):
    table, case = resistors
    expected = case["fits"][number]
    found = cli("degrade", table, *RESISTORS, "--path", "power", "--dist", expected["distribution"])
    found = found.json
    by_path = [
        next(each["life"] for each in unit["paths"] if each["path"] == "power")
        for unit in found["units"]
    ]
    assert by_path == pytest.approx([unit["time"] for unit in case["pseudo_failures"]], rel=1e-8)
    # R takes the path's life even for the resistors that were seen to fail.
    assert [unit["life"]["estimate"] for unit in found["units"]] == pytest.approx(
        [unit["observed_life"] or life for unit, life in zip(found["units"], by_path, strict=True)]
    )
    celsius = [unit["stress"]["temperature_C"] for unit in found["units"]]
    fitted = fit(
        {"time_h": by_path, "temperature_C": celsius},
        dist=expected["distribution"],
        use={"temperature_C": 50},
        bounds="fisher",
    ).to_json()
    assert fitted["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=1e-6)
    assert fitted["parameters"] == pytest.approx(expected["parameters"], rel=1e-5)
    assert fitted["standard_errors"] == pytest.approx(expected["standard_errors"], rel=1e-3)
    b10, reference = fitted["at_use"]["b10"], expected["at_use"]["b10"]
    assert [b10["lower"], b10["upper"]] == pytest.approx(reference["fisher_90"], rel=1e-3)
    assert "wild_extrapolation" in [warning["code"] for warning in found["warnings"]]


def test_the_pooled_resistors_match_nlme(cli, resistors):
    table, case = resistors
    found, expected = cli("degrade", table, *RESISTORS, "--pooled").json, case["mixed_model"]
    assert found["pooled"]["terms"] == expected["terms"]
    for key in ("estimates", "standard_errors", "sd_unit", "sd_residual", "log_likelihood_of_ln_y"):
        assert found["pooled"][key] == pytest.approx(expected[key], rel=1e-6)
    intercept, exponent, slope = expected["estimates"]
    median = np.exp((np.log(5) - intercept - slope / 323.15) / exponent)
    assert found["at_use"]["median"]["estimate"] == pytest.approx(median, rel=1e-5)
    assert found["parameters"]["sigma"] == pytest.approx(expected["sd_unit"] / exponent, rel=1e-5)


@pytest.mark.parametrize(("model", "path"), [("arrhenius", None), ("eyring", "square-root")])
def test_pooled_bounds_hold_the_truth_at_their_stated_rate(model, path):
    rng, times = np.random.default_rng(1), np.tile([50.0, 100, 200, 400], 30)
    kelvin, own, medians = np.repeat([320.0, 335, 350], 40), [], []

    def median(kelvin):
        return 2e4 * np.exp(6000 * (1 / kelvin - 1 / 320)) * (320 / kelvin) ** (model == "eyring")

    for _ in range(40):
        truth = median(kelvin[::4]) * np.exp(rng.normal(0, 0.4, 30))
        wear = 5 * np.sqrt(times / np.repeat(truth, 4)) * np.exp(rng.normal(0, 0.08, 120))
        table = {"unit": np.arange(120) // 4, "time": times, "temperature_K": kelvin, "wear": wear}
        result = degrade(
            table, threshold=5, method="pooled", model=model, path=path, use={"temperature_K": 300}
        )
        own += [u.lower < life < u.upper for u, life in zip(result.units, truth, strict=True)]
        medians.append(result.at_use.median.lower < median(300) < result.at_use.median.upper)
    assert np.mean(own) == pytest.approx(0.9, abs=0.05)
    assert np.mean(medians) >= 0.9 - 3 * np.sqrt(0.09 / 40)


def exact_wear(lives):
    """Readings without noise, of units at 300, 320 and 340 K in turn."""
    life, time = np.repeat(lives, 4), np.tile([50.0, 100, 200, 400], len(lives))
    kelvin = np.repeat(np.resize([300, 320, 340], len(lives)), 4)
    wear = 5 * np.sqrt(time / life / np.exp(6000 / kelvin - 20))
    return {"unit": np.arange(len(time)) // 4, "time": time, "temperature_K": kelvin, "wear": wear}


def test_readings_without_noise_give_the_pooled_path_their_whole_scatter():
    table = exact_wear(1e4 * np.exp([-0.3] * 3 + [0.3] * 3))
    parameters = degrade(table, threshold=5, method="pooled").model.parameters
    assert (parameters["sigma"], parameters["B"]) == pytest.approx((0.3, 6000), rel=1e-4)


def test_lives_without_scatter_are_refused_with_remedies_that_degrade_has():
    table = exact_wear([1e4] * 3)
    with pytest.raises(InputError, match=r"--pooled.*--dist exponential.*floatlab fit --shape"):
        degrade(table, threshold=5, model="arrhenius")
    assert "no_scatter" in codes(degrade(table, threshold=5, method="pooled"))
    assert degrade(table, threshold=5, dist="exponential").model.parameters["B"] == pytest.approx(
        6000
    )


def test_the_lfp_cells_become_a_battery_model(cli, shared_data, tmp_path):
    table, out = shared_data / "ageing" / "lfp_calendar_naumann.csv", tmp_path / "lfp.json"
    found = cli("degrade", table, "--hold-out", "temperature_C=25", "--out", out, "--json").json
    model, (level,) = load_model(out), found["held_out"]
    assert (model.stresses, model.fade.model) == (("temperature_C", "soc_pct"), "power-change")
    assert model.data_hash == found["provenance"]["data_hash"]
    # Two conditions did reach 80 %, and their paths cross where the readings do.
    failed = [unit for unit in found["units"] if unit["observed_life"]]
    assert [unit["life"]["estimate"] for unit in failed] == pytest.approx(
        [unit["observed_life"] for unit in failed], rel=0.05
    )
    # The error is that of a model which a user could fit without those rows.
    data = pd.read_csv(table)
    blind, errors = degrade(data[data.temperature_C != 25]).model, []
    for soc, rows in data[data.temperature_C == 25].groupby("soc_pct"):
        life = blind.life({"temperature_C": 25, "soc_pct": soc}).quantile(0.5)
        errors += list(
            blind.fade.retention(rows.time_h / life) - rows.capacity_Ah / rows.capacity_Ah.iloc[0]
        )[1:]
    assert level["rms_error"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=0.05)
    assert level["rms_error"] == pytest.approx(0.018, abs=0.0005)


def test_the_example_recovers_its_truth(config_dir):
    table, use = config_dir / "simulated-fade.csv", {"temperature_C": 25}
    result = degrade(table, dist="lognormal", use=use, confidence=0.99, time_unit="y")
    assert result.path == "square-root"
    assert result.at_use.median.lower < 20 < result.at_use.median.upper
    assert result.model.parameters["activation_energy_eV"] == pytest.approx(0.6, rel=0.1)


def test_lifetimes_go_straight_into_fit(cli, saved, tmp_path):
    out, table = tmp_path / "model.json", tmp_path / "lives.csv"
    found = cli("degrade", saved(), "--out", out, "--lifetimes", table, "--json").json
    assert fit(table).parameters == pytest.approx(found["parameters"])
    assert [unit["remaining_life"]["estimate"] for unit in found["units"]] == pytest.approx(
        [life - 400 for life in LIVES]
    )
    assert load_model(out).fade.retention(0.5) == pytest.approx(0.9)
    assert json.loads(out.read_text())["degradation"]["path"] == "linear"


def test_cells_under_test_in_a_database(cli, tmp_path):
    from floatlab.bench.jobs import run_plan

    protocol = {"pulse": "10 h", "max_duration": "50 h", "check_cycles": 1, "end_of_life": 0.7}
    plan = {
        "protocol": protocol | {"check_current": "5 mA", "check_window": ["0.1 V", "0.75 V"]},
        "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
        "channel_defaults": {"driver": "simulator"},
        "channel": [
            {"cell": f"c{h}", "voltage": f"{v} V", "simulator": {"life": f"{h} h"}}
            for v, h in ((0.9, 400), (0.9, 300), (1.1, 100), (1.1, 120))
        ],
    }  # fmt: skip
    run_plan(plan, tmp_path / "lab.db")
    result = degrade(tmp_path / "lab.db", end_of_life=0.8, time_unit="h")
    assert lives(result) == pytest.approx([400, 300, 100, 120], rel=0.02)
    assert (result.model.simulated, result.model.stresses) == (True, ("voltage_V",))
    one = cli("degrade", tmp_path / "lab.db", "--cell", "c100", "--json").json
    assert (one["threshold"], one["time_unit"], one["parameters"]) == (0.7, "s", None)
    assert one["units"][0]["remaining_life"]["estimate"] == pytest.approx(100 * 3600, rel=0.03)


def test_a_spreadsheets_table_reads_like_a_clean_one(saved):
    rows = LINES.replace(",", ";").replace(".", ",").splitlines()[1:]
    text = "Ensaio de vida\n\nCélula;Tempo (h);Temperatura [°C];Capacidade (Ah)\n"
    result = degrade(saved(text + "\n\n".join(rows), "cp1252"))
    assert result.readings.digest() == degrade(saved()).readings.digest()


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.assign(soh_pct=f.pop("capacity_Ah") * 40),
        lambda f: f.assign(retention=f.pop("capacity_Ah") * 40),
        lambda f: f.assign(capacity_loss_pct=100 - f.pop("capacity_Ah") * 40),
        lambda f: f.assign(cycle_number=f.pop("time_h")),
        lambda f: f.assign(esr_ohm=f.index / 100, rated_capacity_Ah=2.5),
        lambda f: f.assign(temperature_C=np.where(f.time_h, f.temperature_C + f.index % 3 / 9, 22)),
        lambda f: f.sort_values(["time_h", "cell"], ascending=[False, True]),
        lambda f: f.assign(fade=(1 - f.pop("capacity_Ah") / 2.5).map("{:.4%}".format)),
        lambda f: f.assign(cell=f.index // 4 % 2, temperature_C=f.temperature_C / 10),
        lambda f: f.rename(columns={"cell": "Prüfling"}),
    ],
)
def test_other_layouts_give_the_same_lives(frame, change):
    result = degrade(change(frame))
    assert lives(result) == pytest.approx(LIVES)
    assert result.model.fade.end_of_life == pytest.approx(0.8)


def test_dates_count_from_each_units_first(frame):
    starts = pd.to_datetime(frame.cell.map({"a": 1, "b": 9, "c": 4, "d": 5}), unit="D")
    frame["date"] = starts + pd.to_timedelta(frame.pop("time_h"), unit="h")
    assert lives(degrade(frame, time_unit="h")) == pytest.approx(LIVES)


def test_a_resistance_fails_by_rising_and_has_no_fade(frame):
    frame["esr_ohm"] = 0.1 * (1 + 5 * (1 - frame.pop("capacity_Ah") / 2.5))
    result = degrade(frame, end_of_life=2)
    assert (lives(result), result.model.fade) == (pytest.approx(LIVES), None)


def test_doubtful_input_is_warned_of(frame):
    assert "doubtful_threshold" in codes(degrade(frame, threshold=0.8))
    assert "no_initial_reading" in codes(degrade(frame[frame.time_h > 0]))
    assert "repeated_times" in codes(degrade(frame.replace({"cell": {"b": "a"}})))
    frame.loc[2, "capacity_Ah"] = None
    assert "missing_readings" in codes(degrade(frame))
    assert "no_life_model" in codes(degrade(frame[frame.cell.isin(["a", "c"])]))


def test_a_spike_and_a_sudden_failure_are_warned_of():
    def warned(row, value):
        retention = np.where(np.arange(30) == row, value, 1 - np.arange(30) / 1000)
        return codes(degrade({"cycle": np.arange(30), "retention": retention}, path="linear"))

    assert "odd_readings" in warned(12, 0)
    assert "path_misses_failure" in warned(29, 0.7)
    assert not warned(12, 0.98)


def test_a_first_row_of_bare_times_heads_a_row_for_each_unit(tmp_path):
    times_h = np.arange(0, 1001, 250)
    rows = [times_h, *(times_h / life_h * 10 for life_h in (800, 1250, 2000))]
    np.savetxt(tmp_path / "a.txt", rows, delimiter=",", fmt="%g")
    units = degrade(tmp_path / "a.txt", threshold=10, path="linear").to_json()["units"]
    assert [unit["life"]["estimate"] for unit in units] == pytest.approx([800, 1250, 2000])


def test_readings_that_pass_the_threshold_and_recover_are_warned_of():
    retention = np.where(np.isin(np.arange(30), [4, 5, 6]), 0.7, 1 - np.arange(30) / 1000)
    result = degrade({"cycle": np.arange(30), "retention": retention}, path="linear")
    assert "path_misses_failure" in codes(result)


@pytest.mark.parametrize(
    ("old", "new", "flags", "words"),
    [
        ("a,100", "a,-100", (), "line 3, column 'time_h': '-100' is a negative time"),
        ("a,100", ",100", (), "line 3, column 'cell': '' names no unit"),
        ("a,100,40", "a,100,60", (), "temperature_C of unit 'a' runs from 40 to 60"),
        ("temperature_C", "temperature", (), "could be Celsius or kelvin"),
        ("capacity_Ah", "wear", (), "--threshold"),
        ("time_h", "x", (), "--column time=NAME"),
        ("", "", ("--end-of-life", 80), "0.8 for a capacity"),
        ("", "", ("--threshold", 80), "starts at only 2.5"),
        ("", "", ("--path", "gompers"), "Did you mean 'gompertz'?"),
        ("", "", ("--hold-out", "temperature_C=40"), "temperature_C has 2"),
        ("", "", ("--pooled", "--path", "gompertz"), "a power of time"),
        ("", "", ("--destructive",), "Leave out --out"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, saved, tmp_path, old, new, flags, words):
    table = saved(LINES.replace(old, new, 1))
    refused = cli("degrade", table, *flags, "--out", tmp_path / "model.json")
    assert (refused.status, words in refused.stderr) == (2, True), refused.stderr
    assert list(tmp_path.iterdir()) == [table]


def test_two_columns_that_could_be_the_reading_are_refused(frame):
    frame = frame.rename(columns={"capacity_Ah": "wear"}).assign(drift=frame.index)
    with pytest.raises(InputError, match="the readings: 'wear', 'drift'"):
        degrade(frame, threshold=2)
    assert lives(degrade(frame, threshold=2, value="wear")) == pytest.approx(LIVES)


@pytest.mark.parametrize(
    ("table", "flags", "words"),
    [
        ("simulated-fade.csv", (), "square-root (used)"),
        ("simulated-fade.csv", ("--pooled", "--hold-out", "temperature_C"), "SD between units"),
        ("simulated-seals.csv", ("--destructive", "--end-of-life", 0.5), "Log-likelihood"),
    ],
)
def test_each_method_is_shown_and_reported(cli, config_dir, tmp_path, table, flags, words):
    report = tmp_path / "report.html"
    shown = cli(
        "degrade", config_dir / table, *flags, "--use", "temperature_C=25", "--report", report
    )
    assert words in shown.stdout
    assert words in report.read_text(encoding="utf-8")
    assert "B10" in shown.stdout
