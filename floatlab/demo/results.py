"""The result of `demo`: one section for each link of the chain."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from floatlab.demo import tables
from floatlab.demo.campaign import Campaign
from floatlab.demo.plots import retention_figure
from floatlab.layout.blocks import Block, Detail, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.life.plot_data import PlotData
from floatlab.life.results import FitResult
from floatlab.life.stress_plots import life_against_stress
from floatlab.life.time_plots import use_level_probability
from floatlab.studies.plots import comparison
from floatlab.studies.results import AdequacyResult
from labio.notices import Notice

TITLE = "From the bench to the grid"
LOW_V = 1.2  # the measured lives bend above this voltage


class LowVoltageCells(NamedTuple):
    """The fit to the cells nearest to use alone, and the ageing cases with that model."""

    fit: FitResult
    study: AdequacyResult
    availabilities: Mapping[str, float]


@dataclass(frozen=True)
class Demo(Result):
    """What the demo found. `availabilities` has a string's, for each case whose store ages."""

    database: Path
    model: Path
    report_file: Path
    campaign: Campaign
    measured: FitResult
    study: AdequacyResult
    availabilities: Mapping[str, float]
    low_voltage: LowVoltageCells

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.measured.warnings if notice.code == "lack_of_fit")

    def _content(self) -> Mapping[str, object]:
        cases, low = _cases_json(self.study, self.availabilities), self.low_voltage
        return {
            "files": {"database": self.database, "model": self.model, "report": self.report_file},
            "simulated_campaign": self.campaign.to_json(),
            "measured_fit": self.measured.to_json(),
            "adequacy": {"years": self.study.years, "seed": self.study.seed, "cases": cases},
            "low_voltage_cells": {
                "fit": low.fit.to_json(),
                "cases": _cases_json(low.study, low.availabilities),
            },
        }

    @cached_property
    def report(self) -> Report:
        """Its warnings are all about step 2, and stand there."""
        return self.layout().resolved(brief=False)

    def layout(self) -> Report:
        sections = [
            Section("1. A floating test", self._campaign_blocks(), "simulated"),
            Section("2. Life at the voltage of use", self._measured_blocks(), "measured"),
            Section(
                "3. What that life means for a grid",
                self._study_blocks(),
                "simulated from the measured model",
            ),
        ]
        provenance = {
            "Simulated test": self.database.name,
            "Measured model": f"{self.model.name}, from data {self.measured.model.data_hash}",
            "Seed": self.study.seed,
        }
        subtitle = (
            "A floating test, a life model and a power system, with nothing retyped between them"
        )
        return Report(TITLE, sections, subtitle, hashes=provenance)

    def _campaign_blocks(self) -> list[Block]:
        campaign = self.campaign
        fitted = partial(life_against_stress, PlotData(campaign.fit), "voltage_V")
        return [
            tables.campaign_sentence(campaign),
            Plot(
                "retention",
                partial(retention_figure, campaign),
                "Each point is a capacity check in the database.",
            ),
            Plot("simulated-fit", fitted, "Here one power law is the truth, and it fits."),
            tables.campaign_listing(campaign),
        ]

    def _measured_blocks(self) -> list[Block]:
        drawn = PlotData(self.measured)
        fitted = partial(life_against_stress, drawn, "voltage_V")
        return [
            tables.measured_sentence(self.measured),
            Detail(self.measured.warnings),
            Plot("measured-fit", fitted, "The two groups of cells lie on different lines."),
            Plot(
                "use-level",
                partial(use_level_probability, drawn),
                "The pooled model, which the next step uses.",
            ),
            tables.fit_listing(self.measured),
        ]

    def _study_blocks(self) -> list[Block]:
        cases = self.study.cases
        low, alone = self.low_voltage, f", {self.low_voltage.fit.data.units} cells alone"
        names = [case.name for case in cases] + [case.name + alone for case in low.study.cases]
        lole_h = [case.indices["lole_h"] for case in (*cases, *low.study.cases)]
        written = (
            f"Wrote {self.database}, {self.model} and {self.report_file}.",
            "Open the report for the plots. `floatlab init DIR` copies examples to edit.",
        )
        return [
            tables.study_sentence(self.study),
            "The warnings of step 2 hold for the ageing cases too.",
            Plot(
                "lole",
                partial(comparison, names, lole_h, cases[0].standard_h),
                "With 95 % intervals.",
            ),
            tables.study_listing(self.study, self.availabilities),
            tables.low_voltage_sentence(low.fit, self.measured),
            tables.study_listing(low.study, low.availabilities, alone),
            Detail((), written),
        ]

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return self.study._rows()


def _cases_json(study: AdequacyResult, availabilities: Mapping[str, float]) -> list[dict[str, Any]]:
    return [
        {
            "name": case.name,
            "indices": case.indices,
            "steady_availability": availabilities.get(case.name),
        }
        for case in study.cases
    ]
