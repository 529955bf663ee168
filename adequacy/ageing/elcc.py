"""The ELCC (effective load carrying capability) of many similar stores, at two simulations each."""

import math
from dataclasses import dataclass, field, replace

from adequacy.ageing.project import Project
from adequacy.ageing.runs import AgeingRuns
from adequacy.evaluation.assessment import Assessment
from adequacy.model.system import Store, System
from labio.estimate import Estimate

#: The number of simulations that an ELCC takes when the guess is good.
NEIGHBOUR_RUNS = 2
_BRACKET = 0.02


@dataclass
class ElccEstimator:
    """Finds ELCCs in sequence, starting each from a guess that is based on the last.

    LOLE grows nearly exponentially with load, so an ELCC is in proportion to the log of the fall
    in LOLE that the store brings. Where the guess is poor, the full search is made.
    """

    project: Project
    runs: AgeingRuns
    no_storage: Assessment
    _mw_per_log: float = field(default=math.nan, init=False)

    def elcc(self, store: Store, result: Assessment, year: int | None = None) -> Estimate:
        """Find the ELCC of `store`.

        `result` is the system's assessment with that store, in `year` or over the whole project.
        """
        with_it, without = (self.project.system_with(each, year) for each in (store, None))
        reference = self.no_storage
        if year is not None and any(other.fleet for other in without.stores):
            (reference,) = self.runs.assess([without])
        fall = _log_ratio(reference, result)
        found = _elcc_near(self._mw_per_log * fall, with_it, reference, self.runs)
        found = found or self.runs.elcc(with_it, without, store.power_mw)
        self._mw_per_log = found.estimate / fall if fall else math.nan
        return found


def _elcc_near(
    guess_mw: float, with_it: System, without: Assessment, runs: AgeingRuns
) -> Estimate | None:
    """The ELCC if it lies within 2 % of the guess, by interpolation, and otherwise None."""
    if not guess_mw > 0:
        return None
    loads_mw = (guess_mw * (1 - _BRACKET), guess_mw * (1 + _BRACKET))
    low, high = runs.assess([replace(with_it, firm_mw=with_it.firm_mw - mw) for mw in loads_mw])
    below, above = _log_ratio(without, low), _log_ratio(high, without)
    if not (below > 0 and above > 0):
        return None
    mw_per_log = (loads_mw[1] - loads_mw[0]) / (below + above)
    error = low.minus(without, "lole_h").stderr / without.indices["lole_h"].estimate
    return Estimate.mean(loads_mw[0] + below * mw_per_log, error * mw_per_log)


def _log_ratio(first: Assessment, second: Assessment) -> float:
    top, bottom = (each.indices["lole_h"].estimate for each in (first, second))
    return math.log(top / bottom) if top and bottom else math.nan
