"""Survivors in any column, tables of counts, and advice that works at the second try.

Tables are written with `|` between rows. Lives are written as in textbooks: `90+` survived to 90,
`5-7` failed between those times, and `3x9` is three units that failed at 9.
"""

import shlex
from collections import Counter

import numpy as np
import pytest

from analysis.tables.life_table import LifeTableRequest
from floatlab.life.jobs import fit
from floatlab.life.sources import read_lifetimes
from labio.errors import InputError

TWO_SURVIVE = "50 70 90+ 120+"


@pytest.fixture
def read(tmp_path):
    def run(text, options=""):
        path = tmp_path / "lives.csv"
        path.write_text(text.replace("|", "\n"), encoding="utf-8")
        words = shlex.split(options)
        given = {flag: [] for flag in ("--column", "--status", "--ignore", "--where")}
        for flag, value in zip(words[::2], words[1::2], strict=True):
            given[flag].append(value)
        reading = LifeTableRequest(
            columns=dict(pair.split("=") for pair in given["--column"]),
            status=dict(pair.split("=") for pair in given["--status"]),
            ignore=given["--ignore"],
            where=given["--where"],
        )
        return read_lifetimes(path, reading)

    return run


def lives(table):
    units = Counter()
    for lower, upper, count in zip(
        table.data.lower, table.data.upper, table.data.count, strict=True
    ):
        units[lower, upper] += count
    return " ".join(
        f"{count:g}x" * int(count > 1)
        + f"{lower:g}"
        + ("" if upper == lower else "+" if upper == np.inf else f"-{upper:g}")
        for (lower, upper), count in sorted(units.items())
    )


def column(header, cells):
    rows = zip((50, 70, 90, 120), cells.split(","), strict=True)
    return f"time,{header}|" + "|".join(f"{time},{cell}" for time, cell in rows)


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        (column("result", "Fail,Fail,Pass,Pass"), True),
        (column("note", ",,not failed,still running"), False),
        (column("remark", "leak,open,did not fail,survived"), False),
        (column("anything", "failure,failure,right censored,right censored"), True),
        (column("alive", "0,0,1,1"), False),
        (column("failure mode", "leak,open,none,OK"), False),
        (column("Status (1 = suspended)", "0,0,1,1"), False),
        ("time|50|70|90+|>120", False),
        ("failures,right_censored|50,90|70,120", False),
        ("Failure time,Suspension time|50,|70,|,90|,120", False),
        (
            "installed,failed on,last seen|2020-01-01,2020-02-20,|2020-01-01,2020-03-11,"
            "|2020-01-01,,2020-03-31|2020-02-01,,2020-05-31",
            False,
        ),
        (
            "start date,end date,status|45000,45050,F|45010,45080,F|45000,45090,S|45000,45120,S",
            False,
        ),
    ],
)
def test_a_survivor_is_found_wherever_it_is_marked(read, text, warned):
    table = read(text)
    assert lives(table) == TWO_SURVIVE
    assert [notice.code for notice in table.warnings] == ["status_inferred"] * warned


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (column("component", "Suspension,Brake,Engine,Brake"), "50 70 90 120"),
        (column("mode", "A,B,C,A"), "50 70 90 120"),
        (column("comment", "none,leak,none,none"), "50 70 90 120"),
        ("entry,time,status|1,50,F|2,70,F|3,90,S|4,120,S", TWO_SURVIVE),
        ("start_age,time,status|61,50,F|48,70,F|55,90,S|70,120,S", TWO_SURVIVE),
        ("time,failed,total|50,1,30|70,1,12|90,0,41|120,0,17", TWO_SURVIVE),
        ("time,stat,failed|50,0,1|70,1,1|90,1,0|120,0,0", TWO_SURVIVE),
        ("time,n,failed|50,10,1|70,12,0", "10x50 12x70+"),
    ],
)
def test_a_word_or_header_with_another_meaning_changes_nothing(read, text, expected):
    assert lives(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,tested,failed|5,10,2|7,12,0", "2x0-5 8x5+ 12x7+"),
        ("time,failed,censored|5,2,0|7,1,1|9,0,5", "2x5 7 7+ 5x9+"),
        ("time,failed,survived|5,2,8|7,1,7|9,3,4", "2x0-5 5-7 3x7-9 4x9+"),
        ("time,at_risk,failures|5,10,2|7,7,1|9,6,3", "2x5 5+ 7 3x9 3x9+"),
        ("time,sample size,cumulative failures|5,10,2|7,10,3|9,10,6", "2x0-5 5-7 3x7-9 4x9+"),
        ("lower,upper,failures,removed|0,5,2,1|5,7,3,4", "2x0-5 3x5-7 5+ 4x7+"),
        ("hours,count|<24,2|24-48,3|>48,5", "2x0-24 3x24-48 5x48+"),
    ],
)
def test_counts(read, text, expected):
    assert lives(read(text)) == expected


