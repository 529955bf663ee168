"""The job `degrade`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from floatlab.jobs import shared
from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, InputFile, Option, OutputFile
from floatlab.life import options as life
from floatlab.life.options import ANSWERS, DATA, MODEL

if TYPE_CHECKING:
    from floatlab.degradation.results import Degradation

_LEVEL = "Failure level"


@job("degrade")
def degrade(
    source: Annotated[
        Any,
        InputFile(
            "A table of readings, or a lab database.",
            "TABLE|DB",
            in_python=shared.IN_MEMORY,
            request_field="table",
            or_database=True,
        ),
    ],
    *,
    end_of_life: Annotated[
        float | None,
        Option(
            "A unit fails at this share of its first reading; 0.8 for a capacity.",
            "SHARE",
            panel=_LEVEL,
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        Option("A unit fails at this reading, in its column's unit.", "READING", panel=_LEVEL),
    ] = None,
    end_of_life_esr: Annotated[
        float | None,
        Option(
            "A unit also fails at this many times its first ESR; 2 beside a capacitance.",
            "FACTOR",
            panel=_LEVEL,
        ),
    ] = None,
    trust_last_reading: Annotated[
        bool,
        Option("A lone last reading past the limit ends a life, whatever the trend.", panel=_LEVEL),
    ] = False,
    method: Annotated[
        Literal["paths", "pooled", "destructive"],
        Option(
            "paths fits each unit alone. pooled fits one path to all units, at a rate that stress "
            "sets. destructive is for units that were each read once.",
            panel=MODEL,
            switches=True,
        ),
    ] = "paths",
    path: Annotated[
        str | None,
        Option(
            "linear, square-root, exponential, power, logarithmic, lloyd-lipow, gompertz, "
            "power-change, knee or early-drop. By default, the one that fits best.",
            "NAME",
            panel=MODEL,
        ),
    ] = None,
    burn_in: Annotated[
        float | str | None,
        Option(
            "Fit the paths only to readings from this time on. Ages and limits still count from "
            "the first reading.",
            "TIME",
            example="300 h",
            panel=MODEL,
        ),
    ] = None,
    model: life.ModelOption = None,
    dist: Annotated[
        str | None,
        Option(
            "The distribution of life, as for `fit`. With --destructive, that of the reading: "
            "normal, lognormal, weibull, exponential or gumbel.",
            "NAME",
            panel=MODEL,
        ),
    ] = None,
    stress: life.StressOption = (),
    terms: life.TermsOption = (),
    use: life.UseOption = None,
    hold_out: Annotated[
        str | None,
        Option(
            "Also fit without this level, or without each in turn, and report the error on it.",
            "STRESS[=VALUE]",
            example="temperature_C=25",
            panel=ANSWERS,
        ),
    ] = None,
    confidence: life.ConfidenceOption = 0.9,
    bounds: life.BoundsOption = None,
    value: Annotated[str | None, Option("The column of readings.", "COLUMN", panel=DATA)] = None,
    columns: Annotated[
        Mapping[str, str] | None,
        Option(
            "The column of the unit or the time.",
            "ROLE=NAME",
            example="unit=Serial",
            panel=DATA,
            flags="--column",
        ),
    ] = None,
    where: life.WhereOption = None,
    ignore: life.IgnoreOption = (),
    cells: life.CellsOption = None,
    time_unit: Annotated[
        str | None,
        Option("The unit to report in, and of times whose header has none.", "UNIT", panel=DATA),
    ] = None,
    temperature_unit: life.TemperatureUnitOption = None,
    table_options: shared.TableOptionsOption = None,
    out: life.ModelOutOption = None,
    lifetimes: Annotated[
        FilePath | None,
        OutputFile(
            "Write each unit's life, as a table for `fit`.",
            "lifetimes.csv",
            writer="write_lifetimes",
        ),
    ] = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    plot: shared.PlotOption = None,
    plots: shared.PlotsOption = None,
    plot_format: shared.PlotFormatOption = "png",
) -> "Degradation":
    """Extend readings such as capacity to a failure level, and fit life against stress."""
    from dataclasses import replace

    from analysis.degradation.failure_level import with_failure_level
    from analysis.degradation.observation import trusting
    from analysis.degradation.request import DegradationRequest
    from analysis.degradation.second_quantity import second_quantity
    from analysis.degradation.table import read_readings
    from analysis.degradation.two_stage import path_name
    from analysis.stress.stresses import with_temperature_unit
    from floatlab.degradation.methods import (
        DegradationMethod,
        require_paths,
        require_suitable,
        with_burn_in,
    )
    from floatlab.degradation.results import Degradation
    from floatlab.degradation.sources import read_source
    from labio.errors import InputError

    require_suitable(method, confidence, bounds)
    require_paths(method, burn_in=burn_in, end_of_life_esr=end_of_life_esr)
    path, destructive = path and path_name(path), method == "destructive"
    found = read_source(source, cells, table_options)
    use = use and with_temperature_unit(use, temperature_unit)
    request = DegradationRequest(
        ({"value": value} if value else {}) | dict(columns or {}),
        destructive,
        model,
        stress,
        terms,
        list(use or ()),
        time_unit,
        temperature_unit,
        where or (),
        ignore,
    )
    try:
        measured = read_readings(found.table, request)
        readings = with_burn_in(replace(measured.readings, simulated=found.simulated), burn_in)
        if method == "paths" and end_of_life_esr is None and "value" not in request.columns:
            end_of_life_esr = None if "esr_ohm" in ignore else found.end_of_life_esr()
        second = second_quantity(
            found.table,
            request,
            replace(measured, readings=readings),
            end_of_life_esr,
            may_end_life=method == "paths",
        )
        if end_of_life is None and threshold is None and readings.meaning != "other":
            end_of_life = found.end_of_life()
        readings, notices = with_failure_level(
            readings, end_of_life, threshold, destructive=destructive
        )
        readings, esr = trusting(readings, second.limit, every=trust_last_reading)
        needs_model = bool(model or dist or use or terms or hold_out)
        analysis = DegradationMethod(
            method, path, measured.relationship, dist, use, confidence, bounds, needs_model
        )
        warnings = (*found.warnings, *measured.warnings, *notices, *second.warnings)
        blank = Degradation(
            found.table.source,
            readings,
            method,
            "",
            confidence,
            warnings,
            account=measured.account_with(second.limit),
            second=esr,
            unit_asked=time_unit is not None,
        )
        result = analysis.run(readings, blank)
        return analysis.with_held_out(result, hold_out, temperature_unit) if hold_out else result
    except InputError as error:
        raise error.at(found.table.source) from None
