"""However a table lays out its readings, the lives are those that the readings were made from."""

import numpy as np
import pandas as pd
import pytest

from floatlab.degradation.jobs import degrade
from labio.errors import InputError

LIVES = {"a": 1000, "b": 500, "c": 2000}
LONG = pd.DataFrame(
    [(cell, t, 1 - 0.2 * t / life) for cell, life in LIVES.items() for t in range(0, 600, 50)],
    columns=["cell", "hours", "retention"],
)
BY_CELL = LONG.pivot(index="hours", columns="cell", values="retention")
EXPECTED = pytest.approx(list(LIVES.values()))


@pytest.fixture
def run(tmp_path):
    def analyse(table, **options):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "readings.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return degrade(tmp_path / "readings.csv", path="linear", **options)

    return analyse


def lives(result):
    return [each.life for each in result.units]


def codes(result):
    return [notice.code for notice in result.warnings]


def wide(*names):
    return BY_CELL.set_axis(names, axis=1).reset_index()


@pytest.mark.parametrize(
    "table",
    [
        wide("cell 1", "cell 2", "cell 3"),
        wide("B0005", "B0006", "B0007"),
        wide("Anna", "Berta", "Clara"),
        wide("S1", "S2", "S3").assign(mean=BY_CELL.mean(axis=1).to_numpy()),
        wide("cell 1", "cell 2", "cell 3").assign(**{"cell 4": np.nan}),
        wide("capacity 1", "capacity 2", "capacity 3").assign(esr1=range(12), esr2=range(12)),
        BY_CELL.T.reset_index(),
        BY_CELL.T.add_suffix(" h").reset_index(),
        LONG.assign(hours=LONG.hours / 1000).rename(columns={"hours": "kilohours"}),
        LONG.assign(hours=45700 + LONG.hours / 24).rename(columns={"hours": "Date"}),
        LONG.assign(batch_size=500),
        LONG.rename(columns={"cell": "battery_id"}).assign(test_id=LONG.hours // 50),
        pd.concat([LONG, LONG.assign(hours=LONG.hours + 1, retention="[]")]),
    ],
)
def test_any_layout_gives_the_same_lives(run, table):
    assert lives(run(table, end_of_life=0.8, time_unit="h")) == EXPECTED


def test_each_cell_may_have_its_own_times(run):
    text = "time 1,cell 1,time 2,cell 2|0,1,0,1|100,0.98,50,0.98|200,0.96,100,0.96|300,0.94,,"
    assert lives(run(text)) == pytest.approx([1000, 500])


def test_cells_with_whole_or_steady_readings_are_not_taken_for_names(run):
    result = run("hours,cell 1,cell 2|0,100,100|100,100,98|200,100,96|300,100,94")
    assert [each.status for each in result.units] == ["right", "failed"]
    assert result.units[1].life == pytest.approx(1000)


def test_a_stress_in_each_header(run):
    result = run(wide("45 °C", "65 °C", "25 °C"))
    assert [each.unit.stress["temperature_C"] for each in result.units] == [45, 65, 25]
    assert lives(result) == EXPECTED


def test_a_bad_cell_is_refused_under_its_own_header(run):
    with pytest.raises(InputError, match="line 3, column 'cell B'"):
        run("hours,cell A,cell B|0,1,1|100,0.98,#DIV/0!|200,0.96,0.94")


def test_where_chooses_units_and_times(run):
    spoiled = LONG.assign(retention=LONG.retention.where(LONG.hours < 400, 0.1))
    result = run(spoiled, where=["cell!=b", "hours<400"])
    assert (lives(result), result.account.rows_used) == (pytest.approx([1000, 2000]), 16)


def test_a_logged_voltage_is_no_stress_but_a_stepped_one_is_refused(run):
    logged = np.random.default_rng(1).choice([3.6, 3.7, 3.8, 3.9, 4.0, 4.1], len(LONG))
    result = run(LONG.assign(peak_voltage=logged))
    assert (lives(result), "ignored_stress" in codes(result)) == (EXPECTED, True)
    stepped = LONG.assign(voltage_V=np.where(LONG.hours < 300, 2.7, 3.0))
    with pytest.raises(InputError, match=r"constant stress.*--model none"):
        run(stepped)
    assert lives(run(stepped, model="none")) == EXPECTED


def test_a_meters_last_digit_is_no_stress_but_two_units_under_one_name_are_refused(run):
    flicker = np.random.default_rng(2).choice([0, 0.001], len(LONG))
    result = run(LONG.assign(load_voltage=flicker))
    assert (lives(result), "ignored_stress" in codes(result)) == (EXPECTED, True)
    volts = LONG.cell.map({"a": 2.5, "b": 2.7, "c": 2.7})
    with pytest.raises(InputError, match="constant stress"):
        run(LONG.assign(cell="x", voltage_V=volts).sort_values("hours"))


def test_among_unknown_columns_the_degradation_is_the_reading(run):
    dust = np.random.default_rng(4).random(len(LONG))
    table = LONG.assign(dust=dust, seal_degradation=1 - LONG.retention).drop(columns="retention")
    assert lives(run(table, threshold=0.2)) == EXPECTED


def test_an_unused_column_is_offered_only_roles_that_readings_have(run):
    result = run(LONG.assign(mass=LONG.cell.map({"a": 41, "b": 44, "c": 47})))
    (message,) = (each.message for each in result.warnings if each.code == "ignored_column")
    assert ("--stress" in message, "count=" in message) == (True, False)


def test_another_clock_is_offered_for_one_that_cannot_be_read(run):
    table = LONG.rename(columns={"hours": "check"}).assign(time=[f"[{n} 7]" for n in LONG.hours])
    with pytest.raises(InputError, match="--column time=NAME"):
        run(table)
    assert lives(run(table, columns={"time": "check"})) == EXPECTED


def test_points_read_off_a_plot_need_no_header(run):
    times = [1, 10, 20, 31, 30, 40, 50, 50, 60, 70, 80, 90]
    result = run("|".join(f"{time}, {1 - time / 500}" for time in times), threshold=0.8)
    assert (lives(result), "repeated_times" in codes(result)) == (pytest.approx([100]), True)


def test_units_without_names_are_not_merged(run):
    with pytest.raises(InputError, match="times repeat"):
        run(LONG.drop(columns="cell"))


def test_a_steady_column_is_not_the_reading(run):
    table = {"weeks": [1, 1, 2, 2, 4, 4], "volts": [15, 16, 14, 13, 11, 10], "scale": [1000] * 6}
    result = run(pd.DataFrame(table), method="destructive", threshold=2)
    assert result.readings.quantity == "volts"


def test_a_calendar_under_another_name_is_warned_of_and_the_advice_works(run):
    table = LONG.assign(hours=45700 + LONG.hours / 24)
    assert "doubtful_times" in codes(run(table.rename(columns={"hours": "day"})))
    assert "doubtful_times" not in codes(run(table.rename(columns={"hours": "date"})))


def test_the_advice_on_unclear_columns_works(run):
    table = LONG.set_axis(["spec", "dose", "gloss"], axis=1)
    with pytest.raises(InputError, match="--column time=NAME"):
        run(table, threshold=0.8)
    assert lives(run(table, threshold=0.8, columns={"time": "dose"})) == EXPECTED


@pytest.mark.parametrize("header", ["hora", "Stunden", "heure"])
def test_hours_in_other_languages_are_the_time(run, header):
    assert lives(run(LONG.rename(columns={"hours": header}))) == EXPECTED


@pytest.mark.parametrize("destructive", [False, True])
@pytest.mark.parametrize("kept", [["cell"], ["hours"], ["retention"], ["cell", "hours"]])
def test_a_table_that_lacks_columns_is_refused(tmp_path, kept, destructive):
    LONG[kept].to_csv(tmp_path / "readings.csv", index=False)
    with pytest.raises(InputError):
        degrade(tmp_path / "readings.csv", **({"method": "destructive"} if destructive else {}))
