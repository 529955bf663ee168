"""A life analysis as sentences and tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from analysis.bounds.confidence import Bounds
from analysis.diagnostics.comparison import RatioTest
from analysis.life.cox import CoxAnalysis
from analysis.life.life_analysis import LifeAnalysis
from analysis.life.prediction import Prediction
from analysis.models.compound_forms import CompoundForm, DefectiveForm
from analysis.models.life_model import LifeModel
from analysis.stress import stresses
from analysis.tables.account import LifeTableAccount
from analysis.tables.life_table import LifeTable
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number
from labio.errors import excerpt
from labio.estimate import Estimate
from labio.units import convert, find_unit, format_duration

_UNIT_SOURCES = {
    "column": ", as the table says",
    "option": ", as --time-unit says",
    "default": " (assumed: the header has no unit; see --time-unit)",
}
_STATUS_WORDS = {
    "failed": "failed",
    "right": "still working",
    "left": "failed before an inspection",
    "interval": "failed between inspections",
}
_METHODS = {
    "likelihood": "maximum likelihood",
    "rank-x": "rank regression on time",
    "rank-y": "rank regression on probability",
}


def model_name(model: LifeModel) -> str:
    form = model.form
    distribution = form.distribution.name.replace("weibull", "Weibull")
    joint = " " if "-" in form.relationship.title else "-"
    name = f"{form.relationship.title}{joint}{distribution}" if model.stresses else distribution
    name += f" with {form.title}" if isinstance(form, CompoundForm) else ""
    return name + " (prior assumed)" * bool(form.priors)


def data_sentence(table: LifeTable) -> str:
    data = table.data
    counts = ", ".join(f"{n:,} {_STATUS_WORDS[name]}" for name, n in data.units_by_status.items())
    return (
        f"{data.units:,} {'simulated ' * data.simulated}units: {counts}. "
        f"Times are in {data.time_unit}{_UNIT_SOURCES.get(table.time_unit_source, '')}. "
        f"{account_sentences(table.account)}"
    ).rstrip()


def account_sentences(account: LifeTableAccount | None) -> str:
    """What was understood of a table: its columns, the rows used and left out, and how."""
    if account is None:
        return ""
    named = [f"{role} {excerpt(header)}" for role, header in account.columns.items()]
    named += [f"stress {name}" for name in account.stresses]
    left_out = [
        f"{rows:,} by --where {excerpt(reason)}" if selected else f"{rows:,} for {reason}"
        for reason, rows, selected in account.left_out
    ]
    rows = f"Rows used: {account.rows_used:,} of {account.rows:,}"
    rows += f"; left out {', '.join(left_out)}." if left_out else "."
    columns = [f"Columns: {', '.join(named)}."] if account.columns else []
    return " ".join([*columns, rows, *account.notes])


def fit_sentence(result: LifeAnalysis[Any]) -> str:
    form = result.fit.form
    names = f" ({', '.join(form.relationship.stresses)})" if form.relationship.terms else ""
    damage = " with cumulative damage" if result.data.profiles else ""
    if result.fit.limit_confidence:
        return (
            f"{model_name(result.fit.model)}{damage}, with its shape assumed: "
            f"{form.relationship.law.formula}{names}. No unit failed, so life has a lower limit "
            "and no estimate (Weibayes)."
        )
    priors = " and ".join(prior.describe() for prior in form.priors)
    method = f"the mode of the posterior, assuming {priors}" if priors else _METHODS[result.method]
    law = f": {form.relationship.law.formula}{names}" if names or not form.is_compound else ""
    height = f"Log-likelihood {result.log_likelihood:.3f}."
    return f"{model_name(result.fit.model)}{damage}, by {method}{law}. {height}"


def shown_unit(prediction: Prediction) -> str:
    return sensible_unit(prediction.own_scale, prediction.time_unit)


def sensible_unit(life: float, unit: str) -> str:
    """The unit to show times in: their own, unless the life reads badly in it."""
    if not find_unit(unit, "h") or life < (1e3 if unit == "s" else 1e5):
        return unit
    hours = convert(life, unit, "h")
    return "min" if hours < 2 else "h" if hours < 1e5 else "y"


def readable(life: float, unit: str) -> str:
    """The same time in the unit that reads best, if that is another."""
    if not find_unit(unit, "h") or not 0 < life < 1e12:
        return ""
    text = format_duration(convert(life, unit, "s"))
    return "" if text.endswith(f" {unit}") else text


def estimate_text(value: float, digits: int = 4, unit: str = "") -> str:
    """A life beyond a defective share is infinite, and a test without failures estimates none."""
    if math.isfinite(value):
        return f"{number(value, digits)} {unit}".rstrip()
    return "no estimate" if math.isnan(value) else "does not exist"


def bounds_text(found: Estimate) -> str:
    if found.lower is None:
        return "" if found.upper is None else f"at most {number(found.upper)}"
    if found.upper is None:
        return f"at least {number(found.lower)}"
    return f"{number(found.lower)} to {number(found.upper)}"


def describe_bounds(lead: Bounds, own: Bounds) -> str:
    return lead.describe() + ", and Fisher's beside them" * (lead.name != own.name)


def estimate_columns(
    lead: Sequence[Estimate], fisher: Sequence[Estimate] | None
) -> dict[str, list[object]]:
    """`fisher` is None unless Fisher's bounds stand beside the leading ones."""
    columns: dict[str, list[object]] = {
        "Estimate": [estimate_text(each.estimate, 5) for each in lead]
    }
    for prefix, estimates in (("", lead), ("Fisher ", fisher or ())):
        for end in ("lower", "upper") if estimates else ():
            columns[f"{prefix}{end}".capitalize()] = [number(getattr(x, end), 5) for x in estimates]
    return columns


