"""The job `adequacy`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from floatlab.jobs import shared
from floatlab.jobs.job import job, work_of
from floatlab.jobs.options import FilePath, Option, OutputFile, PythonOnly, ScratchFolder
from floatlab.studies import options as studies
from labio.errors import InputError
from labio.progress import Progress

if TYPE_CHECKING:
    from floatlab.studies.results import AdequacyResult

_QUESTIONS = "Scenarios and questions"


def _share(text: str) -> float:
    from labio.units import parse_quantity

    try:
        return float(text)
    except ValueError:
        return parse_quantity(text, "fraction")


@job()
def assess_adequacy(
    study: studies.StudyArgument,
    *,
    method: Annotated[
        Literal["sequential", "transition", "stationary", "exact"] | None,
        Option("sequential (the default), transition, stationary or exact.", "NAME"),
    ] = None,
    years: studies.YearsOption = None,
    seed: studies.SeedOption = None,
    target_error: Annotated[
        float | None,
        Option(
            "Stop at this relative error.",
            "SHARE",
            example="0.01",
            parse=_share,
            limits={"gt": 0, "lt": 1},
        ),
    ] = None,
    workers: studies.WorkersOption = None,
    scheduler: studies.SchedulerOption = None,
    data_dir: studies.DataOption = None,
    overrides: studies.OverridesOption = None,
    scenarios: Annotated[
        Sequence[str],
        Option("Run only this scenario.", "NAME", panel=_QUESTIONS, flags="--scenario"),
    ] = (),
    standard: Annotated[
        str | float | None,
        Option(
            'The loss of load allowed in a year: "3 h", or "0.1 d" for days with loss. A bare '
            "number is in hours.",
            "TIME",
            panel=_QUESTIONS,
        ),
    ] = None,
    standard_h: Annotated[float | None, PythonOnly("The standard as a number of hours.")] = None,
    elcc: Annotated[
        Sequence[str],
        Option("Give this resource's ELCC and equivalent firm capacity.", "NAME", panel=_QUESTIONS),
    ] = (),
    size: Annotated[
        Sequence[str],
        Option(
            'Find the least of this store, import or "firm" capacity that meets the standard.',
            "NAME",
            panel=_QUESTIONS,
        ),
    ] = (),
    checkpoint: Annotated[
        FilePath | None,
        ScratchFolder(
            "Keep each finished case in this folder, and reuse it while its inputs stay the same.",
            "DIR",
            panel=_QUESTIONS,
        ),
    ] = None,
    keep_checkpoint: Annotated[
        bool, PythonOnly("If false, the kept cases are deleted once all are finished.")
    ] = True,
    csv: Annotated[
        FilePath | None, OutputFile("Write a row for each case.", "cases.csv", writer="write_csv")
    ] = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    plots: shared.PlotsOption = None,
    plot_format: shared.PlotFormatOption = "png",
    progress: Annotated[Progress | None, shared.progress_of("Simulating")] = None,
) -> "AdequacyResult":
    """Assess a power system: LOLE, EENS and LOLF, scenarios, ELCC and sizing.

    An option that is left out comes from the study file.
    """
    from adequacy.evaluation.cluster import executor_for
    from adequacy.studies.plan import plan_study
    from adequacy.studies.study import read_study
    from floatlab.studies.running import run_cases, study_changes
    from labio.writing import check_writable

    if standard is not None and standard_h is not None:
        raise InputError("the standard is given twice", remedy="leave out standard_h")
    changes = study_changes(overrides, standard_h if standard is None else standard, elcc, size)
    changed = read_study(study, data_dir=data_dir).override(changes)
    sampling = changed.sampling(method=method, years=years, seed=seed, target_error=target_error)
    plan = plan_study(changed, sampling, scenarios, changes)
    for output in (csv, report, pdf):
        check_writable(output, inputs=plan.files)
    executor = executor_for(workers, scheduler)
    return run_cases(plan, executor, checkpoint, keep_checkpoint, progress)


@job("adequacy", extending=assess_adequacy)
def adequacy_command(
    *,
    resume: Annotated[
        bool,
        Option(
            "Keep finished cases beside the study until the sweep ends, to go on from there.",
            panel=_QUESTIONS,
        ),
    ] = True,
    **options: Any,
) -> "AdequacyResult":
    """Assess a power system: LOLE, EENS and LOLF, scenarios, ELCC and sizing.

    An option that is left out comes from the study file.
    """
    from floatlab.layout.console import complain

    if options["checkpoint"] is None and resume:
        study = Path(options["study"])
        options |= {
            "checkpoint": study.parent / f"{study.stem}.unfinished",
            "keep_checkpoint": False,
        }
    try:
        return work_of(assess_adequacy)(**options)
    except KeyboardInterrupt:
        folder = options["checkpoint"]
        kept = f"finished cases are kept in {folder}. Run the same command to go on."
        complain(
            "Stopped", kept if folder and Path(folder).is_dir() else "nothing was written.", "bold"
        )
        raise
