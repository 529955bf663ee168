"""The cases of a security study, and the five metrics that need no simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from adequacy.security.settings import MixSettings, SecurityStudy
from adequacy.security.technologies import Technology


class SizedTechnology(NamedTuple):
    """A technology at its size in one case. `credited_mw` is its contribution when it is up."""

    technology: Technology
    nameplate_mw: float
    credited_mw: float


@dataclass(frozen=True)
class SecurityCase:
    """One scenario at one point of its sweeps. A value that it does not sweep is None."""

    scenario: str
    load_factor: float
    solar_share: float | None
    critical_h: float | None
    load_mw: float
    blocks: tuple[SizedTechnology, ...]

    @property
    def name(self) -> str:
        parts = [self.scenario]
        if self.solar_share is not None:
            parts.append(f"solar {100 * self.solar_share:.10g} %")
        parts.append(f"load {self.load_factor:.10g}")
        if self.critical_h is not None:
            parts.append(f"H_crit {self.critical_h:.10g} h")
        return ", ".join(parts)

    def capacity_metrics(self) -> dict[str, float]:
        credited_mw = np.array([block.credited_mw for block in self.blocks])
        shares = credited_mw / credited_mw.sum()
        technologies = [block.technology for block in self.blocks]
        return {
            "prm": float(credited_mw.sum() / self.load_mw - 1),
            "mttr": float(shares @ [each.mttr_h for each in technologies]),
            "mtbf": float(shares @ [each.mttf_h for each in technologies]),
            "availability": float(shares @ [each.availability for each in technologies]),
            "diversity": float(1 - shares @ shares),
        }

    def to_json(self) -> dict[str, object]:
        return {
            "scenario": self.scenario,
            "solar_share": self.solar_share,
            "load_factor": self.load_factor,
            "critical_duration_h": self.critical_h,
            "load_mw": self.load_mw,
            "credited_mw": {block.technology.name: block.credited_mw for block in self.blocks},
        }


def list_cases(
    study: SecurityStudy, technologies: Mapping[str, Technology]
) -> tuple[SecurityCase, ...]:
    settings = study.security

    def blocks(
        mix: MixSettings, share: float | None, critical_h: float | None
    ) -> list[SizedTechnology]:
        swept = None if share is None else settings.solar
        fixed = [technologies[name] for name in mix.technologies if name != swept]
        counted_mw = [_effective_mw(each, critical_h) for each in fixed]
        sized = [
            SizedTechnology(each, each.nameplate_mw, power_mw * each.capacity_factor)
            for each, power_mw in zip(fixed, counted_mw, strict=True)
        ]
        if share is not None:
            solar, solar_mw = technologies[settings.solar], share / (1 - share) * sum(counted_mw)
            sized.append(SizedTechnology(solar, solar_mw, solar_mw * solar.capacity_factor))
        return sized

    return tuple(
        SecurityCase(
            mix.name, factor, share, hours, factor * settings.load, (*blocks(mix, share, hours),)
        )
        for mix in study.scenario
        for share, factor, hours in product(
            study.solar_shares(mix), settings.load_factors, study.critical_durations_h(mix)
        )
    )


def _effective_mw(technology: Technology, critical_h: float | None) -> float:
    """A battery counts for the power that it can keep up through the critical duration."""
    if technology.energy_mwh is None or critical_h is None:
        return technology.nameplate_mw
    return min(technology.nameplate_mw, technology.energy_mwh / critical_h)
