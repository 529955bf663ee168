"""The jobs `fit` and `predict`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from floatlab.jobs import shared
from floatlab.jobs.job import job, job_of, work_of
from floatlab.jobs.options import FilePath, InputFile, ModelFile, Option, OutputFile
from floatlab.life import options as life
from floatlab.life.options import ANSWERS, BOUNDS, DATA, MODEL
from labio.errors import InputError

if TYPE_CHECKING:
    from analysis.models.life_model import LifeModel
    from floatlab.life.results import CoxResult, FitResult, PredictionResult

_Source = Annotated[
    Any,
    InputFile(
        "A life table or a lab database.",
        "TABLE|DB",
        in_python="It may also be a DataFrame, a dict of columns, or one array of failure times.",
        request_field="table",
        or_database=True,
    ),
]
_Ties = Annotated[
    Literal["efron", "breslow"], Option("The rule for tied times in Cox's model.", panel=MODEL)
]
_Columns = Annotated[
    Mapping[str, str] | None,
    Option(
        "The column that has a role.",
        "ROLE=NAME",
        example="time=Life",
        panel=DATA,
        flags="--column",
    ),
]
_Status = Annotated[
    Mapping[str, str] | None,
    Option(
        "What a code of the status column means.", "VALUE=STATUS", example="2=failed", panel=DATA
    ),
]
_TimeUnit = Annotated[
    str | None,
    Option(
        "The unit of a table's times if its header has none (h by default). For a database, the "
        "unit to report in (s by default).",
        "UNIT",
        panel=DATA,
    ),
]
# Options that have a default, and that Cox's model does without.
_IDLE_FOR_COX = {"model", "dist", "method", "mean_bounds", "seed", "replicates", "plot_format"}


@job()
def fit(
    source: _Source,
    *,
    model: life.ModelOption = None,
    dist: Annotated[
        str,
        Option(
            "The distribution of life: weibull, lognormal, normal, exponential, weibull-3p or "
            "exponential-2p.",
            "NAME",
            panel=MODEL,
        ),
    ] = "weibull",
    shape: Annotated[
        float | None,
        Option(
            "Hold beta (Weibull) or sigma at this value. With no failures, it gives a lower "
            "limit on life.",
            panel=MODEL,
        ),
    ] = None,
    stress: life.StressOption = (),
    terms: life.TermsOption = (),
    modes: life.ModesOption = None,
    mode_models: life.ModeModelsOption = None,
    defective: life.DefectiveOption = False,
    mixture: life.MixtureOption = False,
    priors: life.PriorsOption = None,
    profile: Annotated[
        Any, InputFile("A table of the test's stress against time.", "STEPS.csv", panel=MODEL)
    ] = None,
    method: Annotated[
        Literal["likelihood", "rank-x", "rank-y"],
        Option("Maximum likelihood, or rank regression, which fits one level.", panel=MODEL),
    ] = "likelihood",
    use: life.UseOption = None,
    duty: life.DutyOption = None,
    b_lives: life.BLivesOption = (),
    times: life.TimesOption = (),
    age: life.AgeOption = None,
    versus: life.VersusOption = None,
    confidence: life.ConfidenceOption = 0.9,
    bounds: life.BoundsOption = None,
    sides: life.SidesOption = "two",
    mean_bounds: life.MeanBoundsOption = "delta",
    seed: Annotated[
        int,
        Option(
            "The seed of the calibrated and the bootstrap bounds.",
            "N",
            panel=BOUNDS,
            limits=shared.SEED_LIMITS,
        ),
    ] = 1,
    replicates: Annotated[
        int, Option("How many tests the bootstrap simulates.", "N", panel=BOUNDS)
    ] = 2000,
    by: Annotated[
        str | None, Option("Test whether this column's groups may be pooled.", "COLUMN", panel=DATA)
    ] = None,
    where: life.WhereOption = None,
    cells: life.CellsOption = None,
    brackets: Annotated[
        bool, Option("Take each failure as lying between two checks.", panel=DATA)
    ] = False,
    columns: _Columns = None,
    status: _Status = None,
    ignore: life.IgnoreOption = (),
    time_unit: _TimeUnit = None,
    temperature_unit: life.TemperatureUnitOption = None,
    table_options: shared.TableOptionsOption = None,
    out: life.ModelOutOption = None,
    residuals: Annotated[
        FilePath | None,
        OutputFile("Write the residuals as CSV.", "residuals.csv", writer="write_residuals"),
    ] = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    plots: shared.PlotsOption = None,
    plot_format: shared.PlotFormatOption = "png",
) -> "FitResult":
    """Fit a life-stress model, predict life in use, and say when not to trust it.

    Raises InputError, with the reason, if the input is bad or the likelihood has no maximum.
    """
    from functools import partial

    from analysis.bounds.calibration import calibrate
    from analysis.bounds.confidence import Confidence
    from analysis.bounds.methods import bounds_for
    from analysis.diagnostics.checks import FitDiagnostics
    from analysis.diagnostics.groups import pooling
    from analysis.life.model_choice import ModelChoice
    from analysis.life.rank_regression import regress_ranks
    from analysis.stress.stresses import with_temperature_unit
    from analysis.tables.life_table import LifeTableRequest
    from floatlab.life.questions import condition_of, questions_of, require_method
    from floatlab.life.results import FitResult
    from floatlab.life.sources import read_lifetimes

    if (model or "").lower() == "cox":
        raise InputError("Cox's model has a function of its own", remedy="call floatlab.fit_cox")
    level = Confidence(confidence, sides)
    require_method(method, bounds)
    use = use and with_temperature_unit(use, temperature_unit)
    versus = versus and with_temperature_unit(versus, temperature_unit)
    reading = LifeTableRequest(
        model,
        stress,
        terms,
        tuple(use or ()),
        by,
        where or (),
        columns or {},
        time_unit,
        temperature_unit,
        status or {},
        ignore,
        brackets,
        modes,
    )
    table = read_lifetimes(source, reading, profile=profile, cells=cells, options=table_options)
    data = table.data
    choice = ModelChoice(
        table.model, dist, terms, shape, mode_models or {}, defective, mixture, priors or {}
    )
    condition = condition_of(
        use, duty, data.time_unit, temperature_unit, table_options, data.stress_names
    )
    try:
        best = choice.fit(data, level, condition)
        groups = pooling(best, by, table.groups) if by and table.groups else None
        reported = best if method == "likelihood" else regress_ranks(best, method[-1])
    except InputError as error:
        raise error.at(table.source) from None
    return FitResult(
        table,
        reported,
        partial(
            bounds_for,
            method=bounds or "fisher",
            confidence=level,
            seed=seed,
            replicates=replicates,
        ),
        FitDiagnostics(best),
        method=method,
        pooling=groups,
        use=condition,
        questions=questions_of(
            data.time_unit,
            b_lives,
            times,
            age,
            versus,
            mean_bounds,
            unit_is_stated=bool(time_unit) or table.time_unit_source != "database",
        ),
        calibrate=partial(calibrate, seed=seed)
        if method == "likelihood" and data.failures
        else None,
        show_calibrated=bounds is None,
    )


@job()
def fit_cox(
    source: _Source,
    *,
    stress: life.StressOption = (),
    terms: life.TermsOption = (),
    ties: _Ties = "efron",
    use: life.UseOption = None,
    confidence: life.ConfidenceOption = 0.9,
    sides: life.SidesOption = "two",
    where: life.WhereOption = None,
    cells: life.CellsOption = None,
    columns: _Columns = None,
    status: _Status = None,
    ignore: life.IgnoreOption = (),
    time_unit: _TimeUnit = None,
    temperature_unit: life.TemperatureUnitOption = None,
    table_options: shared.TableOptionsOption = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
) -> "CoxResult":
    """Fit Cox's proportional hazards, which assume no distribution of life."""
    from analysis.bounds.confidence import Confidence
    from analysis.life.cox import fit_cox_model
    from analysis.stress.stresses import with_temperature_unit
    from analysis.tables.life_table import LifeTableRequest
    from floatlab.life.results import CoxResult
    from floatlab.life.sources import read_lifetimes

    level = Confidence(confidence, sides)
    use = use and with_temperature_unit(use, temperature_unit)
    reading = LifeTableRequest(
        "log-linear",
        stress,
        terms,
        tuple(use or ()),
        None,
        where or (),
        columns or {},
        time_unit,
        temperature_unit,
        status or {},
        ignore,
    )
    table = read_lifetimes(source, reading, cells=cells, options=table_options)
    try:
        return CoxResult(**vars(fit_cox_model(table, terms, ties, level, use)))
    except InputError as error:
        raise error.at(table.source) from None


