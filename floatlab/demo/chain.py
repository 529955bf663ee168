"""Running the demo's three steps."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from acquisition.campaign_truth import campaign_truth
from acquisition.database.reader import LabReader
from acquisition.running.channel import ChannelStatus
from analysis.models.life_model import LifeModel
from floatlab.bench.jobs import load_plan, run_plan
from floatlab.demo.campaign import USE_V, Campaign
from floatlab.demo.results import LOW_V, TITLE, Demo, LowVoltageCells
from floatlab.examples.jobs import EXAMPLES
from floatlab.fleets.jobs import availability
from floatlab.life.jobs import fit
from floatlab.studies.jobs import assess_adequacy
from floatlab.studies.results import AdequacyResult
from labio.errors import InputError
from labio.progress import Progress, unwatched
from labio.writing import check_writable, make_folder

_STUDY = EXAMPLES / "demo-study.toml"


def run_chain(folder: str | PathLike[str], progress: Progress) -> Demo:
    folder = make_folder(folder)
    database, model, report = folder / "lab.db", folder / "model.json", folder / "report.html"
    lifetimes = EXAMPLES / "supercapacitor-lifetimes.csv"
    measured = fit(lifetimes, model="ipl", use={"voltage_V": USE_V}, by="pulse")
    plan = load_plan(EXAMPLES / "simulated-campaign.toml")
    _require_ours(database, lambda: _simulated_runs(database) <= {plan.name})
    _require_ours(model, lambda: LifeModel.load(model).data_hash == measured.model.data_hash)
    _require_ours(report, lambda: TITLE.encode() in report.read_bytes())

    for suffix in ("", "-wal", "-shm"):
        Path(f"{database}{suffix}").unlink(missing_ok=True)
    testing = _stage(progress, 0)
    cells = run_plan(plan, database, on_progress=lambda each: _tell(testing, each)).cells
    with LabReader(database) as lab:
        checks = {cell.name: lab.checks(cell.name) for cell in cells}
    found = fit(database, model="ipl", use={"voltage_V": USE_V}, time_unit="h")
    campaign = Campaign(cells, checks, campaign_truth(plan), found)

    measured.model.save(model)
    study, shares = _in_the_grid(model, (), _stage(progress, 1))
    low = fit(lifetimes, model="ipl", use={"voltage_V": USE_V}, where=f"voltage_V<={LOW_V}")
    with TemporaryDirectory() as scratch:
        low.save(low_model := Path(scratch) / "low-voltage-model.json")
        low_study, low_shares = _in_the_grid(low_model, list(shares), unwatched)

    low_voltage = LowVoltageCells(low, low_study, low_shares)
    demo = Demo(database, model, report, campaign, measured, study, shares, low_voltage)
    demo.write_report(report)
    return demo


def _in_the_grid(
    model: Path, scenarios: Sequence[str], progress: Progress
) -> tuple[AdequacyResult, dict[str, float]]:
    """The study with a store of this model, and a string's availability in each ageing case."""
    overrides = {"storage.supercapacitor.life.model": str(model.resolve())}
    study = assess_adequacy(_STUDY, scenarios=scenarios, overrides=overrides, progress=progress)
    ageing = (case.name for case in study.cases if any(s.life for s in case.system.storage))
    fleets = {x: availability(_STUDY, scenario=x, overrides=overrides, draws=0) for x in ageing}
    return study, {name: fleet.stores[0].steady_availability for name, fleet in fleets.items()}


def _stage(progress: Progress, number: int) -> Progress:
    """The test, the study and the report each take about a third of the time."""
    return lambda done, total: progress(number + done / (total or 1), 3)


def _require_ours(file: Path, is_ours: Callable[[], bool]) -> None:
    check_writable(file)
    with suppress(InputError):  # a file that we cannot read is not ours either
        if not file.exists() or is_ours():
            return
    raise InputError(
        "this file is not from an earlier demo, and is left as it is",
        source=file,
        remedy="give --out another folder",
    )


def _simulated_runs(database: Path) -> set[str | None]:
    """The plan of each simulated cell, and None for a cell that is real."""
    with LabReader(database) as lab:
        return {cell.run if cell.conditions.simulated else None for cell in lab.cells()}


def _tell(progress: Progress, channels: Sequence[ChannelStatus]) -> None:
    progress(sum(channel.progress for channel in channels), len(channels))
