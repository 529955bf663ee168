"""What `security` finds, and its JSON and table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from adequacy.security.cases import SecurityCase
from adequacy.security.index import METRICS, SecurityIndex
from adequacy.security.settings import SecuritySettings
from adequacy.security.shortfall import Shortfall
from adequacy.security.stability import Stability, ranks
from adequacy.security.sweeps import ScenarioSweeps, summarise
from adequacy.security.technologies import Technology
from adequacy.series.account import SeriesAccount
from labio.arrays import Floats
from labio.notices import Notice
from labio.writing import jsonable, write_csv


@dataclass(frozen=True, eq=False)
class SecurityFindings:
    """Every array has a row for each of `names`. A table of metrics has no `cases`."""

    title: str
    names: tuple[str, ...]
    metrics: Floats = field(repr=False)
    scored: SecurityIndex = field(repr=False)
    stability: Stability = field(repr=False)
    provenance: Mapping[str, Any]
    warnings: tuple[Notice, ...]
    settings: SecuritySettings | None = None
    assumptions: tuple[str, ...] = ()
    technologies: tuple[Technology, ...] = field(default=(), repr=False)
    cases: tuple[SecurityCase, ...] = field(default=(), repr=False)
    shortfalls: tuple[Shortfall, ...] = field(default=(), repr=False)
    #: A study, and the files that were read for it.
    input_files: tuple[Path, ...] = field(default=(), repr=False)
    #: What was understood of each series that was read.
    series: tuple[SeriesAccount, ...] = field(default=(), repr=False)

    @property
    def weights(self) -> dict[str, float]:
        return dict(zip(METRICS, self.scored.weights.tolist(), strict=True))

    @property
    def index(self) -> dict[str, float]:
        """Of each case, from 0 to 1. It compares the cases of this one set."""
        return dict(zip(self.names, self.scored.index.tolist(), strict=True))

    @cached_property
    def sweeps(self) -> tuple[ScenarioSweeps, ...]:
        return summarise(self.cases, self.scored.index) if self.cases else ()

    def write_table(self, path: str | PathLike[str]) -> None:
        """Write each case's metrics, index and rank to `path`, as a CSV for `security`."""
        index = self.scored.index
        columns = (self.names, *self.metrics.T.tolist(), index.tolist(), ranks(index).tolist())
        write_csv(path, ["case", *METRICS, "index", "rank"], zip(*columns, strict=True))

    def to_json(self) -> dict[str, Any]:
        settings, stability = self.settings, self.stability
        method = settings and settings.method
        content = {
            "name": self.title,
            "method": method,
            "draws": settings.draws if settings and method == "stationary" else None,
            "years": settings.years if settings and method == "sequential" else None,
            "seed": self.provenance["seed"],
            "weights": self.weights,
            "cases": list(self._cases_json()),
            "scenarios": [sweep.to_json() for sweep in self.sweeps],
            "stability": {
                "median_rank_correlation": stability.median_correlation,
                "low_rank_correlation": stability.low_correlation,
                "weightings": [
                    {
                        "name": each.name,
                        "rank_correlation": each.rank_correlation,
                        "best_case": self.names[each.best_case],
                    }
                    for each in stability.reweightings
                ],
            },
            "technologies": [technology.to_json() for technology in self.technologies],
            "series": [account.to_json() for account in self.series],
            "assumptions": list(self.assumptions),
            "provenance": dict(self.provenance),
            "warnings": self.warnings,
        }
        return dict(jsonable(content))

    def _cases_json(self) -> Iterator[dict[str, Any]]:
        index = self.scored.index
        for row, (name, rank) in enumerate(zip(self.names, ranks(index).tolist(), strict=True)):
            entry = {"case": name, "index": float(index[row]), "rank": rank}
            entry |= zip(METRICS, self.metrics[row].tolist(), strict=True)
            entry["scores"] = dict(zip(METRICS, self.scored.scores[row].tolist(), strict=True))
            entry["rank_range"] = self.stability.rank_range[row].tolist()
            if self.cases:
                entry["lolp_stderr"], entry["eens_stderr"] = self.shortfalls[row][2:]
                entry |= self.cases[row].to_json()
            yield entry
