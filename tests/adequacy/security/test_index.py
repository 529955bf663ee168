import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import spearmanr

from adequacy.security.index import METRICS, security_index
from adequacy.security.stability import ranking_stability, ranks

TABLE = np.array(
    [
        [0.08, 181_000, 1.0, 100, 1150, 0.920, 0.00],
        [0.05, 96_000, 1.4, 90, 1400, 0.932, 0.30],
        [0.01, 12_000, 2.2, 82, 1800, 0.947, 0.52],
        [0.02, 30_000, 3.1, 71, 2100, 0.961, 0.48],
        [0.004, 7_000, 9.0, 64, 2700, 0.975, 0.21],
    ]
)


def by_the_thesis(rows):
    """Its formulas as they are printed, one number at a time."""
    scores, information = [], []
    for name, column in zip(METRICS, zip(*rows, strict=True), strict=True):
        first, median, third = statistics.quantiles(column, n=4, method="inclusive")
        sigmoid = [1 / (1 + math.exp(-4 * (x - median) / (third - first))) for x in column]
        scores.append([1 - s for s in sigmoid] if name in ("lolp", "eens", "mttr") else sigmoid)
        shares = [x / sum(scores[-1]) for x in scores[-1]]
        information.append(1 + sum(p * math.log(p) for p in shares) / math.log(len(rows)))
    weights = [each / sum(information) for each in information]
    return weights, [np.dot(weights, case) for case in zip(*scores, strict=True)]


def test_weights_and_index_follow_the_thesis():
    weights, index = by_the_thesis(TABLE.tolist())
    scored = security_index(TABLE)
    assert scored.weights == pytest.approx(weights, rel=1e-12)
    assert scored.index == pytest.approx(index, rel=1e-12)
    assert not scored.warnings


def test_three_cases_worked_step_by_step():
    # PRM 1, 2, 3 has z = -1, 0, 1 and scores 0.017986, 0.5, 0.982014, with entropy 0.634052.
    # LOLP 0.1, 0.2, 0.5 has z = -0.5, 0, 1.5 and scores 0.880797, 0.5, 0.002473: 0.606718.
    table = np.ones((3, 7))
    table[:, 0], table[:, 2] = [0.1, 0.2, 0.5], [1, 2, 3]
    scored = security_index(table)
    lolp = (1 - 0.606718) / (2 - 0.606718 - 0.634052)
    assert scored.weights == pytest.approx([lolp, 0, 1 - lolp, 0, 0, 0, 0], abs=2e-6)
    assert scored.index[0] == pytest.approx(lolp * 0.880797 + (1 - lolp) * 0.017986, abs=2e-6)
    assert [notice.code for notice in scored.warnings] == ["constant_metric"]


@pytest.mark.parametrize(("rows", "code"), [(1, "single_case"), (4, "identical_cases")])
def test_nothing_to_compare_gives_a_half(rows, code):
    scored = security_index(np.tile(TABLE[0], (rows, 1)))
    assert scored.index == pytest.approx(0.5)
    assert scored.weights == pytest.approx(1 / 7)
    assert [notice.code for notice in scored.warnings] == [code]


def test_a_zero_iqr_still_marks_the_odd_case_down():
    table = TABLE.copy()
    table[:, 0] = [0, 0, 0, 0, 0.1]
    scored = security_index(table)
    z = 0.1 / (0.02 * 1.6907)
    assert scored.scores[:, 0] == pytest.approx([0.5] * 4 + [1 / (1 + math.exp(4 * z))], rel=1e-3)
    assert [notice.code for notice in scored.warnings] == ["zero_iqr"]


def test_units_and_row_order_change_nothing():
    order = [3, 0, 4, 1, 2]
    moved = security_index(TABLE[order] * [100, 1e-3, 100, 60, 1 / 8760, 100, 1])
    assert moved.index == pytest.approx(security_index(TABLE).index[order], rel=1e-9)


VALUES = st.sampled_from([0.0, 1.0, 5e-324, 1e-300, 1e100]) | st.floats(0, 1e9)


@given(arrays(float, st.tuples(st.integers(1, 9), st.just(7)), elements=VALUES))
def test_any_table_gives_weights_and_an_index(table):
    scored = security_index(table)
    assert scored.weights.sum() == pytest.approx(1)
    assert np.all((scored.index >= 0) & (scored.index <= 1 + 1e-12))


def test_equal_cases_share_a_rank():
    assert ranks(np.array([0.2, 0.9, 0.2, 0.5])).tolist() == [3, 1, 3, 2]


def test_rank_correlations_are_spearmans():
    table = np.random.default_rng(1).random((30, 7))
    scored = security_index(np.vstack([table, table[:4]]))
    stability = ranking_stability(scored, 1, {"lolp": 2, "prm": 1})
    for each in stability.reweightings:
        assert each.rank_correlation == pytest.approx(spearmanr(scored.index, each.index)[0])
    own = next(each for each in stability.reweightings if each.name == "your weights")
    assert own.index == pytest.approx((2 * scored.scores[:, 0] + scored.scores[:, 2]) / 3)


def test_a_case_that_is_best_on_every_metric_leads_under_any_weights():
    table = np.vstack([TABLE, [0, 0, 10, 10, 5000, 0.99, 0.7]])
    stability = ranking_stability(security_index(table), 1)
    assert stability.first_share.tolist() == [0, 0, 0, 0, 0, 1]
    assert stability.rank_range[-1].tolist() == [1, 1]
