"""Demonstration tests: how many units, for how long, show a reliability at a confidence.

Durations are in `lives`: multiples of the life to be shown, at the use stress. A Weibull shape
converts between them, as R(k t) = R(t)^(k^shape).
"""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy.special import bdtr

from analysis.libraries import contained
from labio.errors import InputError

MAX_UNITS = 10_000_000


@dataclass(frozen=True)
class ReliabilityTarget:
    """What a test must demonstrate: at least `reliability`, at a one-sided `confidence`.

    The test passes if at most `failures` units fail.
    """

    reliability: float
    confidence: float
    shape: float
    failures: int = 0

    def units_needed(self, lives: float) -> int:
        log_passing = math.log(self.reliability) * math.exp(min(self.shape * math.log(lives), 50))
        sizes = range(self.failures + 1, MAX_UNITS + 1)
        enough = bisect_left(
            sizes, log_passing, key=lambda units: math.log(self._lower_bound(units))
        )
        if enough == len(sizes):
            raise InputError(
                f"A test this short needs over {MAX_UNITS:,} units.",
                remedy="Test for longer or at a higher stress, or claim less.",
            )
        return sizes[enough]

    def lives_needed(self, units: int) -> float:
        if not self.failures < units <= MAX_UNITS:
            raise InputError(
                f"A test of {units} units that allows {self.failures} failures shows nothing.",
                remedy=f"Give --cells from {self.failures + 1} to {MAX_UNITS:,}.",
            )
        hazards = math.log(self._lower_bound(units)) / math.log(self.reliability)
        return math.exp(min(math.log(hazards) / self.shape, 700))

    def chance_of_passing(self, units: int, unreliability: float) -> float:
        """Return the probability of passing, given each unit's probability of failing."""
        return float(bdtr(self.failures, units, unreliability))

    def _lower_bound(self, units: int) -> float:
        """The exact binomial lower bound on the share of units that survive the test."""
        # The library's bound is one-sided with no failures, and otherwise two-sided.
        level = 2 * self.confidence - 1 if self.failures else self.confidence
        with contained():
            from reliability.Reliability_testing import one_sample_proportion

            survivors = units - self.failures
            return float(one_sample_proportion(units, survivors, level, print_results=False)[0])
