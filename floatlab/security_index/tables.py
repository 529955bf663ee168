"""The tables of a security result."""

from collections.abc import Sequence

import numpy as np

from adequacy.security.index import HIGH_IS_BETTER
from adequacy.security.stability import RANDOM_WEIGHTINGS, ranks
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number
from floatlab.security_index.findings import SecurityFindings

LABELS = ("LOLP", "EENS (MWh)", "PRM", "MTTR (h)", "MTBF (h)", "Availability", "Diversity")


def describe(result: SecurityFindings) -> str:
    settings, count = result.settings, len(result.names)
    cases = f"{count:,} case{'' if count == 1 else 's'}"
    if settings is None:
        return f"{cases}, with the metrics as given"
    method = {
        "exact": "exact LOLP and EENS",
        "stationary": f"stationary Monte Carlo, {settings.draws:,} draws, seed {settings.seed}",
        "sequential": f"chronological simulation, {settings.years:,} years, seed {settings.seed}",
    }[settings.method]
    derated = any(technology.capacity_factor != 1 for technology in result.technologies)
    return f"{cases}; {method}; units at {'their capacity factors' if derated else 'nameplate'}"


def weights(result: SecurityFindings) -> Listing:
    better = ["high" if high else "low" for high in HIGH_IS_BETTER.values()]
    spans = np.percentile(result.metrics, [0, 50, 100], axis=0).tolist()
    rows = zip(LABELS, better, map("{:.3f}".format, result.scored.weights), *spans, strict=True)
    return Listing(
        ("Metric", "Better", "Weight", "Least", "Median", "Most"), list(rows), "Entropy weights"
    )


def cases(result: SecurityFindings, rows: Sequence[int], title: str) -> Listing:
    index = result.scored.index
    rank = ranks(index).tolist()
    body = [
        (result.names[i], rank[i], f"{index[i]:.3f}", *(number(x, 3) for x in result.metrics[i]))
        for i in rows
    ]
    return Listing(("Case", "Rank", "Index", *LABELS), body, title)


def ranking(result: SecurityFindings, each_end: int) -> list[Listing]:
    """Every case if they are few, and otherwise the best and the worst."""
    order = np.argsort(-result.scored.index, kind="stable").tolist()
    if len(order) <= 4 * each_end:
        return [cases(result, order, "Cases, best first")]
    return [
        cases(result, order[:each_end], "Best cases"),
        cases(result, order[-each_end:], "Worst cases"),
    ]


def scenarios(result: SecurityFindings) -> Listing:
    rows = [
        (
            sweep.name,
            "-" if sweep.best_solar_share is None else f"{100 * sweep.best_solar_share:.4g} %",
            *(f"{index:.3f}" for index in sweep.by_load.values()),
        )
        for sweep in result.sweeps
    ]
    loads = (f"Load × {factor:g}" for factor in result.sweeps[0].by_load)
    return Listing(("Scenario", "Best solar share", *loads), rows, "Mean index of each scenario")


def durations(result: SecurityFindings) -> Listing:
    rows = [
        (sweep.name, *(f"{100 * x:.2f}" for x in (effect.mean, effect.p95, effect.maximum)))
        for sweep in result.sweeps
        if (effect := sweep.duration_effect)
    ]
    header = ("Scenario", "Mean", "95th percentile", "Maximum")
    return Listing(header, rows, "Range of the index over H_crit, in points of 100")


def weightings(result: SecurityFindings) -> Listing:
    rows = [
        (each.name, f"{each.rank_correlation:.3f}", result.names[each.best_case])
        for each in result.stability.reweightings
    ]
    return Listing(
        ("Weights", "Rank correlation", "Best case"), rows, "The ranking under other weights"
    )


def describe_stability(result: SecurityFindings) -> str:
    stability, best = result.stability, int(np.argmax(result.scored.index))
    return (
        f"Under {RANDOM_WEIGHTINGS:,} random weightings, the rank correlation with this ranking "
        f"has a median of {stability.median_correlation:.3f}, and is above "
        f"{stability.low_correlation:.3f} in 95 %. The best case stays first in "
        f"{100 * stability.first_share[best]:.0f} % of them."
    )
