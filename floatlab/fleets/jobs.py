"""The jobs `availability` and `ageing`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from floatlab.jobs import shared
from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, Option, OutputFile
from floatlab.studies import options as studies
from labio.errors import InputError
from labio.progress import Progress

if TYPE_CHECKING:
    from floatlab.fleets.ageing_result import Ageing
    from floatlab.fleets.availability_result import Availability

MAX_SIMULATED_YEARS = 1_000_000

_Scenario = Annotated[str | None, Option("Use this scenario of the study.", "NAME")]
_ProjectYears = Annotated[
    int | None,
    Option(
        "How many years to follow from commissioning (20 by default).",
        "N",
        limits={"ge": 1, "le": 100},
    ),
]
_Draws = Annotated[
    int | None,
    Option(
        "How many models to draw for the lab interval (400 by default); 0 for none.",
        "N",
        limits={"ge": 0, "le": 10_000},
    ),
]
_Confidence = Annotated[
    float | None, Option("The confidence of the lab interval (0.9 by default).", "SHARE")
]


@job("availability")
def availability(
    study: studies.StudyArgument,
    *,
    ages: Annotated[
        Sequence[str], Option("Give the state at this age.", "TIME", example="10 y", flags="--age")
    ] = (),
    project_years: _ProjectYears = None,
    simulate: Annotated[
        int | None,
        Option("Check the long run by simulating the strings for this many years.", "YEARS"),
    ] = None,
    draws: _Draws = None,
    confidence: _Confidence = None,
    seed: studies.SeedOption = None,
    scenario: _Scenario = None,
    overrides: studies.OverridesOption = None,
    plot: shared.PlotOption = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    rates: Annotated[
        FilePath | None,
        OutputFile(
            "Write the long-run MTTF, MTTR and forced outage rate.",
            "rates.csv",
            writer="write_rates",
        ),
    ] = None,
    yearly_rates: Annotated[
        FilePath | None,
        OutputFile(
            "Write the MTTF, MTTR and forced outage rate of each year.",
            "yearly-rates.csv",
            writer="write_yearly_rates",
        ),
    ] = None,
) -> "Availability":
    """Give the availability and usable energy of a study's stores as their cells wear out.

    The study needs no load and no units. An option that is left out comes from the study file.
    """
    import numpy as np

    from adequacy.ageing.availability import store_availability, with_simulation
    from adequacy.fleet.settings import AgeingSettings
    from adequacy.fleet.uncertainty import ModelDraws
    from adequacy.model.sampling import require_whole
    from adequacy.model.system import System
    from adequacy.studies.assembly import build_store
    from adequacy.studies.provenance import provenance
    from floatlab.fleets.availability_result import Availability
    from floatlab.fleets.reading import input_files, parse_ages, read_fleet_study, store_notices
    from labio.text import file_hash
    from labio.writing import check_writable

    asked = {"project_years": project_years, "draws": draws, "confidence": confidence}
    read = read_fleet_study(study, scenario, overrides, None, asked)
    settings, seed = read.settings.ageing or AgeingSettings(), read.sampling(seed=seed).seed
    if simulate is not None:
        require_whole("simulate", simulate, 2, MAX_SIMULATED_YEARS)
    ages_h = parse_ages(ages)
    stores = tuple(build_store(each, read.path) for each in read.settings.storage if each.enabled)
    if not stores:
        raise InputError(
            "the study has no storage", source=study, remedy="add [[storage]] and [storage.life]"
        )
    lab = ModelDraws(settings.draws, settings.confidence, seed)
    results = [store_availability(each, settings.project_years, lab, ages_h) for each in stores]
    if simulate:
        results = [with_simulation(result, simulate, seed) for result in results]
    files = input_files(read, stores)
    for output in (plot, report, pdf, rates, yearly_rates):
        check_writable(output, inputs=files)
    plants = System(1.0, np.zeros(1), stores=stores, inputs={str(f): file_hash(f) for f in files})
    return Availability(
        study_name=read.settings.name or read.path.name,
        stores=tuple(results),
        confidence=settings.confidence,
        input_files=files,
        provenance=provenance(read, [plants], seed),
        warnings=tuple(dict.fromkeys(store_notices(stores))),
        at_ages=bool(ages),
    )


@job("ageing")
def ageing(
    study: studies.StudyArgument,
    *,
    storage: Annotated[str | None, Option("The store to follow, if several age.", "NAME")] = None,
    project_years: _ProjectYears = None,
    elcc: Annotated[
        bool | None, Option("Whether to find the ELCC, which takes most of the time.")
    ] = None,
    draws: _Draws = None,
    confidence: _Confidence = None,
    years: studies.YearsOption = None,
    seed: studies.SeedOption = None,
    workers: studies.WorkersOption = None,
    scheduler: studies.SchedulerOption = None,
    data_dir: studies.DataOption = None,
    scenario: _Scenario = None,
    overrides: studies.OverridesOption = None,
    plot: shared.PlotOption = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    progress: Annotated[Progress | None, shared.progress_of("Simulating the project")] = None,
) -> "Ageing":
    """Follow a system's LOLE, EENS and ELCC through the life of a store whose cells wear out.

    An option that is left out comes from the study file.
    """
    from adequacy.ageing.project import choose_project
    from adequacy.ageing.project_risk import assess_project
    from adequacy.ageing.runs import AgeingRuns
    from adequacy.evaluation.cluster import executor_for
    from adequacy.fleet.settings import AgeingSettings
    from adequacy.studies.assembly import build_system
    from adequacy.studies.case_result import SystemSummary
    from adequacy.studies.provenance import provenance
    from floatlab.fleets.ageing_result import Ageing
    from floatlab.fleets.reading import input_files, read_fleet_study

    asked = {"project_years": project_years, "draws": draws, "confidence": confidence}
    read = read_fleet_study(
        study, scenario, overrides, data_dir, asked | {"storage": storage, "elcc": elcc}
    )
    settings = read.settings.ageing or AgeingSettings()
    sampling, executor = read.sampling(years=years, seed=seed), executor_for(workers, scheduler)
    if sampling.method in ("exact", "stationary"):  # these cannot represent storage
        sampling = replace(sampling, method="sequential")
    system = build_system(read)
    try:
        project = choose_project(system, settings.storage, settings.project_years)
        with executor.open() as pool:
            runs = AgeingRuns(sampling, pool, progress)
            risk = assess_project(project, settings, read.settings.standard, runs)
    except InputError as error:
        raise error.at(study) from None
    return Ageing(
        study_name=read.settings.name or read.path.name,
        assumptions=read.settings.assumptions,
        risk=risk,
        years=runs.sampling.years,
        seed=sampling.seed,
        input_files=input_files(read, system.stores),
        provenance=provenance(read, [system], sampling.seed),
        system=SystemSummary.of(read, system),
    )
