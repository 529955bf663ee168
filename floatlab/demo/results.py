"""The result of `demo`: one section for each link of the chain."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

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
from labio.writing import jsonable

TITLE = "From the bench to the grid"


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
        content = {
            "files": {"database": self.database, "model": self.model, "report": self.report_file},
            "simulated_campaign": self.campaign.to_json(),
            "measured_fit": self.measured.to_json(),
            "adequacy": {"years": self.study.years, "seed": self.study.seed, "cases": cases},
            "warnings": self.warnings,
        }
        return dict(jsonable(content))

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
        names, lole_h = [case.name for case in cases], [case.indices["lole_h"] for case in cases]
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
            Detail((), written),
        ]

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return self.study._rows()
