import numpy as np
import pytest

from labio.errors import InputError

DAY = [100.0] * 12 + [300.0] * 12


def test_scaling_to_a_peak_an_energy_or_both(write, load):
    file = write("load_MW", DAY)
    assert load(file, peak="600 MW").mw.tolist() == [2 * mw for mw in DAY]
    assert load(file, energy="2.4 GWh").mw == pytest.approx([mw / 2 for mw in DAY])
    both = load(file, peak="500 MW", energy="9.6 GWh").mw
    assert (both.max(), both.sum()) == pytest.approx((500, 9600))
    with pytest.raises(InputError, match="cannot be stretched"):
        load(file, peak="300 MW", energy="9.6 GWh")


@pytest.mark.parametrize(("header", "words"), [("load_pu", "per unit.*peak"), ("load", "unit")])
def test_a_load_of_unknown_size_is_refused(write, load, header, words):
    with pytest.raises(InputError, match=words):
        load(write(header, [0.5, 1.0]))


def test_the_load_is_held_or_averaged_to_the_step(write, hours, load):
    hourly = write("time,load_MW", hours("2021-01-01", 2), [1, 3])
    assert load(hourly, step_h=0.5).mw.tolist() == [1, 1, 3, 3]
    fine = write("time,load_MW", hours("2021-01-01", 4, "30min"), [1, 3, 5, 9], name="fine.csv")
    assert load(fine).mw.tolist() == [2, 7]


def test_a_gap_in_the_load_is_an_error_that_says_where(write, hours, load):
    file = write("time,load_MW", hours("2021-01-01", 5), [1, 1, "", 1, 1])
    with pytest.raises(InputError, match=r"gap of 60 min from 2021-01-01 02:00.*fill_gaps"):
        load(file)


def test_a_leap_year_with_or_without_its_extra_day(write, hours, load):
    times = hours("2020-01-01", 8784)
    assert load(write("time,load_MW", times, [1] * 8784)).calendar.steps == 8784
    short = [time for time in times if "-02-29" not in time]
    read = load(write("time,load_MW", short, [1] * 8760, name="short.csv"))
    assert np.bincount(read.calendar.months())[1:3].tolist() == [28 * 24, 31 * 24]
    assert [notice.code for notice in read.warnings] == ["leap_day"]


def test_hourly_rows_taken_for_quarter_hours_are_pointed_out(write, load):
    (warning,) = load(write("load_MW", [1] * 8760), step_h=0.25).warnings
    assert 'step = "60 min"' in warning.message


def test_vehicles_mix_their_profiles_by_energy(write, load):
    vehicles = {
        "energy": "480 MWh",
        "mix": {"day": 0.25, "night": "75 %"},
        "profiles": {"day": [0, 5], "night": [1, 0, 0, 0]},
    }
    added = load(write("load_MW", DAY * 2), vehicles=vehicles).mw - DAY * 2
    assert added == pytest.approx(([30] * 6 + [0] * 6 + [5] * 12) * 2)


def test_vehicles_follow_the_wall_clock_and_may_come_from_a_file(write, hours, load):
    write("hour,evening", range(24), [(hour == 19 and 1) or 0 for hour in range(24)], name="ev.csv")
    file = write("time,load_MW", hours("2021-03-27", 71, zone="Europe/Lisbon"), [10] * 71)
    vehicles = {"energy": "3 MWh", "mix": {"evening": 1}, "file": "ev.csv"}
    read = load(file, time_zone="Europe/Lisbon", vehicles=vehicles)
    assert np.flatnonzero(read.mw > 10).tolist() == [19, 42, 66]


def test_a_mix_must_be_whole(write, load):
    vehicles = {"energy": "1 MWh", "mix": {"a": 0.4}, "profiles": {"a": [1]}}
    with pytest.raises(InputError, match=r"add up to 0\.4"):
        load(write("load_MW", DAY), vehicles=vehicles)


def test_a_net_load_keeps_its_surplus(write, load):
    read = load(write("load_MW", [50, -10, -30, 40]))
    assert read.mw.tolist() == [50, -10, -30, 40]
    assert [notice.code for notice in read.warnings] == ["net_load"]


@pytest.mark.parametrize(
    ("values", "words"),
    [([5000, -999, 6000, -999], "line 3.*negative"), ([-5, -6, -7], "below zero on average")],
)
def test_a_marker_of_gaps_or_a_wrong_sign_is_no_net_load(write, load, values, words):
    with pytest.raises(InputError, match=words):
        load(write("load_MW", values))