def parameter_listing(result: LifeAnalysis[Any] | CoxAnalysis) -> Listing:
    own, lead, title = result.parameter_bounds, None, "Parameters"
    marks = {name: " (held)" for name, x in own.items() if not x.stderr}
    if isinstance(result, LifeAnalysis):
        marks |= {prior.name: " (prior assumed)" for prior in result.fit.form.priors}
        leading = result.calibrated or result
        title += f", with {leading.bounds.describe()}"
        lead = leading.parameter_bounds if leading.bounds.name != result.bounds.name else None

    def shown(named: Mapping[str, Estimate]) -> list[Estimate]:
        return [x if own[name].stderr else Estimate(x.estimate) for name, x in named.items()]

    columns: dict[str, Sequence[object]] = {
        "Parameter": [name + marks.get(name, "") for name in own],
        **estimate_columns(shown(lead or own), shown(own) if lead else None),
        "Std error": [x.stderr if x.stderr > 0 else None for x in own.values()],
    }
    return Listing.of_columns(columns, title)


def lives(prediction: Prediction, unit: str) -> dict[str, Estimate]:
    form = prediction.model.form
    distribution, whose = form.distribution, " of the defective" * isinstance(form, DefectiveForm)
    named = {f"B{percent:g} life": life for percent, life in prediction.b_lives.items()}
    named |= {"Median": prediction.median, "Mean": prediction.mean}
    if distribution.scale_name not in ("median", "mean") and prediction.stress is not None:
        named[f"Scale ({distribution.scale_name}){whose}"] = prediction.scale
    factor = stresses.time_factor(prediction.time_unit, unit)
    return {f"{name}, {unit}": life.scaled(factor) for name, life in named.items()}


def other_figures(prediction: Prediction, unit: str) -> dict[str, Estimate]:
    factor = stresses.time_factor(prediction.time_unit, unit)
    others = {"Activation energy, eV": prediction.activation_energy_ev}
    if versus := prediction.versus:
        others[f"Acceleration at {stresses.describe(versus)}"] = prediction.acceleration_factor
    for at in prediction.times:
        when, age = f"{at.time * factor:,.6g} {unit}", (prediction.questions.age or 0) * factor
        others[f"Reliability at {when}"] = at.reliability
        others[f"Hazard at {when}, 1/{unit}"] = at.hazard.scaled(1 / factor)
        others[f"Reliability for {when} more, after {age:,.6g}"] = at.conditional_reliability
    return {name: found for name, found in others.items() if found}


def life_listing(prediction: Prediction) -> Listing:
    lead, unit = prediction.calibrated or prediction, shown_unit(prediction)
    times, figures = lives(lead, unit), lives(lead, unit) | other_figures(lead, unit)
    fisher = None
    if lead.bounds.name != prediction.bounds.name:
        fisher = list((lives(prediction, unit) | other_figures(prediction, unit)).values())
    columns: dict[str, Sequence[object]] = {
        "": list(figures),
        **estimate_columns(list(figures.values()), fisher),
    }
    title = f"Life {prediction.describe()}, with {lead.bounds.describe()}"
    if prediction.model.is_assumed:
        title = f"Life {prediction.describe()}, by an assumed model"
        del columns["Lower"], columns["Upper"]
    also = [readable(x.estimate, unit) if name in times else "" for name, x in figures.items()]
    return Listing.of_columns({**columns, " ": also}, title)


