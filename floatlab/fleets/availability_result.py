"""The result of `availability`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from adequacy.ageing.availability import PeriodMeans, StoreAvailability
from adequacy.model.system import Store
from floatlab.fleets import availability_tables as tables
from floatlab.fleets.availability_plots import availability_figure
from floatlab.layout.blocks import Block, Detail, Headline, Plot, Report, Section
from floatlab.layout.formatting import number
from floatlab.layout.result import Result
from floatlab.layout.style import save_figure
from labio.notices import Notice
from labio.writing import write_csv

_RATE_COLUMNS = ("capacity_MW", "energy_MWh", "forced_outage_rate", "mttf_h", "mttr_h")


@dataclass(frozen=True, eq=False)
class Availability(Result):
    """The availability of each store of a study. `to_frame()` has a row for each year of each."""

    study_name: str
    stores: tuple[StoreAvailability, ...]
    confidence: float
    input_files: tuple[Path, ...]
    provenance: dict[str, Any]
    warnings: tuple[Notice, ...]
    at_ages: bool = False  # whether the curves are at ages that were asked for

    def _content(self) -> Mapping[str, object]:
        return {
            "storage": self.stores,
            "confidence": self.confidence,
            "provenance": self.provenance,
        }

    def write_rates(self, path: str | PathLike[str]) -> None:
        """Write a CSV table to `path`, with each store as one two-state unit, in the long run."""
        rows = ((each.name, *_rates(each.store, each.steady)) for each in self.stores)
        write_csv(path, ("name", *_RATE_COLUMNS), rows)

    def write_yearly_rates(self, path: str | PathLike[str]) -> None:
        """Write the same table to `path`, with a row for each year of each ageing store."""
        rows = (
            (each.name, year, *_rates(each.store, period), period.replacements_per_year)
            for each in self.stores
            for year, period in enumerate(each.years, 1)
        )
        write_csv(path, ("name", "year", *_RATE_COLUMNS, "replacements"), rows)

    def write_plot(self, path: str | PathLike[str]) -> None:
        """Write a PNG, SVG or PDF to `path`, with a row for each ageing store."""
        save_figure(availability_figure(self.stores, self.confidence), path)

    def layout(self) -> Report:
        sections = [
            Section(
                each.name, list(self._blocks(each, position)), tables.model_badge(each.store.fleet)
            )
            for position, each in enumerate(self.stores, 1)
        ]
        return Report(
            "Storage availability", sections, self.study_name, tables.sources(self.provenance)
        )

    def _blocks(self, each: StoreAvailability, position: int) -> Iterator[Block]:
        store, steady = each.store, each.steady
        strings = f" {store.fleet.describe_strings()}." if store.fleet else ""
        yield f"{store.name}: {store.power_mw:,.10g} MW, {store.energy_mwh:,.10g} MWh.{strings}"
        energy = f"{number(steady.usable_energy * store.energy_mwh)} MWh"
        figures = [
            ("Availability", tables.share(each.steady_availability), "in the long run"),
            ("Usable energy", energy, "in the long run"),
            ("Replacements", tables.count(steady.replacements_per_year), "strings a year"),
        ]
        yield Detail([Headline(figures)])
        yield tables.long_run_rows(each, self.confidence)
        if store.fleet is not None:
            yield Plot(f"store-{position}", partial(availability_figure, [each], self.confidence))
            yield tables.age_rows(each) if self.at_ages else tables.year_rows(each)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        """The long run is a row with no year."""
        return (
            {"storage": each.name, "year": year, "availability": period.unit.availability}
            | {"usable_energy": period.usable_energy, "replacements": period.replacements_per_year}
            for each in self.stores
            for year, period in (*enumerate(each.years, 1), (None, each.steady))
        )


def _rates(store: Store, period: PeriodMeans) -> tuple[float | None, ...]:
    """A store that is never out has no times, which is how a study says so too."""
    unit = period.unit
    times = (unit.mttf_h, unit.mttr_h) if unit.forced_outage_rate else (None, None)
    energy_mwh = store.energy_mwh * period.energy_when_up
    return store.power_mw, energy_mwh, unit.forced_outage_rate, *times
