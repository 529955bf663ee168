import math

import numpy as np
import pytest
from scipy import integrate, stats

from analysis.planning.demonstration import ReliabilityTarget
from analysis.planning.replacement import optimal_replacement
from labio.errors import InputError


@pytest.mark.parametrize(
    ("reliability", "confidence", "failures", "units"),
    [(0.9, 0.9, 0, 22), (0.95, 0.95, 0, 59), (0.99, 0.95, 0, 299), (0.9, 0.9, 1, 38)],
)
def test_the_usual_success_run_sizes(reliability, confidence, failures, units):
    assert ReliabilityTarget(reliability, confidence, 2.0, failures).units_needed(1.0) == units


@pytest.mark.parametrize("failures", [0, 3])
def test_a_product_that_just_meets_the_claim_passes_at_the_stated_risk(failures):
    claim = ReliabilityTarget(0.95, 0.8, 1.7, failures)
    lives = claim.lives_needed(12)
    unreliability = 1 - 0.95 ** (lives**1.7)
    assert stats.binom.cdf(failures, 12, unreliability) == pytest.approx(0.2)
    assert claim.chance_of_passing(12, unreliability) == pytest.approx(0.2)
    assert [claim.units_needed(lives * factor) for factor in (0.999, 1.001)] == [13, 12]


@pytest.mark.parametrize(("scale", "shape", "ratio"), [(1000, 2.5, 5), (0.02, 1.5, 1e6)])
def test_the_replacement_age_meets_barlow_and_proschans_condition(scale, shape, ratio):
    best = optimal_replacement(scale, shape, planned_cost=1, failure_cost=ratio)
    life = stats.weibull_min(shape, scale=scale)
    hazard = life.pdf(best.age) / life.sf(best.age)
    balance = hazard * integrate.quad(life.sf, 0, best.age)[0] - life.cdf(best.age)
    assert balance == pytest.approx(1 / (ratio - 1), rel=1e-5)
    assert best.cost_rate == pytest.approx((ratio - 1) * hazard, rel=1e-5)
    assert best.saving == pytest.approx(1 - best.cost_rate * life.mean() / ratio)


def test_the_steepest_shape_is_solved_and_a_steeper_one_refused():
    best = optimal_replacement(1, 600, planned_cost=1, failure_cost=5)
    assert best.age == pytest.approx((1 / (4 * 599)) ** (1 / 600), rel=1e-5)
    with pytest.raises(InputError, match="the limit is 600"):
        optimal_replacement(1, 1400, planned_cost=1, failure_cost=5)


@pytest.mark.parametrize(("shape", "ratio"), [(1.0, 10), (0.7, 10), (3.0, 1)])
def test_without_wear_out_or_a_dearer_failure_nothing_is_replaced_early(shape, ratio):
    best = optimal_replacement(100, shape, planned_cost=1, failure_cost=ratio)
    assert (best.age, best.saving) == (np.inf, 0)
    assert best.cost_rate == pytest.approx(ratio / (100 * math.gamma(1 + 1 / shape)))
