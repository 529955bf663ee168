"""The result of `adequacy`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from adequacy.model.sampling import Method
from adequacy.studies.case_result import CaseResult
from floatlab.layout.blocks import Report
from floatlab.layout.result import Result
from floatlab.studies import tables
from floatlab.studies.sections import study_sections
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.notices import Notice
from labio.writing import write_csv

_COMPARED = ("lole_h", "eens_mwh")


@dataclass(frozen=True)
class AdequacyResult(Result):
    """Every case of a study. `indices`, `years` and `seed` are those of the first.

    `result["name"]` is the case of that name, and `to_frame()` has a row for each case.
    """

    name: str
    cases: tuple[CaseResult, ...]
    assumptions: tuple[str, ...]
    #: The release, the seed, the hash of each input file, and each life model with its data's hash.
    provenance: Mapping[str, Any]
    warnings: tuple[Notice, ...]

    @property
    def indices(self) -> dict[str, Estimate]:
        return self.cases[0].indices

    @property
    def method(self) -> Method:
        return self.cases[0].assessment.method

    @property
    def years(self) -> int | None:
        return self.cases[0].assessment.years

    @property
    def seed(self) -> int | None:
        return self.cases[0].assessment.seed

    def __getitem__(self, name: str) -> CaseResult:
        for case in self.cases:
            if case.name == name:
                return case
        remedy = choose_from(str(name), (case.name for case in self.cases))
        raise InputError(f"there is no case named {excerpt(name)}", remedy=remedy)

    def change(self, case: CaseResult, index: str = "lole_h") -> Estimate:
        """The `index` (lole_h or eens_mwh) of `case` less the first case's, with its error."""
        return case.assessment.minus(self.cases[0].assessment, index)

    def _content(self) -> Mapping[str, object]:
        first = self.cases[0].to_json()
        scenarios = [
            case.to_json() | {"change": {i: self.change(case, i).to_json() for i in _COMPARED}}
            for case in (self.cases if len(self.cases) > 1 else ())
        ]
        return {
            "study": self.name,
            **first,
            "scenarios": scenarios,
            "assumptions": self.assumptions,
            "provenance": self.provenance,
        }

    def layout(self) -> Report:
        first = self.cases[0]
        named = f": {first.name}" if len(self.cases) == 1 and first.name != "base" else ""
        origin = {"Study": self.provenance["study"]} | (
            {} if self.seed is None else {"Seed": self.seed}
        )
        return Report(
            f"Adequacy of {self.name}{named}",
            study_sections(self.cases, self.assumptions),
            tables.describe_method(self.cases),
            origin | tables.describe_life_models(self.provenance),
            {name: f"SHA-256 {digest}" for name, digest in self.provenance["inputs"].items()},
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return map(self._row, self.cases)

    def write_csv(self, path: str | PathLike[str]) -> None:
        """Write the comparison table to `path`, with a row for each case."""
        rows = list(self._rows())
        header = list(dict.fromkeys(name for row in rows for name in row))
        write_csv(path, header, ([row.get(name) for name in header] for row in rows))

    def _row(self, case: CaseResult) -> dict[str, object]:
        figures = dict(case.indices)
        figures |= {f"change_in_{index}": self.change(case, index) for index in _COMPARED}
        for value in case.capacity_values:
            stem = f"{value.resource}_by_{value.metric.partition('_')[0]}"
            figures |= {f"{stem}_elcc_mw": value.elcc_mw, f"{stem}_efc_mw": value.efc_mw}
        for sizing in (sizing for sizing in case.sizings if sizing.reached):
            stem = f"{sizing.resource}_for_{sizing.target.limit:g}{sizing.target.unit}"
            figures |= {f"{stem}_{name}": size for name, size in sizing.size.items()}
        row = {"case": case.name, "scenario": case.scenario, **case.swept, "verdict": case.verdict}
        for name, figure in figures.items():
            row |= {name: figure.estimate, f"{name}_stderr": figure.stderr}
            row |= {} if figure.upper_bound is None else {f"{name}_upper_bound": figure.upper_bound}
        warned = " ".join(dict.fromkeys(notice.code for notice in case.warnings))
        made = {"years": case.assessment.years, "seed": self.seed, "warnings": warned}
        return {**row, **made, "version": self.provenance["version"]}
