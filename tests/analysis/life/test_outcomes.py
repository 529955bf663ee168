"""Only plain words decide an outcome, and a doubt comes with advice that settles it.

The tables are made from known outcomes, which every reading must give back.
"""

import re
import shlex

import numpy as np
import pytest

from analysis.tables.life_table import LifeTableRequest
from floatlab.life.sources import read_lifetimes
from labio.errors import InputError

TIMES = [120, 250, 310, 420, 530, 640, 700, 810]
FAILED = [True, False, True, True, False, True, False, True]
ALL = [True] * 8


def cells(failure, survivor):
    return [failure if failed else survivor for failed in FAILED]


@pytest.fixture
def read(tmp_path):
    def run(columns, options=""):
        rows = [["time_h", *columns], *zip(TIMES, *columns.values(), strict=True)]
        path = tmp_path / "lives.csv"
        path.write_text("\n".join(",".join(f'"{cell}"' for cell in row) for row in rows))
        words = shlex.split(options)
        given = {flag: [] for flag in ("--column", "--status", "--ignore", "--where")}
        for flag, value in zip(words[::2], words[1::2], strict=True):
            given[flag].append(value)
        reading = LifeTableRequest(
            model="none",
            columns=dict(pair.split("=", 1) for pair in given["--column"]),
            status=dict(pair.split("=", 1) for pair in given["--status"]),
            ignore=given["--ignore"],
            where=given["--where"],
        )
        return read_lifetimes(path, reading)

    return run


def failures(table):
    assert (table.data.lower.tolist(), table.data.count.tolist()) == (TIMES, [1] * 8)
    return np.isfinite(table.data.upper).tolist()


def advice(table, code):
    (message,) = (notice.message for notice in table.warnings if notice.code == code)
    return re.search(r"give (--.*?)(?:;| in its place)", message)[1]


UNCLEAR = [
    *("not a failure", "failure-free", "no sign of failure", "did not reach failure"),
    *("failure not observed", "leak test passed", "removed - chamber fault", "wasn't broken"),
]


@pytest.mark.parametrize("phrase", [*UNCLEAR, "open", "fixture failure", "removed"])
def test_a_status_is_a_whole_known_phrase_or_is_refused(read, phrase):
    table = {"status": cells("failed", phrase)}
    with pytest.raises(InputError, match="not understood") as refusal:
        read(table)
    assert failures(read(table, re.search(r"--status \S+=right", str(refusal.value))[0])) == FAILED


@pytest.mark.parametrize("phrase", ["did not fail", "No failure", "still running", "OK"])
def test_known_phrases(read, phrase):
    assert failures(read({"status": cells("failed", phrase)})) == FAILED


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        *(("comment", "", phrase) for phrase in UNCLEAR),
        ("burn_in_result", "fail", "pass"),
        ("screening", "reworked", "survived"),
        ("polarity", "-", "+"),
        ("failure mode", "ESR", "C"),
        ("failure mode", "brake", "suspension"),
        ("failure mode", "3", "0"),
        ("mode", "standby", "operating"),
    ],
)
def test_without_a_status_a_doubtful_word_only_warns(read, header, failure, survivor):
    table = {header: cells(failure, survivor)}
    found = read(table)
    assert failures(found) == ALL
    settled = read(table, advice(found, "doubtful_status"))
    assert (failures(settled), settled.warnings) == (FAILED, ())


@pytest.mark.parametrize("header", ["comment", "result", "screening", "burn_in_result", "type"])
def test_no_other_column_changes_or_vetoes_a_status(read, header):
    rng = np.random.default_rng(7)
    words = ["pass", "fail", "survived", "suspended", "F", "S", "+", "", "OK", *UNCLEAR]
    for _ in range(30):
        other = rng.choice(rng.choice(words, 2), 8).tolist()
        assert failures(read({"status": cells("F", "S"), header: other})) == FAILED


@pytest.mark.parametrize("rival", ["1", "F", "broken", "L", "seal leak"])
@pytest.mark.parametrize("unfailed", ["0", ""])
@pytest.mark.parametrize("where", ["=2", "!={}"])
def test_the_advice_for_one_mode_censors_every_other_unit(read, rival, unfailed, where):
    modes = [rival, unfailed, "2", rival, unfailed, "2", unfailed, rival]
    table = {"status": cells("F", "S"), "failure mode": modes}
    chosen = read(table, f"--where 'failure mode{where.format(rival)}'")
    found = read(table, advice(chosen, "selected_by_outcome"))
    assert failures(found) == [mode == "2" for mode in modes]


@pytest.mark.parametrize(
    ("mode", "modes"), [("a", list("aabbbbba")), ("other", cells("Other", ""))]
)
def test_options_that_would_mislead_are_not_advised(read, mode, modes):
    found = read({"status": cells("F", "S"), "mode": modes}, f"--where mode={mode}")
    assert "the status `right`" in found.warnings[-1].message