def test_running_totals_at_two_stresses_fit_like_the_units_that_they_count():
    checks, voltage = np.array([0, 100, 200, 400, 800]), np.repeat([1.0, 1.3], 40)
    life = 700 * voltage**-4 * np.random.default_rng(3).weibull(2, 80)
    slot = np.searchsorted(checks, life)
    units = {"lower": checks[slot - 1], "upper": np.append(checks, np.nan)[slot], "V": voltage}
    rows = [(v, t, 40, np.sum(life[voltage == v] <= t)) for v in (1.0, 1.3) for t in checks[1:]]
    names = ("V", "time", "tested", "cumulative failures")
    totals = dict(zip(names, np.transpose(rows), strict=True))
    assert fit(totals).parameters == pytest.approx(fit(units).parameters)


def test_a_note_below_the_table_is_accounted_for(read):
    table = read(column("status", "F,F,S,S") + "|Source: bench 2")
    assert lives(table) == TWO_SURVIVE
    assert "not read: 1, from 'Source: bench 2'" in table.account.notes[-1]


def test_a_column_for_each_level_of_stress(read):
    table = read("30 kV,32 kV|50,20|70,30|90+,")
    assert (lives(table), table.data.stress["voltage_kV"].tolist()) == (
        "20 30 50 70 90+",
        [30, 30, 30, 32, 32],
    )


@pytest.mark.parametrize(
    ("header", "unit"), [("Cycles (thousands)", "cycles"), ("Life (x1000)", "h")]
)
def test_a_multiple_in_the_header(read, header, unit):
    table = read(f"{header}|1.5|2")
    assert (lives(table), table.data.time_unit) == ("1500 2000", unit)


@pytest.mark.parametrize(
    ("text", "cause", "advice"),
    [
        (column("censor", "1,1,0,0"), "programs differ", ["--column failed=censor"]),
        (column("running", "0,0,1,1"), "looks like one", ["--column censored=running"]),
        (column("type", "F,F,S,S"), "looks like one", ["--column status=type"]),
        (column("cause", "leak,open,,"), "no failure mode", ["--status blank=right"]),
        (column("status", "2,2,1,1"), "not understood", ["--status 2=failed"]),
        (column("status", "F,F,active,active"), "not understood", ["--status active=right"]),
        (column("etat", "panne,panne,OK,OK"), "not understood", ["--status panne=failed"]),
        (column("status", "F,F,,"), "is missing", ["--status blank=right"]),
        (
            "time,status,mode|50,F,a|70,F,Suspended|90,S,|120,S,",
            "line 3.*contradicts",
            ["--ignore mode"],
        ),
        (
            "time,status,entry_h|50,F,0|70,F,0|90,S,0|120,S,200",
            "age at entry",
            ["--ignore entry_h"],
        ),
    ],
)
def test_the_advice_of_a_refusal_works(read, text, cause, advice):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    assert all(option in str(refusal.value) for option in advice)
    assert lives(read(text, " ".join(advice))) == TWO_SURVIVE


@pytest.mark.parametrize(
    ("header", "time", "status"), [("", "2", "3"), ("age week leak|", "week", "leak")]
)
def test_all_that_is_missing_is_listed_at_once(read, header, time, status):
    text = header + "7 50 1|7 70 1|9 90 0|9 120 0"
    with pytest.raises(InputError, match=rf"2 faults.*--column time=NAME.*status={status}"):
        read(text)
    assert lives(read(text, f"--column time={time} --column status={status}")) == TWO_SURVIVE


def test_several_lives_in_a_row(read):
    text = "voltage_V,n,P1,P2,P3|3,3,50,70,90+|2,1,120+,,"
    with pytest.raises(InputError, match="time=A,B,C"):
        read(text)
    with pytest.raises(InputError, match="--ignore n"):
        read(text, "--column time=P1,P2,P3")
    table = read(text, "--column time=P1,P2,P3 --ignore n")
    assert lives(table) == TWO_SURVIVE
    levels = dict(zip(table.data.lower, table.data.stress["voltage_V"], strict=True))
    assert levels == {50: 3, 70: 3, 90: 3, 120: 2}
    with pytest.raises(InputError, match="differ in unit"):
        read("a (h),b (min)|5,7", "--column 'time=a (h),b (min)'")


