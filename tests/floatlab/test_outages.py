import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floatlab.outages.jobs import estimate_outage_rates

PERIOD = ("--from", "2024-01-01", "--to", "2024-01-31")
HEADER = "unit,type,start,end\n"


@pytest.fixture
def outages(cli, tmp_path):
    def run(text, *flags, encoding="utf-8"):
        (tmp_path / "log.csv").write_text(text, encoding=encoding)
        return cli("outages", tmp_path / "log.csv", "--json", *flags)

    return run


def seen(unit):
    return [unit[key] for key in ("failures", "repairs", "service_h", "forced_h")]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,forced,2024-01-02 00:00,2024-01-02 10:00\nA,planned,2024-01-10,2024-01-15\n"
        "A,forced,2024-01-20 12:00,2024-01-21 08:00",
        "Registo de avarias\n\nGrupo;Tipo;Início;Duração (min)\nA;Avaria;20/01/2024 12:00;1200\n"
        "a;Manutenção;10/01/2024 00:00;7200\nA;Forçada;02/01/2024 00:00;600",
        "Unit,Event Type,Start Date,Start Time,End Date,End Time\n"
        "A,U1,1/2/2024,0:00,1/2/2024,10:00\n"
        "A,PO,1/10/2024,0:00,1/15/2024,0:00\nA,U2,1/20/2024,12:00 PM,1/21/2024,8:00 AM",
    ],
)
def test_ways_of_writing_the_same_log(outages, text):
    (unit,) = outages(text, *PERIOD, encoding="cp1252").json["units"]
    assert seen(unit) == [2, 2, 570, 30]
    assert (unit["mttf_h"]["estimate"], unit["mttr_h"]["estimate"]) == pytest.approx((285, 15))
    assert unit["forced_outage_rate"]["estimate"] == pytest.approx(0.05)


@pytest.mark.parametrize(
    "text",
    [
        "unit,year,service hours,forced outage hours,forced outages\n"
        "A,2023,500,30,2\nA,2024,70,0,0",
        "unit,ttf_h,ttr (min)\nA,500,600\nA,70,1200",
    ],
)
def test_totals_and_durations(outages, text):
    assert seen(outages(text).json["units"][0]) == [2, 2, 570, 30]


def test_outages_that_cross_the_period_overlap_or_stay_open(outages):
    result = outages(
        HEADER + "A,forced,2023-12-31,2024-01-02\nA,forced,2024-01-10,2024-01-12\n"
        "A,forced,2024-01-11,2024-01-13\nA,derating,2024-01-15,2024-01-20\nA,forced,2024-01-30,\nB,,,",
        *PERIOD,
    ).json
    assert [seen(unit) for unit in result["units"]] == [[2, 2, 600, 120], [0, 0, 720, 0]]
    assert seen(result["pools"][0]) == [2, 2, 1320, 120]
    codes = {warning["code"] for warning in result["warnings"]}
    assert codes > {"outages_merged", "open_outages", "deratings_ignored", "units_without_outages"}


def test_what_is_assumed_is_said(outages):
    result = outages("unit,start,end\nA,2024-01-02,2024-01-03\nA,2024-01-10,2024-01-12").json
    assert result["period"] == {"from": "2024-01-02 00:00", "to": "2024-01-12 00:00"}
    assert {"all_forced", "period_assumed"} <= {warning["code"] for warning in result["warnings"]}


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(1, 30), st.booleans()), min_size=1))
def test_hours_against_marking_each_one(events):
    state = np.zeros(130)
    for start, hours, forced in events:
        state[start : start + hours] = np.maximum(state[start : start + hours], 1 + forced)
    zero, (starts, hours, forced) = pd.Timestamp("2024-01-01"), np.array(events).T
    log = {"unit": "A", "start": zero + pd.to_timedelta(starts, "h"), "duration_h": hours}
    log["type"] = np.where(forced, "forced", "planned")
    result = estimate_outage_rates(
        pd.DataFrame(log), start=zero, end=zero + pd.Timedelta(hours=100)
    )
    found, state = result.units[0].exposure, state[:100]
    assert [found.service_h, found.planned_h, found.forced_h] == [sum(state == s) for s in range(3)]
    assert found.failures == sum(np.diff(state == 2, prepend=False) & (state == 2))


def test_the_rates_go_into_a_study_and_a_report(cli, config_dir, tmp_path):
    flags = ("--out", tmp_path / "units.csv", "--report", tmp_path / "report.html", "--pooled")
    result = cli("outages", config_dir / "outage-log.csv", "--json", *flags).json
    (tmp_path / "load.csv").write_text("load_MW\n1100\n")
    (tmp_path / "study.toml").write_text(
        'load.file = "load.csv"\n[[unit_table]]\nfile = "units.csv"'
    )
    lolp = cli("adequacy", tmp_path / "study.toml", "--method", "exact", "--json").json["indices"][
        "lolp"
    ]
    gas, hydro = (1 - pool["forced_outage_rate"]["estimate"] for pool in result["pools"])
    assert lolp["estimate"] == pytest.approx(1 - gas**2 * hydro**3)
    assert "Gas 1" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Pooled" in cli("outages", config_dir / "outage-log.csv").stdout


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (HEADER + "A,forced,2024-01-05,2024-01-04 12:00", (), "line 2, column 'end'"),
        (HEADER + "A,forced,2024-01-05,2024-01-05", (), "times of day"),
        (HEADER + "A,froced,2024-01-05,2024-01-06", (), "Did you mean 'forced'"),
        (HEADER + "A,forced,03/04/2024,05/04/2024", (), "--date-order"),
        (HEADER + "A,forced,,2024-01-06", (), "has no start"),
        (HEADER + "A,forced,2024-01-02,\nA,forced,2024-01-05,2024-01-06", (), "has no end"),
        (HEADER + "A,forced,2020-01-05,2020-01-06", PERIOD, "holds none of the records"),
        (HEADER + "A,forced,2024-01-05,2024-01-06", ("--from", "soon"), "--from"),
        (HEADER + "A,forced,2024-01-05,2024-01-06", ("--confidence", "90"), "0.9"),
        ("unit,start,duration\nA,2024-01-05,5", (), "unit is not given"),
        ("unit,colour\nA,red", (), "not those of outage records"),
    ],
)
def test_bad_logs_exit_2_with_the_cause(outages, text, flags, words):
    outcome = outages(text, *flags)
    assert outcome.status == 2
    assert words in outcome.stderr
