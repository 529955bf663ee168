from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from floatlab.cli.output import JsonFlag, complain, emit, err, progress_bar
from floatlab.cli.study_options import (
    DataFlag,
    ReportFlag,
    SchedulerFlag,
    SeedFlag,
    SetFlag,
    StudyArgument,
    WorkersFlag,
    YearsFlag,
    parse_overrides,
)

_STUDIES = "Scenarios and questions"

MethodFlag = Annotated[
    Literal["sequential", "transition", "stationary", "exact"] | None,
    typer.Option(
        "--method",
        metavar="NAME",
        help="sequential (the default), transition, stationary or exact.",
    ),
]
TargetErrorFlag = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="Stop at this relative error, such as 0.01 or 1%."),
]
ScenarioFlag = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Run only this scenario.", rich_help_panel=_STUDIES),
]
StandardFlag = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help='The loss of load allowed in a year: "3 h", or "0.1 d" for days with loss.',
        rich_help_panel=_STUDIES,
    ),
]
ElccFlag = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="Give this resource's ELCC and equivalent firm capacity.",
        rich_help_panel=_STUDIES,
    ),
]
SizeFlag = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help='Find the least of this store, import or "firm" capacity that meets the standard.',
        rich_help_panel=_STUDIES,
    ),
]
CsvFlag = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a row for each case.", rich_help_panel=_STUDIES),
]
CheckpointFlag = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Keep finished cases here for good, and reuse them.",
        rich_help_panel=_STUDIES,
    ),
]
ResumeFlag = Annotated[
    bool,
    typer.Option(
        help="Keep finished cases beside the study until the sweep ends, to go on from there.",
        rich_help_panel=_STUDIES,
    ),
]


def command(
    study: StudyArgument,
    method: MethodFlag = None,
    years: YearsFlag = None,
    target_error: TargetErrorFlag = None,
    seed: SeedFlag = None,
    workers: WorkersFlag = None,
    scheduler: SchedulerFlag = None,
    data: DataFlag = None,
    settings: SetFlag = None,
    scenario: ScenarioFlag = None,
    standard: StandardFlag = None,
    elcc: ElccFlag = None,
    size: SizeFlag = None,
    csv: CsvFlag = None,
    checkpoint: CheckpointFlag = None,
    resume: ResumeFlag = True,
    report: ReportFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Assess a power system: LOLE, EENS and LOLF, scenarios, ELCC and sizing."""
    from floatlab.api.adequacy import plan_adequacy, run_adequacy
    from floatlab.cli.views.adequacy import show
    from labio.writing import check_writable

    folder = checkpoint or (study.parent / f"{study.stem}.unfinished" if resume else None)
    try:
        with progress_bar("Assessing") as progress:
            plan = plan_adequacy(
                study,
                method=method,
                years=years,
                seed=seed,
                target_error=_quantity("--target-error", target_error, "fraction"),
                data_dir=data,
                scenarios=scenario or (),
                overrides=parse_overrides(settings),
                standard=_standard(standard),
                elcc=elcc or (),
                size=size or (),
            )
            check_writable(report, inputs=plan.files)
            check_writable(csv, inputs=plan.files)
            result = run_adequacy(
                plan,
                workers=workers,
                scheduler=scheduler,
                checkpoint=folder,
                keep_checkpoint=checkpoint is not None,
                progress=progress,
            )
    except KeyboardInterrupt:
        kept = f"finished cases are kept in {folder}. Run the same command to go on."
        complain("Stopped", kept if folder and folder.is_dir() else "nothing was written.", "bold")
        raise
    try:
        for path, write in ((report, result.write_report), (csv, result.write_csv)):
            if path is not None:
                write(path)
                err.print(f"Wrote {path}", soft_wrap=True)
    finally:  # a full disk must not cost a long run its result
        emit(result.to_json(), as_json=as_json, show=lambda: show(result))


def _standard(text: str | None) -> str | None:
    """The text of --standard, checked. A bare number is in hours."""
    from adequacy.model.standard import Standard
    from labio.errors import InputError

    if text is None:
        return None
    with suppress(ValueError):
        text = f"{float(text)!r} h"
    try:
        Standard.parse(text)
    except InputError as error:
        raise error.at(place="--standard") from None
    return text


def _quantity(flag: str, text: str | None, unit: str) -> float | None:
    """A flag's value; a bare number is already in `unit`."""
    from labio.errors import InputError
    from labio.units import parse_quantity

    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        try:
            return parse_quantity(text, unit)
        except InputError as error:
            raise error.at(place=flag) from None
