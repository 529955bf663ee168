"""The whole chain on the shipped examples: bench, fit, storage fleet, adequacy."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from acquisition.campaign_truth import CampaignTruth, campaign_truth
from acquisition.records import Cell, Check
from acquisition.running.channel import ChannelStatus
from floatlab.api.adequacy import AdequacyResult, assess_adequacy
from floatlab.api.bench import LabReader, load_plan, run_plan
from floatlab.api.examples import EXAMPLES, make_folder
from floatlab.api.fleets import availability
from floatlab.api.life import LifeAnalysis, LifeModel, fit
from labio.errors import InputError
from labio.notices import Notice
from labio.progress import Progress
from labio.units import convert
from labio.writing import check_writable

TITLE = "From the bench to the grid"
USE_V = 0.75
_STUDY = EXAMPLES / "demo-study.toml"

#: Given the name of a stage, a context that shows its progress.
Stage = Callable[[str], AbstractContextManager[Progress]]


@dataclass(frozen=True)
class Campaign:
    """The simulated floating test and its fit, beside the truth that they should find."""

    cells: tuple[Cell, ...]
    checks: Mapping[str, Sequence[Check]]
    truth: CampaignTruth
    fit: LifeAnalysis

    @property
    def true_scale_h(self) -> float:
        return convert(self.truth.scale_s(USE_V), "s", "h")

    @property
    def worst_life_error(self) -> float:
        found = {cell.name: cell.lifetime.time_s for cell in self.cells if cell.lifetime}
        return _worst_error(found, self.truth.lives_s)

    @property
    def worst_capacitance_error(self) -> float:
        found = {name: each[0].discharge.capacitance_f or 0.0 for name, each in self.checks.items()}
        return _worst_error(found, self.truth.capacitances_f)

    def to_json(self) -> dict[str, Any]:
        truth = {"beta": self.truth.shape, "n": self.truth.exponent, "scale_h": self.true_scale_h}
        return {
            "cells": len(self.cells),
            "worst_life_error": self.worst_life_error,
            "worst_capacitance_error": self.worst_capacitance_error,
            "truth": truth,
            "fit": self.fit.to_json(),
        }


@dataclass(frozen=True)
class Demo:
    """What the demo found. `availabilities` has a string's, for each case whose store ages."""

    database: Path
    model: Path
    report: Path
    campaign: Campaign
    measured: LifeAnalysis
    study: AdequacyResult
    availabilities: Mapping[str, float]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.measured.warnings if notice.code == "lack_of_fit")

    def to_json(self) -> dict[str, Any]:
        cases = [
            {
                "name": case.name,
                "indices": case.indices,
                "steady_availability": self.availabilities.get(case.name),
            }
            for case in self.study.cases
        ]
        return {
            "files": {"database": self.database, "model": self.model, "report": self.report},
            "simulated_campaign": self.campaign.to_json(),
            "measured_fit": self.measured.to_json(),
            "adequacy": {"years": self.study.years, "seed": self.study.seed, "cases": cases},
            "warnings": self.warnings,
        }


def run_demo(folder: str | PathLike[str], stage: Stage) -> Demo:
    """Write lab.db, model.json and report.html. Only an earlier demo's files are replaced."""
    from floatlab.reports.demo import demo_report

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
    with stage("Running the simulated floating test") as progress:
        cells = run_plan(plan, database, on_progress=lambda each: _tell(progress, each)).cells
    with LabReader(database) as lab:
        checks = {cell.name: lab.checks(cell.name) for cell in cells}
    found = fit(database, model="ipl", use={"voltage_V": USE_V}, time_unit="h", bounds="bootstrap")
    campaign = Campaign(cells, checks, campaign_truth(plan), found)

    measured.model.save(model)
    overrides = {"storage.supercapacitor.life.model": str(model.resolve())}
    with stage("Simulating RTS-79 (a first run also compiles)") as progress:
        study = assess_adequacy(_STUDY, overrides=overrides, progress=progress)
    ageing = (case.name for case in study.cases if any(s.life for s in case.system.storage))
    fleets = {x: availability(_STUDY, scenario=x, overrides=overrides, draws=0) for x in ageing}
    shares = {name: fleet.stores[0].steady_availability for name, fleet in fleets.items()}

    demo = Demo(database, model, report, campaign, measured, study, shares)
    with stage("Drawing the report"):
        demo_report(demo).write(report)
    return demo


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


def _worst_error(found: Mapping[str, float], truth: Mapping[str, float]) -> float:
    return max(abs(found[name] / value - 1) for name, value in truth.items())
