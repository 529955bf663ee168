"""Cox's proportional hazards, through lifelines."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.bounds.confidence import Confidence
from analysis.bounds.fisher import FisherBounds
from analysis.bounds.quantities import term
from analysis.diagnostics.comparison import SIGNIFICANCE
from analysis.engine.existence import NoMaximumError, has_full_rank
from analysis.engine.fitting import require_variation
from analysis.libraries import contained
from analysis.models.life_data import LifeData
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from analysis.tables.life_table import LifeTable
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.notices import Audience, Notice
from labio.version import VERSION

TIES = ("efron", "breslow")
MAX_UNITS = 200_000
_RISK_WEIGHT = 1e10


@dataclass(frozen=True, eq=False)
class CoxAnalysis:
    """A fitted Cox model: hazard = baseline(t) exp(sum of coefficient x term).

    `assumption` has a p-value for each term, which is small if its effect changes with time.
    The `lives` at use are None where the baseline does not fall that far within the test.
    """

    table: LifeTable
    ties: str
    confidence: Confidence
    parameter_bounds: Mapping[str, Estimate]
    log_partial_likelihood: float
    assumption: Mapping[str, float]
    use: Mapping[str, float] | None
    lives: Mapping[str, float | None]
    _audience: Audience = field(default_factory=Audience, repr=False)

    @property
    def parameters(self) -> dict[str, float]:
        return {name: found.estimate for name, found in self.parameter_bounds.items()}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self._audience.told(*self._notices(), *self.table.warnings)

    def _notices(self) -> Iterator[Notice]:
        for name, p_value in self.assumption.items():
            if p_value < SIGNIFICANCE / len(self.assumption):
                yield Notice(
                    "hazards_not_proportional",
                    f"The effect of {name} changes with time (p = {p_value:.2g}), so its "
                    "coefficient is only an average over this test.",
                )
        if None in self.lives.values():
            yield Notice(
                "beyond_the_test",
                "At the use stress, some lives lie beyond the last failure of the test, where "
                "Cox's model says nothing. --model proportional-hazards can extrapolate.",
            )

    def to_json(self) -> dict[str, Any]:
        data, named = self.table.data, self.parameter_bounds
        lives = {name: life and Estimate(life).to_json() for name, life in self.lives.items()}
        return {
            "model": "cox",
            "ties": self.ties,
            "parameters": self.parameters,
            "log_partial_likelihood": self.log_partial_likelihood,
            "time_unit": data.time_unit,
            "bounds": "fisher",
            "confidence": self.confidence.level,
            "sides": self.confidence.sides,
            "at_use": self.use and {"stress": self.use, **lives},
            "parameter_bounds": {name: found.to_json() for name, found in named.items()},
            "terms": list(named),
            "estimates": list(self.parameters.values()),
            "standard_errors": [found.stderr for found in named.values()],
            "assumption_p_values": self.assumption,
            "units": data.units,
            "failures": data.failures,
            "source": self.table.source,
            "input": self.table.account and self.table.account.to_json(),
            "simulated": data.simulated,
            "data_hash": data.digest(list(data.stress)),
            "floatlab_version": VERSION,
            "warnings": [notice.to_json() for notice in self.warnings],
        }


def fit_cox_model(
    table: LifeTable,
    terms: Sequence[str],
    ties: str,
    confidence: Confidence,
    use: Mapping[str, Any] | None,
) -> CoxAnalysis:
    _check(table.data, ties)
    relationship = Relationship.build("log-linear", list(table.data.stress), terms)
    require_variation(table.data, relationship)
    units = table.data.one_row_a_unit(relationship.stresses)
    design = relationship.design(units.stress, len(units))
    if not has_full_rank(design):
        raise NoMaximumError("confounded")
    centre, spread = design[:, 1:].mean(axis=0), design[:, 1:].std(axis=0)
    standardised = (design[:, 1:] - centre) / spread
    if _fails_in_order(units, standardised):
        raise NoMaximumError("ordered")
    with contained():
        fitter, log_likelihood, assumption = _lifelines_fit(units, standardised, ties)
    estimates = fitter.params_.to_numpy() / spread
    covariance = fitter.variance_matrix_.to_numpy() / np.outer(spread, spread)
    bounds, names = FisherBounds(estimates, covariance, confidence), relationship.term_names[1:]
    named = {
        name: bounds(term(index)).with_stderr(float(np.sqrt(covariance[index, index])))
        for index, name in enumerate(names)
    }
    stress, lives = None, {}
    if use:
        at = stresses.resolved(use, relationship.stresses)
        stress = {name: float(level[0]) for name, level in at.items()}
        lives = _lives(units, (design - relationship.design(at, 1))[:, 1:] @ estimates)
    tests = dict(zip(names, assumption, strict=True))
    return CoxAnalysis(table, ties, confidence, named, log_likelihood, tests, stress, lives)


def _check(data: LifeData, ties: str) -> None:
    if ties not in TIES:
        raise InputError(
            f"There is no rule {excerpt(ties)} for ties.", remedy=choose_from(ties, TIES)
        )
    if not data.failed.any():
        raise NoMaximumError("no_failures")
    plain = not (data.profiles or data.is_truncated) and (data.exact | ~data.failed).all()
    if not plain or data.units > MAX_UNITS:
        raise InputError(
            "Cox's model rests on the order of the failures. It takes exact and right-censored "
            f"times at constant stress, without truncation, of up to {MAX_UNITS:,} units.",
            remedy="Use --model proportional-hazards, which takes any data.",
        )


def _fails_in_order(units: LifeData, terms: Floats) -> bool:
    """Whether the partial likelihood is monotone, and so has no maximum.

    It is if some combination of the terms ranks every failure highest in its risk set.
    """
    from scipy.optimize import linprog  # slow to import

    failures = np.flatnonzero(units.failed)
    times, first = np.unique(units.time[failures], return_index=True)
    leaders = terms[failures[first]]
    latest = np.searchsorted(times, units.time, side="right") - 1
    above = (terms - leaders[latest])[latest >= 0]
    tied_below = (leaders[latest] - terms)[units.failed]
    limits = np.unique(np.vstack((above, tied_below, np.diff(leaders, axis=0))), axis=0)
    answer = linprog(limits.sum(axis=0), A_ub=limits, b_ub=np.zeros(len(limits)), bounds=(-1, 1))
    return bool(answer.success and answer.fun < -1e-6)


def _lifelines_fit(units: LifeData, terms: Floats, ties: str) -> tuple[Any, float, list[float]]:
    """The fitter, its log partial likelihood, and Schoenfeld's test of each term."""
    import pandas as pd
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError
    from lifelines.statistics import proportional_hazard_test

    names = [f"x{index:02}" for index in range(terms.shape[1])]
    frame = pd.DataFrame(terms, columns=names).assign(time=units.time, failed=units.failed)
    options = {"precision": 1e-10, "r_precision": 1e-14}
    try:
        fitter = CoxPHFitter().fit(frame, "time", "failed", fit_options=options)
        test = proportional_hazard_test(fitter, frame, time_transform="km")
        log_likelihood = float(fitter.log_likelihood_)
        if ties == "breslow":
            # lifelines has Efron's rule only, which takes tied failures out of the risk set one
            # by one. Beside a heavy surviving copy of every unit, that changes nothing.
            copies = frame.assign(failed=False, weight=_RISK_WEIGHT)
            both = pd.concat([frame[units.failed].assign(weight=1.0), copies], ignore_index=True)
            fitter = CoxPHFitter().fit(
                both, "time", "failed", weights_col="weight", fit_options=options
            )
            log_likelihood = float(fitter.log_likelihood_ + units.failures * np.log(_RISK_WEIGHT))
    except (ConvergenceError, np.linalg.LinAlgError):
        raise NoMaximumError("not_converged") from None
    return fitter, log_likelihood, [float(p_value) for p_value in test.p_value]


def _lives(units: LifeData, log_risk: Floats) -> dict[str, float | None]:
    """Return B10 and median life from Breslow's baseline.

    `log_risk` is each unit's log hazard ratio to the use stress.
    """
    times, rank = np.unique(units.time, return_inverse=True)
    with np.errstate(all="ignore"):
        at_risk = np.cumsum(np.bincount(rank, np.exp(log_risk))[::-1])[::-1]
        failed = -np.expm1(-np.cumsum(np.bincount(rank, units.failed) / at_risk))
    return {
        name: float(times[np.argmax(failed >= share)]) if failed[-1] >= share else None
        for name, share in (("b10", 0.1), ("median", 0.5))
    }