def test_it_must_be_clear_whose_values_are_stated(read):
    modes = ["seal", "", "vent", "seal", "", "vent", "", "seal"]
    options, expected = "--status seal=failed --status other=right", [m == "seal" for m in modes]
    assert failures(read({"mode": modes}, options)) == expected
    table = {"status": cells("F", "S"), "mode": modes}
    with pytest.raises(InputError, match="--column status=mode --ignore status"):
        read(table, options)
    assert failures(read(table, f"{options} --column status=mode --ignore status")) == expected


def test_advice_to_fail_the_rest_keeps_the_known_survivors(read):
    table = {"status": ["leak", "S", "vent", "open", "S", "leak", "OK", "vent"]}
    with pytest.raises(InputError) as refusal:
        read(table)
    options = re.search("named, (.*) covers the rest", str(refusal.value))[1]
    assert failures(read(table, options)) == FAILED


@pytest.mark.parametrize("status", [{"status": cells("F", "S")}, {"failed": cells(1, 0)}])
@pytest.mark.parametrize(
    "header", ["devices", "weights", "cases", "sample_size", "tested", "pass", "at_risk", "defects"]
)
def test_a_loose_name_takes_no_role_in_a_complete_table(read, status, header):
    numbers = np.random.default_rng(2).integers(2, 40, 8).tolist()
    assert failures(read({**status, header: numbers})) == FAILED


def test_nor_does_one_in_a_table_of_failures_only(read):
    assert failures(read({"defects": [3, 0, 2, 5, 1, 1, 4, 2], "stat": list("ABABABAB")})) == ALL


@pytest.mark.parametrize("header", ["devices", "sample_size"])
def test_the_advice_on_a_loose_count_takes_it(read, header):
    sizes = [12, 13, 17, 14, 22, 33, 42, 15]
    table = {"failed": cells(1, 0), header: sizes}
    data = read(table, advice(read(table), "doubtful_count")).data
    failed = np.dot(sizes, FAILED) if header == "devices" else sum(FAILED)
    assert (data.count.sum(), data.count @ np.isfinite(data.upper)) == (sum(sizes), failed)


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("Status (1 - suspended; 0 - failed)", 0, 1),
        ("Status (1 suspended / 0 failed)", 0, 1),
        ("Status [1 means censored]", 0, 1),
        ("Status (suspended=1)", 0, 1),
        ("Status (failed: 0, suspended: 1)", 0, 1),
        ("Status (0 if failed and 1 if not failed)", 0, 1),
        ("Status (1=F 2=S)", 1, 2),
        ("Censored (Y=failed)", "Y", "N"),
        ("Censored (1=yes, 0=no)", 0, 1),
        ("Status (1=failed, 0=end of test)", 1, 0),
        ("Status (F=fractured, S=stopped early)", "F", "S"),
        ("Status (1=relapse, 0=remission)", "failed", "suspended"),
        ("Failed (0/1)", 1, 0),
        ("Failed (1 or 0)", 1, 0),
        ("Failed (Y/N)", "Y", "N"),
        ("Failed (at 1 kV)", 1, 0),
        ("Status (test 1)", 1, 0),
    ],
)
def test_a_legend_in_the_header(read, header, failure, survivor):
    assert failures(read({header: cells(failure, survivor)})) == FAILED


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("Status (1 = taken off; 0 = burst)", 0, 1),
        ("Status (1 sprawny)", 0, 1),
        ("Status (sprawny=1)", 0, 1),
        ("Status (sprawny 1, awaria 0)", 0, 1),
        ("Status (S=short, F=fine)", "S", "F"),
    ],
)
def test_a_legend_that_is_not_understood_is_refused(read, header, failure, survivor):
    table = {header: cells(failure, survivor)}
    with pytest.raises(InputError, match="header explains its codes"):
        read(table)
    options = f"--status {failure}=failed --status {survivor}=right"
    assert failures(read(table, options)) == FAILED


def test_run_outs_are_named_by_their_time_as_the_warning_advises():
    table = {"cycles": [2e5, 7e5, 3e6, 1e7, 1e7, 1e7]}
    [warning] = [
        w for w in read_lifetimes(table, LifeTableRequest()).warnings if w.code == "no_status"
    ]
    stated = dict([re.search(r"--status (\S+)=(right)", warning.message).groups()])
    data = read_lifetimes(table, LifeTableRequest(status=stated)).data
    assert data.count @ np.isinf(data.upper) == 3
    with pytest.raises(InputError, match="no status and no time"):
        read_lifetimes(table, LifeTableRequest(status={"5": "right"}))


def test_failures_that_tie_at_the_end_of_one_level_suggest_a_reversed_code():
    table = {
        "time_h": [900, 1400, 2100, 3300, 110, 170, 260, 500, 500, 500],
        "censored": [1] * 7 + [0] * 3,
        "temperature_K": [400] * 4 + [700] * 6,
    }
    assert "doubtful_status" in [
        each.code for each in read_lifetimes(table, LifeTableRequest()).warnings
    ]
