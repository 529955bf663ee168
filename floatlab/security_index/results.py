"""The result of `security`, and how it is laid out."""

from collections.abc import Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from floatlab.layout.blocks import Block, Detail, Headline, Listing, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.security_index import plots, tables
from floatlab.security_index.findings import SecurityFindings

_MOST_REFERENCE_CASES = 30


class SecurityResult(SecurityFindings, Result):
    """The `index` of each case, and the `weights`. `to_frame()` has a row for each case."""

    def write_report(self, path: str | PathLike[str]) -> None:
        """Write the report to `path` as a PDF, or as an HTML page if the name ends in .html."""
        is_page = Path(path).suffix.lower() in (".html", ".htm")
        (super().write_report if is_page else self.write_pdf)(path)

    def layout(self) -> Report:
        sections = [_summary(self)]
        if self.cases:
            sections += [*_sweeps(self), *_reference(self)]
        sections += [_ranking(self), *_stability(self), *_inputs(self)]
        origin = self.provenance
        hashes = {
            **{f"SHA-256 of {name}": digest for name, digest in origin["inputs"].items()},
            **{f"Data of {x['model_file']}": x["data_hash"] for x in origin["life_models"]},
        }
        provenance = {"Metrics": origin["data_hash"], "Seed": origin["seed"]}
        title = f"Energy security index: {self.title}"
        return Report(title, sections, tables.describe(self), provenance, hashes)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        for case in self._cases_json():
            yield {
                name: value for name, value in case.items() if not isinstance(value, dict | list)
            }


def _summary(result: SecurityFindings) -> Section:
    index = result.scored.index
    best, worst = int(np.argmax(index)), int(np.argmin(index))
    figures = [
        ("Best case", f"{index[best]:.3f}", result.names[best]),
        ("Worst case", f"{index[worst]:.3f}", result.names[worst]),
    ]
    meaning = (
        "Each of seven metrics is scored from 0 to 1 against the other cases, and the scores are "
        "weighted by how much they tell the cases apart. So the index ranks the cases of this "
        "set, and cannot be compared between sets."
    )
    blocks: list[Block] = [Headline(figures), meaning, tables.weights(result)]
    return Section("Summary", blocks, "rests on assumptions" if result.assumptions else "")


def _sweeps(result: SecurityFindings) -> list[Section]:
    sections = []
    if any(sweep.by_solar_share for sweep in result.sweeps):
        caption = "Means over H_crit. A dashed line is a scenario whose solar share is not swept."
        sections.append(
            Section(
                "Solar share",
                [Plot("solar-share", partial(plots.solar_share_figure, result), caption)],
            )
        )
    blocks: list[Block] = [tables.scenarios(result)]
    if len(result.sweeps[0].by_load) > 1:
        blocks.append(
            Plot("load", partial(plots.load_figure, result), "Means over solar share and H_crit.")
        )
    blocks.append(Plot("concentration", partial(plots.concentration_figure, result), "Every case."))
    sections.append(Section("Load and concentration", blocks))
    if any(sweep.duration_effect for sweep in result.sweeps):
        meaning = (
            "A battery counts for the power that it can keep up for H_crit: min(P, E / H_crit)."
        )
        sections.append(Section("Critical duration", [meaning, tables.durations(result)]))
    return sections


def _reference(result: SecurityFindings) -> list[Section]:
    """The first scenario, if it has nothing but its load to vary."""
    first = [i for i, case in enumerate(result.cases) if case.scenario == result.cases[0].scenario]
    if len(result.sweeps) < 2 or len(first) > min(
        len(result.sweeps[0].by_load), _MOST_REFERENCE_CASES
    ):
        return []
    return [Section("Reference case", [Detail([tables.cases(result, first, "")])])]


def _ranking(result: SecurityFindings) -> Section:
    blocks: list[Block] = [Detail(tables.ranking(result, 10), tables.ranking(result, 5))]
    blocks.append(Plot("contributions", partial(plots.contributions_figure, result)))
    if not result.cases:
        blocks.append(Plot("concentration", partial(plots.concentration_figure, result)))
    return Section("Ranking", blocks)


def _stability(result: SecurityFindings) -> list[Section]:
    if len(result.names) < 2:
        return []
    blocks: list[Block] = [tables.describe_stability(result), Detail([tables.weightings(result)])]
    return [Section("Other weights", blocks)]


def _inputs(result: SecurityFindings) -> list[Section]:
    if not result.technologies:
        return []
    header = ("Technology", "MW", "MWh", "Capacity factor", "MTTF (h)", "MTTR (h)", "Availability")
    rows = [list(technology.to_json().values()) for technology in result.technologies]
    read = [account.describe() for account in result.series]
    return [Section("Inputs", [Detail([Listing(header, rows)]), *read, *result.assumptions])]
