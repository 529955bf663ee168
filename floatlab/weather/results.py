"""The result of `weather`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from adequacy.series.account import SeriesAccount
from adequacy.series.stand_in import STAND_IN
from adequacy.weather.validation import Correlation, SourceCheck
from floatlab.layout.blocks import Block, Detail, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.weather import tables
from floatlab.weather.plots import comparison
from labio.notices import Notice


@dataclass(frozen=True)
class WeatherResult(Result):
    """Real and simulated statistics of each source, and the correlations between sources.

    `to_frame()` has a row for the history of each source, and one for each chain tried.
    """

    name: str
    sources: tuple[SourceCheck, ...]
    correlations: tuple[Correlation, ...]
    years: int
    seed: int
    provenance: Mapping[str, Any]
    warnings: tuple[Notice, ...]
    #: What was understood of each source's files.
    series: tuple[SeriesAccount, ...] = ()
    input_files: tuple[Path, ...] = ()

    def _content(self) -> Mapping[str, object]:
        return {
            "study": self.name,
            "years": self.years,
            "seed": self.seed,
            "sources": self.sources,
            "correlations": [each._asdict() for each in self.correlations],
            "series": self.series,
            "provenance": self.provenance,
        }

    def layout(self) -> Report:
        badge = "stand-in history" if any(n.code == STAND_IN for n in self.warnings) else ""
        summary: list[Block] = [
            tables.describe(self.years, self.seed),
            tables.correlation_table(self.correlations),
        ]
        sections = [Section("Chains against their history", summary, badge)]
        caption = "The history is in black, and the simulated chain in blue."
        for number, check in enumerate(self.sources, 1):
            blocks: list[Block] = [
                tables.describe_source(check),
                Plot(f"source-{number}", partial(comparison, check), caption),
                tables.states_table(check),
                Detail([tables.months_table(check)]),
            ]
            sections.append(Section(check.name, blocks))
        sections.append(Section("What was read", [each.describe() for each in self.series]))
        hashes = self.provenance["inputs"]
        return Report("Weather validation", sections, self.name, {"Seed": self.seed}, hashes)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return (
            {"source": check.name, "states": states, "mean_mw": each.mean_mw, "sd_mw": each.sd_mw}
            | {"mean_lull_h": each.mean_lull_h, "yearly_lull_h": each.yearly_lull_h}
            for check in self.sources
            for states, each in (
                (None, check.real),
                *((t.states, t.simulated) for t in check.trials),
            )
        )
