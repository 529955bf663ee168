from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.fleet_options import (
    ConfidenceFlag,
    DrawsFlag,
    PlotFlag,
    ProjectYearsFlag,
    ScenarioFlag,
)
from floatlab.cli.output import JsonFlag, emit
from floatlab.cli.output_files import check_outputs
from floatlab.cli.study_options import ReportFlag, SeedFlag, SetFlag, StudyArgument, parse_overrides


def command(
    study: StudyArgument,
    age: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIME", help='Give the state at this age, such as "10 y". Repeatable.'
        ),
    ] = None,
    project_years: ProjectYearsFlag = None,
    simulate: Annotated[
        int | None,
        typer.Option(metavar="YEARS", help="Check the long run by drawing the strings."),
    ] = None,
    rates: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Write the long-run MTTF, MTTR and forced outage rate."),
    ] = None,
    yearly_rates: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the same for each year.")
    ] = None,
    draws: DrawsFlag = None,
    confidence: ConfidenceFlag = None,
    seed: SeedFlag = None,
    scenario: ScenarioFlag = None,
    overrides: SetFlag = None,
    plot: PlotFlag = None,
    report: ReportFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Give the availability and usable energy of a study's stores as their cells wear out."""
    from floatlab.api.fleets import availability
    from floatlab.cli.views.fleets import show_availability

    check_outputs([study], plot, report, rates, yearly_rates)
    result = availability(
        study,
        scenario=scenario,
        overrides=parse_overrides(overrides),
        ages=age or (),
        project_years=project_years,
        simulate=simulate,
        draws=draws,
        confidence=confidence,
        seed=seed,
    )
    check_outputs(result.input_files, plot, report, rates, yearly_rates)
    for path, write in (
        (plot, result.write_plot),
        (report, result.write_report),
        (rates, result.write_rates),
        (yearly_rates, result.write_yearly_rates),
    ):
        if path is not None:
            write(path)
    emit(
        result.to_json(), as_json=as_json, show=lambda: show_availability(result, at_ages=bool(age))
    )
