"""What ageing costs: RTS-79 with a fleet of strings against the same store that never ages.

Run: python benchmarks/fleet.py [YEARS]. One core; the best of several rounds, in CPU time, with
the solution of the renewal equation included.
"""

import sys
import time
from dataclasses import replace

from adequacy.evaluation.assessment import assess
from adequacy.evaluation.execution import Threads
from adequacy.fleet.plant import Fleet
from adequacy.fleet.settings import LifeSettings
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import System
from adequacy.studies.assembly import build_system
from adequacy.studies.study import read_study
from analysis.models.life_model import LifeModel
from floatlab.examples.jobs import EXAMPLES
from labio.units import HOURS_PER_YEAR

ROUNDS = 4
# Strings, Weibull scale in years, shape, fade, age.
FLEETS = (
    (1_000, 10, 3, "none", "steady"),
    (1_000, 10, 3, "square-root", "steady"),
    (1_000, 10, 8, "square-root", "9 y"),  # the crest of the first wave
    (1_000, 5, 3, "square-root", "steady"),
    (1_000, 2, 3, "square-root", "steady"),
    (10_000, 10, 3, "square-root", "steady"),
    (100_000, 10, 3, "square-root", "steady"),
)


def with_fleet(
    ideal: System, strings: int, scale_y: float, shape: float, fade: str, age: str
) -> System:
    keys = {"strings": strings, "fade": fade, "age": age, "replacement_time": "48 h"}
    life = LifeSettings.model_validate({"model": "assumed", **keys})
    model = LifeModel.assumed(scale_y * HOURS_PER_YEAR, shape=shape)
    fleet = Fleet(life, model, {}, (life.age,))
    return replace(ideal, stores=(replace(ideal.stores[0], fleet=fleet),))


def seconds(system: System, years: int) -> float:
    start = time.process_time()
    assess(system, SamplingOptions(years=years), Threads(1))
    return time.process_time() - start


def main(years: int = 20_000) -> None:
    ideal = build_system(read_study(EXAMPLES / "rts79-battery.toml"))
    seconds(with_fleet(ideal, *FLEETS[0]), 100)  # compiles
    rounds = [
        [seconds(ideal, years), *(seconds(with_fleet(ideal, *each), years) for each in FLEETS)]
        for _ in range(ROUNDS)
    ]
    ideal_s, *fleets_s = map(min, zip(*rounds, strict=True))
    print(f"Ideal store: {years / ideal_s:,.0f} years a second")
    print(f"{'strings':>8} {'scale':>6} {'shape':>6} {'fade':>12} {'age':>7}  time over ideal")
    for (strings, scale_y, shape, fade, age), fleet_s in zip(FLEETS, fleets_s, strict=True):
        ratio = fleet_s / ideal_s
        print(f"{strings:>8,} {scale_y:>4} y {shape:>6} {fade:>12} {age:>7}  {ratio:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