@job("fit", extending=fit)
def fit_command(*, ties: _Ties = "efron", **options: Any) -> "FitResult | CoxResult":
    """Fit a life-stress model, predict life in use, and say when not to trust it.

    `--model cox` fits Cox's proportional hazards, which have no model file.
    """
    if Path(options["report"] or "").suffix.lower() == ".pdf":
        remedy = "name it .html, or use --pdf; --plots DIR with --plot-format writes pictures"
        raise InputError("the report is a web page", source=options["report"], remedy=remedy)
    if (options["model"] or "").lower() != "cox":
        return work_of(fit)(**options)
    cox = {parameter.name for parameter in job_of(fit_cox).parameters}
    for parameter in job_of(fit).parameters:
        value = options[parameter.name]
        if value and value != "fisher" and parameter.name not in cox | _IDLE_FOR_COX:
            raise InputError(
                f"{parameter.flags[0]} needs a distribution of life, and Cox's model has none",
                remedy="leave it out, or use --model proportional-hazards",
            )
    return work_of(fit_cox)(ties=ties, **{k: v for k, v in options.items() if k in cox})


@job()
def load_model(
    path: Annotated[FilePath, ModelFile("A model.json of this or any earlier release.")],
) -> "LifeModel":
    """Read a life model that `fit` or `degrade` saved."""
    from analysis.models.life_model import LifeModel

    return LifeModel.load(path)


