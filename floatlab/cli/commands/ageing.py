from typing import Annotated

import typer

from floatlab.cli.fleet_options import (
    ConfidenceFlag,
    DrawsFlag,
    PlotFlag,
    ProjectYearsFlag,
    ScenarioFlag,
)
from floatlab.cli.output import JsonFlag, emit, progress_bar
from floatlab.cli.output_files import check_outputs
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


def command(
    study: StudyArgument,
    storage: Annotated[
        str | None, typer.Option(metavar="NAME", help="The store to follow, if several age.")
    ] = None,
    project_years: ProjectYearsFlag = None,
    elcc: Annotated[
        bool | None, typer.Option("--elcc/--no-elcc", help="The ELCC takes most of the time.")
    ] = None,
    draws: DrawsFlag = None,
    confidence: ConfidenceFlag = None,
    years: YearsFlag = None,
    seed: SeedFlag = None,
    workers: WorkersFlag = None,
    scheduler: SchedulerFlag = None,
    data: DataFlag = None,
    scenario: ScenarioFlag = None,
    overrides: SetFlag = None,
    plot: PlotFlag = None,
    report: ReportFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Follow a system's LOLE, EENS and ELCC through the life of a store whose cells wear out."""
    from floatlab.api.fleets import ageing
    from floatlab.cli.views.fleets import show_ageing

    check_outputs([study], plot, report)
    with progress_bar("Simulating the project") as progress:
        result = ageing(
            study,
            storage=storage,
            scenario=scenario,
            overrides=parse_overrides(overrides),
            project_years=project_years,
            elcc=elcc,
            draws=draws,
            confidence=confidence,
            years=years,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            data_dir=data,
            progress=progress,
        )
    emit(result.to_json(), as_json=as_json, show=lambda: show_ageing(result))
    check_outputs(result.input_files, plot, report)
    for path, write in ((plot, result.write_plot), (report, result.write_report)):
        if path is not None:
            write(path)
