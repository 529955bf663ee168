"""The result of `ageing`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from adequacy.ageing.project_risk import ProjectRisk
from adequacy.studies.case_result import SystemSummary
from floatlab.fleets import ageing_tables as tables
from floatlab.fleets.ageing_plots import ageing_figure
from floatlab.fleets.availability_tables import model_badge, sources
from floatlab.layout.blocks import Block, Detail, Headline, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.layout.style import save_figure
from floatlab.studies.inputs import inputs_section
from floatlab.studies.sections import assumptions_section
from floatlab.studies.tables import figure
from labio.notices import Notice


@dataclass(frozen=True, eq=False)
class Ageing(Result):
    """A system's adequacy through the life of one store. Each figure is from `years` simulated.

    `to_frame()` has a row for each year of the project.
    """

    study_name: str
    assumptions: tuple[str, ...]
    risk: ProjectRisk
    years: int
    seed: int
    input_files: tuple[Path, ...]
    provenance: dict[str, Any]
    system: SystemSummary

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.risk.warnings

    def _content(self) -> Mapping[str, object]:
        return {
            "years": self.years,
            "seed": self.seed,
            **self.risk.to_json(),
            "system": self.system,
            "assumptions": self.assumptions,
            "provenance": self.provenance,
        }

    def write_plot(self, path: str | PathLike[str]) -> None:
        """Write a PNG, SVG or PDF to `path`, with the indices in each year and each sweep."""
        save_figure(ageing_figure(self.risk), path)

    def layout(self) -> Report:
        risk, fleet = self.risk, self.risk.project.fleet
        summary: list[Block] = [
            f"{risk.project.store.name}: {fleet.describe_strings()}.",
            Detail([_headline(risk)]),
            *tables.findings(risk),
            Plot("years", partial(ageing_figure, risk, sweeps=False)),
            tables.method(self.years),
        ]
        sweeps: list[Block] = [tables.sweep_rows(*sweep) for sweep in risk.sweeps.items()]
        if sweeps:
            sweeps.insert(0, Plot("sweeps", partial(ageing_figure, risk, years=False)))
        sections = [
            Section(f"Over {risk.project.years} years", summary, model_badge(fleet)),
            Section("By year", [tables.year_rows(risk)]),
            Section(
                "Where the risk comes from", [tables.model_rows(risk), tables.effect_rows(risk)]
            ),
            Section("What could change it", sweeps),
            inputs_section([self.system]),
            assumptions_section(self.assumptions),
        ]
        return Report(
            "Adequacy as storage ages", sections, self.study_name, sources(self.provenance)
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        for number, (period, year) in enumerate(
            zip(self.risk.periods, self.risk.by_year, strict=True), 1
        ):
            row: dict[str, object] = {"year": number, "availability": period.unit.availability}
            row["usable_energy"] = period.usable_energy
            for name in ("lole_h", "eens_mwh", "elcc_mw"):
                if (index := getattr(year, name)) is not None:
                    row |= {name: index.estimate, f"{name}_stderr": index.stderr}
            yield row | ({"verdict": year.judgement.outcome} if year.judgement else {})


def _headline(risk: ProjectRisk) -> Headline:
    mean, usual = risk.models["ageing"], risk.models["constant_rate"]
    worst = risk.by_year[risk.worst_year - 1]
    figures = [
        ("Mean LOLE", figure(mean.lole_h), "h a year"),
        ("Worst year", figure(worst.lole_h), f"h in year {risk.worst_year}"),
        ("With a constant outage rate", figure(usual.lole_h), "h a year"),
    ]
    if risk.standard is not None:
        figures.append(("First miss", tables.first_miss(risk), f"of the {risk.standard} standard"))
    return Headline(figures)
