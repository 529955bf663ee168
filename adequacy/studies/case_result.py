"""What a study finds for one of its cases."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from adequacy.assessment import Assessment
from adequacy.capacity_value import CapacityValue
from adequacy.results.indices import Estimate, Outcome, verdict
from adequacy.sizing import Sizing
from adequacy.studies.scenarios import Case
from adequacy.system import System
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

    @classmethod
    def of(cls, case: Case, system: System) -> Self:
        return cls(
            steps=system.steps,
            step_h=system.step_h,
            peak_load_mw=float(system.load_mw.max()),
            load_mwh=float(system.load_mw.sum() * system.step_h),
            units=sum(unit.count for unit in system.units),
            installed_mw=system.installed_mw,
            firm_imports_mw=system.always_available_mw,
            sources=tuple(source.name for source in case.study.settings.source if source.enabled),
            storage=tuple(
                StoreSummary(
                    s.name, s.power_mw, s.energy_mwh, s.fleet.describe() if s.fleet else None
                )
                for s in system.stores
            ),
        )


@dataclass(frozen=True)
class CaseResult:
    """One scenario, at one point of the sweep."""

    name: str
    scenario: str
    swept: dict[str, Any]
    system: SystemSummary
    assessment: Assessment
    standard_h: float | None
    capacity_values: tuple[CapacityValue, ...]
    sizings: tuple[Sizing, ...]
    warnings: tuple[Notice, ...]

    @property
    def indices(self) -> dict[str, Estimate]:
        """`lole_h`, `eens_mwh`, `lolf` and the rest, each with its standard error."""
        return self.assessment.indices

    @property
    def verdict(self) -> Outcome | None:
        """Whether LOLE "meets" the standard, "fails" it or is "undecided"; None without one."""
        return None if self.standard_h is None else verdict(self.indices["lole_h"], self.standard_h)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "scenario": self.scenario,
            "swept": self.swept,
            **self.assessment.to_json(),
            "standard_h": self.standard_h,
            "verdict": self.verdict,
            "elcc": [value.to_json() for value in self.capacity_values],
            "sizing": [sizing.to_json() for sizing in self.sizings],
            "system": asdict(self.system),
            "warnings": [notice.to_json() for notice in self.warnings],
        }