def level_listing(result: LifeAnalysis[Any], unit: str) -> Listing:
    factor = stresses.time_factor(result.time_unit, unit)
    at_use = result.at_use.own_scale if result.at_use else None
    distribution, levels = result.fit.form.distribution, result.checks.levels
    columns: dict[str, list[object]] = {
        "Stress": [stresses.describe(level.stress) for level in levels],
        "Units": [level.data.units for level in levels],
        "Failed": [level.data.failures for level in levels],
        f"Model's {distribution.scale_name}, {unit}": [level.scale * factor for level in levels],
        "Acceleration": [level.acceleration_factor(at_use) for level in levels],
        f"Own {distribution.scale_name}, {unit}": [
            level.own_scale and level.own_scale * factor for level in levels
        ],
        f"Own {distribution.shape_name}": [level.own_shape for level in levels],
    }
    return Listing.of_columns(columns, "Stress levels")


def group_listing(result: LifeAnalysis[Any], unit: str) -> Listing:
    groups, factor = result.groups, stresses.time_factor(result.time_unit, unit)
    columns: dict[str, list[object]] = {
        result.pooling.by if result.pooling else "": [group.name for group in groups],
        "Units": [group.data.units for group in groups],
        "Failed": [group.data.failures for group in groups],
    }
    for name in result.fit.model.parameters:
        columns[name] = [g.fit and number(g.fit.model.parameters[name], 5) for g in groups]
    means = [use and use.mean.scaled(factor) for use in (result.calibrated or result).groups_at_use]
    columns[f"Mean at use, {unit}"] = [mean.estimate if mean else None for mean in means]
    columns["Lower"] = [mean.lower if mean else None for mean in means]
    columns["Upper"] = [mean.upper if mean else None for mean in means]
    return Listing.of_columns(columns, "Each group fitted alone")


def check_listing(result: LifeAnalysis[Any]) -> Listing:
    checks = result.checks
    tests: list[tuple[str, RatioTest | None]] = [
        (departure.describe(), departure.test) for departure in checks.lack_of_fit.departures
    ]
    tests.append(("the shape differs between levels", checks.common_shape))
    underlying = {f"{mode}: ": own for mode, own in checks.of_modes.items()} or {"": checks}
    for prefix, own in underlying.items():
        if (plain := own.without_priors or own) is not checks:
            tests += [(prefix + x.describe(), x.test) for x in plain.lack_of_fit.departures]
            tests.append((f"{prefix}the shape differs between levels", plain.common_shape))
    if result.pooling:
        tests.append((f"the groups of {result.pooling.by} differ", result.pooling.test))
    rows = [
        [name, f"{test.statistic:.2f}", test.degrees_of_freedom, f"{test.p_value:.2g}"]
        for name, test in tests
        if test
    ]
    header = ("Suspicion", "Likelihood ratio", "Degrees of freedom", "p")
    return Listing(header, rows, "Checks (a small p supports the suspicion)")


def ranking_listing(result: LifeAnalysis[Any], unit: str, limit: int | None = None) -> Listing:
    ranking = [r for i, r in enumerate(result.checks.ranking) if r.chosen or not limit or i < limit]
    condition = result.at_use.figures.condition if result.at_use else None
    factor, lives = (
        stresses.time_factor(result.time_unit, unit),
        [rival.b10(condition) for rival in ranking],
    )
    columns: dict[str, list[object]] = {
        "Model": [model_name(rival.fit.model) + " (this fit)" * rival.chosen for rival in ranking],
        "Log-likelihood": [f"{rival.fit.log_likelihood:.2f}" for rival in ranking],
        "AICc above best": [f"{rival.delta:.2f}" for rival in ranking],
        f"B10 at use, {unit}": [life and estimate_text(life * factor) for life in lives],
    }
    return Listing.of_columns(columns, "Models ranked by AICc")


def cox_sentence(result: CoxAnalysis) -> str:
    return (
        f"Cox's model, with {result.ties.title()}'s rule for ties: hazard = baseline(t) exp(sum of "
        f"coefficient x term). Log partial likelihood {result.log_partial_likelihood:.3f}. The "
        f"bounds are at {100 * result.confidence.level:g} %."
    )


def cox_listings(result: CoxAnalysis) -> list[Listing]:
    tests = [[name, f"{p_value:.2g}"] for name, p_value in result.assumption.items()]
    unit = result.table.data.time_unit
    lives = [[f"{name.title()}, {unit}", life] for name, life in result.lives.items()]
    return [
        parameter_listing(result),
        Listing(("Term", "p"), tests, "Is the effect the same at all times? (small p: no)"),
        Listing(("", "Estimate"), lives, f"Life at {stresses.describe(result.use or {})}"),
    ]
