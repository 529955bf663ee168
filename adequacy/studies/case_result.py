"""What a study finds for one of its cases."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from adequacy.capacity.capacity_value import CapacityValue
from adequacy.capacity.sizing import Sizing
from adequacy.evaluation.assessment import Assessment
from adequacy.evaluation.verdicts import Judgement
from adequacy.model.standard import standard_json
from adequacy.model.system import System
from adequacy.model.unit_table_account import TableAccount
from adequacy.results.indices import Verdict
from adequacy.series.account import SeriesAccount
from adequacy.studies.study import Study
from labio.estimate import Estimate
from labio.notices import Notice


@dataclass(frozen=True)
class StoreSummary:
    """A store's ratings, and in words how it ages, if it does."""

    name: str
    power_mw: float
    energy_mwh: float
    life: str | None


@dataclass(frozen=True)
class SystemSummary:
    """What was assessed, so that a reader can see that the files were understood."""

    steps: int
    step_h: float
    peak_load_mw: float
    load_mwh: float
    units: int
    installed_mw: float
    firm_imports_mw: float
    sources: tuple[str, ...]
    storage: tuple[StoreSummary, ...]
    series: tuple[SeriesAccount, ...]
    unit_tables: tuple[TableAccount, ...]

    @classmethod
    def of(cls, study: Study, system: System) -> Self:
        return cls(
            steps=system.steps,
            step_h=system.step_h,
            peak_load_mw=float(system.load_mw.max()),
            load_mwh=float(system.load_mw.sum() * system.step_h),
            units=sum(unit.count for unit in system.units),
            installed_mw=system.installed_mw,
            firm_imports_mw=system.always_available_mw,
            sources=tuple(source.name for source in study.settings.source if source.enabled),
            storage=tuple(
                StoreSummary(
                    s.name, s.power_mw, s.energy_mwh, s.fleet.describe() if s.fleet else None
                )
                for s in system.stores
            ),
            series=system.series,
            unit_tables=system.unit_tables,
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"series": [account.to_json() for account in self.series]}


@dataclass(frozen=True)
class CaseResult:
    """One scenario, at one point of the sweep."""

    name: str
    scenario: str
    swept: dict[str, Any]
    system: SystemSummary
    assessment: Assessment
    judgement: Judgement | None
    capacity_values: tuple[CapacityValue, ...]
    sizings: tuple[Sizing, ...]
    warnings: tuple[Notice, ...]

    @property
    def indices(self) -> dict[str, Estimate]:
        """`lole_h`, `eens_mwh`, `lolf` and the rest, each with its standard error."""
        return self.assessment.indices

    @property
    def standard_h(self) -> float | None:
        """The standard, if there is one and it is in hours."""
        return self.judgement.standard.hours if self.judgement else None

    @property
    def verdict(self) -> Verdict | None:
        """Whether the case "meets" the standard, "fails" it or is "undecided"; None without one."""
        return self.judgement.outcome if self.judgement else None

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "scenario": self.scenario,
            "swept": self.swept,
            **self.assessment.to_json(),
            **standard_json(self.judgement.standard if self.judgement else None),
            "verdict": self.verdict,
            "undecided_because": self.judgement.doubt if self.judgement else None,
            "elcc": [value.to_json() for value in self.capacity_values],
            "sizing": [sizing.to_json() for sizing in self.sizings],
            "system": self.system.to_json(),
            "warnings": [notice.to_json() for notice in self.warnings],
        }
