import pytest
from pytest import approx

from acquisition.discharge import Discharge
from acquisition.end_of_life import FailureCriterion, find_lifetime, next_check
from acquisition.records import Lifetime


def life(capacities, resistances=None, *, ended=False, **criterion):
    criterion, checks = FailureCriterion(**criterion), []
    for index, capacity_c in enumerate(capacities):
        discharge = Discharge(capacity_c, 0.0, esr_ohm=resistances and resistances[index])
        when = {"stress_time_s": 10.0 * index, "start_s": 0, "end_s": 0}
        checks.append(next_check(checks, discharge, criterion, **when))
    return find_lifetime(checks, criterion, ended=ended)


def test_the_crossing_is_interpolated_between_the_checks_around_it():
    assert life([100, 90, 84, 76, 70]) == Lifetime("failed", approx(25), 20, 30, "capacity")


def test_one_low_check_is_passed_over():
    assert life([100, 95, 60, 90, 88]) == Lifetime("right", 40, 40)
    assert life([100, 95, 60, 90, 70, 60]).time_s == approx(35)


def test_an_unconfirmed_crossing_is_censored_at_the_last_sound_check():
    assert life([100, 90, 84, 76]) == Lifetime("right", 20, 20)
    assert life([100, 90, 84, 76], confirmations=1).failed


@pytest.mark.parametrize(
    ("capacities", "failed"), [([100, 92, 84, 76], True), ([100, 99, 98, 40], False)]
)
def test_a_final_check_stands_alone_only_if_it_follows_the_trend(capacities, failed):
    assert life(capacities, ended=True).failed is failed


def test_the_earlier_of_capacity_and_resistance_ends_the_life():
    found = life([100, 95, 90, 75, 70], [1.0, 1.5, 2.5, 3.0, 3.5], esr_growth=2.0)
    assert found == Lifetime("failed", approx(15), 10, 20, "esr")