@job("predict")
def predict(
    model: Annotated[
        "LifeModel | FilePath", ModelFile("A model from `fit` or `degrade`.", "model.json")
    ],
    *,
    use: life.UseOption = None,
    duty: life.DutyOption = None,
    b_lives: life.BLivesOption = (),
    times: life.TimesOption = (),
    age: life.AgeOption = None,
    versus: life.VersusOption = None,
    time_unit: Annotated[
        str | None, Option("Work in this unit, and not in the model's.", "UNIT", panel=ANSWERS)
    ] = None,
    confidence: life.ConfidenceOption = 0.9,
    sides: life.SidesOption = "two",
    mean_bounds: life.MeanBoundsOption = "delta",
    temperature_unit: life.TemperatureUnitOption = None,
    table_options: shared.TableOptionsOption = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
) -> "PredictionResult":
    """Predict life from a saved model, at any stress or under a duty profile.

    It gives the calibrated bounds that the model carries, with Fisher's beside them.
    """
    from functools import partial

    from analysis.bounds.confidence import Confidence
    from analysis.bounds.methods import saved_bounds
    from analysis.bounds.percentiles import calibrated_bounds
    from analysis.models.life_model import LifeModel
    from analysis.stress.stresses import time_symbol, with_temperature_unit
    from floatlab.life.questions import condition_of, questions_of
    from floatlab.life.results import PredictionResult

    level = Confidence(confidence, sides)
    use = use and with_temperature_unit(use, temperature_unit)
    versus = versus and with_temperature_unit(versus, temperature_unit)
    loaded = model if isinstance(model, LifeModel) else LifeModel.load(model)
    unit, calibration = time_symbol(time_unit or loaded.time_unit), loaded.calibration
    condition = condition_of(use, duty, unit, temperature_unit, table_options, loaded.stresses)
    loaded = loaded.at_worst(condition)
    return PredictionResult(
        loaded,
        saved_bounds(loaded, level),
        condition,
        questions_of(
            unit, b_lives, times, age, versus, mean_bounds, unit_is_stated=bool(time_unit)
        ),
        calibrated_bounds=partial(calibrated_bounds, loaded, calibration, level)
        if calibration
        else None,
    )
