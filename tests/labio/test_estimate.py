import math
import pickle

from labio.estimate import Estimate


def test_each_kind_reports_its_own_keys():
    bounded = Estimate(2.0, 1.0, None)
    assert bounded.to_json() == {"estimate": 2.0, "lower": 1.0, "upper": None}
    assert bounded.with_stderr(0.5).to_json() == {**bounded.to_json(), "stderr": 0.5}
    assert math.isnan(bounded.with_stderr(math.nan).to_json()["stderr"])
    assert Estimate.mean(2.0).to_json() == {"estimate": 2.0, "stderr": 0.0}
    assert Estimate.mean(2.0, math.nan).to_json() == {"estimate": 2.0, "stderr": None}
    unseen = {"estimate": 0.0, "stderr": None, "upper_bound": 3.0}
    assert Estimate.mean(0.0, 0.0, 3.0).to_json() == unseen


def test_scaling_keeps_the_kind_and_the_missing_bounds():
    assert Estimate(2.0, None, 3.0).scaled(10) == Estimate(20.0, None, 30.0)
    assert Estimate.mean(0.0, 0.5, 3.0).scaled(10) == Estimate.mean(0.0, 5.0, 30.0)
    assert Estimate.mean(1.0, 0.5) != Estimate.mean(1.0, 0.25)


def test_it_unpacks_as_the_value_and_its_bounds():
    value, lower, upper = Estimate(2.0, None, 3.0)
    assert (value, upper) == (2.0, 3.0)
    assert math.isnan(lower)
    assert Estimate(0.5, 0.0, 1.0).inverse() == (2.0, 1.0, math.inf)


def test_a_copy_is_equal_although_the_standard_error_is_unknown():
    original = Estimate(2.0, 1.0, 3.0)
    assert {pickle.loads(pickle.dumps(original))} == {original}
