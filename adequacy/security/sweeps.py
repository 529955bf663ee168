"""What the sweeps of a study show: the index against solar share, load and critical duration."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

import numpy as np

from adequacy.security.cases import SecurityCase
from labio.arrays import Floats

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class DurationEffect:
    """How far the critical duration moves the index, among cases that are otherwise the same."""

    mean: float
    p95: float
    maximum: float


@dataclass(frozen=True)
class ScenarioSweeps:
    """One scenario's index against each swept variable, averaged over the other variables."""

    name: str
    by_load: dict[float, float]
    by_solar_share: dict[float, float]  # empty if the scenario does not sweep it
    by_load_and_share: dict[float, dict[float, float]]
    duration_effect: DurationEffect | None

    @property
    def best_solar_share(self) -> float | None:
        return max(self.by_solar_share, key=self.by_solar_share.__getitem__, default=None)

    def to_json(self) -> dict[str, Any]:
        return {
            "scenario": self.name,
            "best_solar_share": self.best_solar_share,
            "by_load": [{"load_factor": k, "index": v} for k, v in self.by_load.items()],
            "by_solar_share": [
                {"solar_share": k, "index": v} for k, v in self.by_solar_share.items()
            ],
            "critical_duration_effect": self.duration_effect and asdict(self.duration_effect),
        }


def summarise(cases: Sequence[SecurityCase], index: Floats) -> tuple[ScenarioSweeps, ...]:
    scored = list(zip(cases, index.tolist(), strict=True))
    scenarios = _grouped(scored, lambda case: case.scenario)
    return tuple(_scenario(name, group) for name, group in scenarios.items())


Scored = Sequence[tuple[SecurityCase, float]]


def _grouped(scored: Scored, key: Callable[[SecurityCase], Key]) -> dict[Key, Scored]:
    groups = defaultdict(list)
    for case, value in scored:
        groups[key(case)].append((case, value))
    return dict(groups)


def _means(scored: Scored, key: Callable[[SecurityCase], float | None]) -> dict[float, float]:
    means = {
        level: float(np.mean([value for _, value in group]))
        for level, group in _grouped(scored, key).items()
        if level is not None
    }
    return dict(sorted(means.items()))


def _scenario(name: str, scored: Scored) -> ScenarioSweeps:
    alike = _grouped(scored, lambda case: (case.solar_share, case.load_factor)).values()
    ranges = [np.ptp([value for _, value in group]) for group in alike if len(group) > 1]
    effect = None
    if ranges:
        effect = DurationEffect(*map(float, (np.mean(ranges), *np.percentile(ranges, [95, 100]))))
    return ScenarioSweeps(
        name,
        by_load=_means(scored, lambda case: case.load_factor),
        by_solar_share=_means(scored, lambda case: case.solar_share),
        by_load_and_share={
            factor: _means(group, lambda case: case.solar_share)
            for factor, group in _grouped(scored, lambda case: case.load_factor).items()
        },
        duration_effect=effect,
    )
