import math

import numpy as np
import pytest

from adequacy.records.rates import Exposure, estimate_rates


def test_bounds_are_those_of_the_chi_square_table():
    rates = estimate_rates("a", Exposure(10, 10, 5000.0, 200.0), 0.9)
    # The 5 % point at 20 degrees of freedom is 10.851; 95 % points: 31.410, and 33.924 at 22.
    assert rates.failures_per_h == pytest.approx((0.002, 10.851 / 1e4, 33.924 / 1e4), rel=1e-4)
    assert rates.mttr_h == pytest.approx((20, 400 / 31.410, 400 / 10.851), rel=1e-4)
    assert rates.forced_outage_rate.estimate == pytest.approx(200 / 5200)


def test_no_failure_gives_a_bound_and_not_a_certainty():
    rates = estimate_rates("a", Exposure(0, 0, 1000.0, 0.0), 0.9)
    assert rates.failures_per_h == pytest.approx((0, 0, -math.log(0.05) / 1000))
    assert not rates.is_complete


def test_the_bounds_cover_the_truth():
    generator, covered = np.random.default_rng(3), []
    for _ in range(1500):
        spells_h = generator.exponential([950, 50], (60, 2)).ravel()
        ends_h = np.cumsum(spells_h)
        service_h, forced_h = (
            np.diff(np.minimum(ends_h, 15000), prepend=0).reshape(-1, 2).sum(axis=0)
        )
        failures, repairs = (ends_h < 15000).reshape(-1, 2).sum(axis=0)
        seen = Exposure(failures, repairs, service_h, forced_h, open_outages=failures - repairs)
        rates = estimate_rates("a", seen, 0.9)
        bounds = (rates.mttf_h, rates.mttr_h, rates.forced_outage_rate)
        covered.append(
            [b.lower < true < b.upper for b, true in zip(bounds, (950, 50, 0.05), strict=True)]
        )
    assert all(0.88 < share < 0.94 for share in np.mean(covered, axis=0))
