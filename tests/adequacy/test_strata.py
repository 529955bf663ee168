from dataclasses import dataclass, replace

import numpy as np
import pytest

from adequacy.evaluation.assessment import assess
from adequacy.evaluation.execution import Threads
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import GeneratingUnit, OutageState, System

SEEDS = range(300)


@dataclass(frozen=True)
class CalmSpells:
    """Year k of five is calm for its first 20 k hours."""

    equally_likely_years: int | None = 5

    def fill(self, seed, first_year, renewable_mw, hydro_mw):
        calm_h = 20 * ((first_year + np.arange(len(renewable_mw))) % 5)
        renewable_mw[:] = 30.0 * (np.arange(renewable_mw.shape[1]) >= calm_h[:, None])
        hydro_mw[:] = 0


UNITS = (GeneratingUnit("u", 10, 9, (OutageState(40, 4),)),)
SYSTEM = System(1.0, np.full(120, 100.0), UNITS, weather=CalmSpells())


def lole_h(system, sampling):
    return assess(system, sampling).indices["lole_h"]


@pytest.mark.parametrize("years", [52, 523])
def test_intervals_cover_the_convolution_as_often_as_they_claim(years):
    """Of a LOLE and of a paired difference. The replayed years alone would widen both tenfold."""
    more = replace(SYSTEM, firm_mw=10.0)
    truth = lole_h(SYSTEM, SamplingOptions("exact")).estimate
    gain = truth - lole_h(more, SamplingOptions("exact")).estimate
    scores = []
    for seed in SEEDS:
        base, other = (assess(s, SamplingOptions(years=years, seed=seed)) for s in (SYSTEM, more))
        found, change = base.indices["lole_h"], base.minus(other, "lole_h")
        scores.append(
            [(found.estimate - truth) / found.stderr, (change.estimate - gain) / change.stderr]
        )
    # Three standard errors of a share of 0.95, and of a spread of 1, in 300 trials.
    assert np.mean(np.abs(scores) < 1.96, axis=0) == pytest.approx([0.95, 0.95], abs=0.038)
    assert np.std(scores, axis=0) == pytest.approx([1, 1], abs=0.125)


@pytest.mark.parametrize(
    "system", [SYSTEM, replace(SYSTEM, weather=CalmSpells(None), replayed_years=5)]
)
def test_the_estimate_is_the_textbook_stratified_one(system):
    found = assess(system, SamplingOptions(years=1003, keep_totals=True), Threads(1))
    strata = [found.totals.loss_h[k::5] for k in range(5)]
    variance = sum(each.var(ddof=1) / len(each) for each in strata) / 25
    assert found.indices["lole_h"].estimate == pytest.approx(np.mean([s.mean() for s in strata]))
    assert found.indices["lole_h"].stderr == pytest.approx(variance**0.5)
    assert assess(system, SamplingOptions(years=1003), Threads(3)).indices == found.indices