def test_a_stress_that_may_be_zero_gets_no_power_law():
    salt = np.repeat([0.0, 2, 4], 10)
    life = np.random.default_rng(5).lognormal(6 - 0.4 * salt, 0.3)
    found = fit({"time": life, "salt_pct": salt}, dist="lognormal").parameters
    slope, intercept = np.polyfit(salt, np.log(life), 1)
    assert (found["salt_pct"], found["intercept"]) == pytest.approx((slope, intercept))


@pytest.mark.parametrize(
    ("text", "advice", "expected"),
    [
        (
            column("stan", "awaria,awaria,sprawny,sprawny"),
            "--column status=stan --status sprawny=right --status other=failed",
            TWO_SURVIVE,
        ),
        ("time,status,t0|50,F,0|70,F,0|90,S,0|120,S,100", "--column entry=t0", TWO_SURVIVE),
        ("time,status,n|5,0,1|7,0,1|9,1,4", "--status 1=right", "5 7 4x9+"),
        (
            "time,inspected,failed|5,10,2|7,10,3|9,10,6",
            "--column cumulative=failed",
            "2x0-5 5-7 3x7-9 4x9+",
        ),
    ],
)
def test_the_advice_of_a_warning_works(read, text, advice, expected):
    assert any(advice in notice.message for notice in read(text).warnings)
    table = read(text, advice)
    assert (lives(table), table.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status|,F|70,F|90,S", "line 2.*time is missing"),
        ("time,inspected,failed|5,10,2|7,10,11", "line 3.*fewer than the units that left"),
        ("time,inspected,failed|5,10,2|7,10,NA|9,10,4", "line 3.*not a count"),
        ("time,at_risk,failures|5,10,2|7,9,1", "line 2.*not the next row's number"),
        ("failure date,status|45700,F|45800,S", "holds dates"),
        ("log time,status|1.2,F|2.5,S", "no column holds the lifetimes"),
        (
            "engine,days,status|" + "|".join(f"{n},{n + 5},F|{n},{n + 50},S" for n in range(5)),
            "histories of repair",
        ),
    ],
)
def test_what_holds_no_lifetimes_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "cells", "options", "warned"),
    [
        ("fail", ",,,", "", False),
        ("censored", "NA,NA,NA,NA", "--column status=status", False),
        ("state", ",,,", "", False),
        ("censored", "0,,1,", "", True),
        ("event", "q1,q2,q3,q4", "--column status=status", True),
        ("censored", "0,0,0,0", "--column status=status", True),
    ],
)
def test_a_useless_status_column_gives_way_to_a_whole_one(read, header, cells, options, warned):
    rows = (f"{cell},{code}" for cell, code in zip(cells.split(","), "1100", strict=True))
    text = f"time,{header},status|" + "|".join(map("{},{}".format, (50, 70, 90, 120), rows))
    table = read(text, options)
    assert lives(table) == TWO_SURVIVE
    assert ("doubtful_status" in [notice.code for notice in table.warnings]) == warned
    assert header not in table.account.columns.values()


@pytest.mark.parametrize(
    "text", [column("fail", ",,,"), "time,censored,status|5,1,1|7,,1|9,0,1|11,1,0"]
)
def test_an_empty_status_alone_or_a_contradiction_is_still_refused(read, text):
    with pytest.raises(InputError):
        read(text)


@pytest.mark.parametrize(
    ("header", "unit"),
    [("hora", "h"), ("Tempo (dia)", "d"), ("mês", "months"), ("ciclo", "cycles"), ("Tage", "d")],
)
def test_units_of_life_in_the_singular_and_in_other_languages(read, header, unit):
    table = read(f"{header},x,status|50,3.5,1|70,2.5,1|90,4.5,0|120,1.5,0")
    assert (lives(table), table.data.time_unit) == (TWO_SURVIVE, unit)


def test_a_part_of_a_date_does_not_rival_the_time(read):
    assert lives(read("tempo,mes,ano|50,3,2020|70,4,2021")) == "50 70"


def test_every_unused_column_is_named_but_a_serial_number(read):
    rng = np.random.default_rng(3)
    names = [f"x{letter}" for letter in "abcdefghijklm"]
    rows = ([10 + row, 4100 + 7 * row, *rng.integers(3, 99, len(names))] for row in range(8))
    table = read("|".join(",".join(map(str, row)) for row in (["time", "SN", *names], *rows)))
    said = " ".join(each.message for each in table.warnings if each.code == "ignored_column")
    assert [name for name in ("SN", *names) if f"'{name}'" in said] == names
