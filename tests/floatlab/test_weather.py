import numpy as np
import pandas as pd
import pytest

QUICK = ("--years", "32", "--states", "4", "--json")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Ninety days of two winds that share their weather."""
    folder = tmp_path_factory.mktemp("weather")
    times = pd.date_range("2021-01-01", periods=90 * 24, freq="h", name="time")
    gusts = np.random.default_rng(2).random((len(times), 2))
    swell = np.sin(np.arange(len(times)) / 9)[:, None] ** 2
    pd.DataFrame(80 * swell + 20 * gusts, times, ["hill_MW", "<b>sea_MW"]).to_csv(
        folder / "wind.csv"
    )
    (folder / "study.toml").write_text("""
        source = [
            { name = "hill", file = "wind.csv", column = "hill", model = "markov", states = 8 },
            { name = "<b>sea", file = "wind.csv", column = "*sea*", model = "markov", states = 8 },
        ]
        scenario = [{ name = "joint", set = { "source.*.group" = "coast" } }]
    """)
    return folder


def test_a_table_is_checked_against_each_number_of_states(cli, folder):
    (source,) = cli("weather", folder / "wind.csv", "--column", "hill", *QUICK).json["sources"]
    real = pd.read_csv(folder / "wind.csv").hill_MW
    assert source["real"]["sd_mw"] == pytest.approx(real.std(ddof=0))
    assert source["real"]["monthly_gwh"][0] == pytest.approx(real[:744].sum() / 1000)
    assert source["real"]["monthly_gwh"][3:] == [None] * 9
    coarse, fine = source["by_states"]
    assert (coarse["states"], fine["states"]) == (4, 20)
    assert abs(fine["relative_error"]["sd"]) < 0.01 < -coarse["relative_error"]["sd"]


def test_files_of_one_name_each_keep_their_hash(cli, folder, tmp_path):
    header, *rows = (folder / "wind.csv").read_text().splitlines()
    files = [tmp_path / part / "wind.csv" for part in ("early", "late")]
    for file, part in zip(files, (rows[:1000], rows[1000:]), strict=True):
        file.parent.mkdir()
        file.write_text("\n".join([header, *part]))
    inputs = cli("weather", *files, "--column", "hill", *QUICK).json["provenance"]["inputs"]
    assert len(set(inputs.values())) == 2


def test_a_lost_correlation_is_flagged_and_a_group_mends_it(cli, folder):
    apart = cli("weather", folder / "study.toml", *QUICK).json
    assert "correlation_lost" in [warning["code"] for warning in apart["warnings"]]
    (pair,) = cli("weather", folder / "study.toml", "--scenario", "joint", *QUICK).json[
        "correlations"
    ]
    assert pair["simulated"] == pytest.approx(pair["real"], abs=0.03)


def test_the_terminal_and_the_report(cli, folder, tmp_path):
    flags = ("--source", "<b>sea", "--years", "16", "--report", tmp_path / "report.html")
    assert "8*" in cli("weather", folder / "study.toml", *flags).stdout
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;sea" in page
    assert "<b>sea" not in page


@pytest.mark.parametrize(
    ("file", "flags", "words"),
    [
        ("study.toml", ("--source", "hil"), "Did you mean 'hill'"),
        ("study.toml", ("--states", "many"), "--states"),
        ("study.toml", ("--states", "0"), "--states"),
        ("study.toml", ("--years", "0"), "--years"),
        ("study.toml", ("--set", "source.*.model=fixed"), "--source"),
        ("wind.csv", (), "not clear which column"),
        ("wind.csv", ("--column", "hill", "--set", "yeras=2021"), "Did you mean 'years'"),
        ("absent.csv", (), "no such file"),
    ],
)
def test_bad_input_exits_2(cli, folder, file, flags, words):
    outcome = cli("weather", folder / file, *flags)
    assert outcome.status == 2
    assert words in outcome.stderr


def test_a_constant_series_has_a_report_too(cli, tmp_path):
    (tmp_path / "flat.csv").write_text("wind_MW\n" + "0\n" * 48)
    result = cli("weather", tmp_path / "flat.csv", "--report", tmp_path / "r.html", *QUICK).json
    assert result["sources"][0]["simulated"]["mean_mw"] == 0
