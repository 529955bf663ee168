"""LOLP and EENS from the chronological simulator, with hourly output and a dispatched battery.

The simulator has no outages of a source whose output varies. So a case is simulated once for each
up-and-down state of those sources, and the results are weighted by the states' chances. That is
exact without a battery, and close with one while repairs last longer than the battery does.
"""

import math
from collections.abc import Sequence

import numpy as np

from adequacy.evaluation.assessment import assess_all
from adequacy.evaluation.execution import part_of
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import GeneratingUnit, OutageState, Store, System
from adequacy.security.cases import SecurityCase, SizedTechnology
from adequacy.security.shortfall import Shortfall, exact_chances, up_states
from labio.arrays import Floats
from labio.errors import InputError
from labio.progress import Progress
from labio.units import HOURS_PER_YEAR

MAX_VARYING = 4


def sequential_shortfalls(
    cases: Sequence[SecurityCase],
    load_shape: Floats,
    years: int,
    seed: int,
    progress: Progress | None,
) -> list[Shortfall]:
    sampling, shortfalls = SamplingOptions("sequential", years, seed), []
    per_year = HOURS_PER_YEAR / len(load_shape)
    for done, case in enumerate(cases):
        chances, systems = _systems(case, load_shape)
        assessments = assess_all(systems, sampling, None, part_of(progress, done, 1, len(cases)))
        lolps = [each.indices["lolp"] for each in assessments]
        energies = [each.indices["eens_mwh"].scaled(per_year) for each in assessments]
        # The states share their random numbers, so their errors add and do not cancel.
        figures = [
            (lolp.estimate, eens.estimate, lolp.stderr, eens.stderr)
            for lolp, eens in zip(lolps, energies, strict=True)
        ]
        shortfalls.append(Shortfall(*(chances @ figures).tolist()))
    return shortfalls


def _systems(case: SecurityCase, load_shape: Floats) -> tuple[Floats, list[System]]:
    varying = [block for block in case.blocks if np.ndim(block.technology.output)]
    if len(varying) > MAX_VARYING:
        raise InputError(
            f"{len(varying)} units have a profile or series, and the limit is {MAX_VARYING}",
            place=f"scenario {case.scenario!r}",
            remedy="give some a capacity_factor instead",
        )
    steady = [block for block in case.blocks if not np.ndim(block.technology.output)]
    units = tuple(_unit(block) for block in steady if block.technology.energy_mwh is None)
    stores = tuple(_store(block) for block in steady if block.technology.energy_mwh is not None)
    outputs_mw = np.reshape(
        [block.nameplate_mw * block.technology.output for block in varying], (-1, len(load_shape))
    )
    systems = [
        System(1.0, case.load_mw * load_shape, units, stores, renewable_mw=up @ outputs_mw)
        for up in up_states(len(varying))
    ]
    return exact_chances([block.technology for block in varying]), systems


def _unit(block: SizedTechnology) -> GeneratingUnit:
    each = block.technology
    return GeneratingUnit(
        each.name, block.credited_mw, outages=(OutageState(each.mttf_h, each.mttr_h),)
    )


def _store(block: SizedTechnology) -> Store:
    each = block.technology
    each_way = math.sqrt(each.round_trip_efficiency)
    return Store(
        each.name,
        block.nameplate_mw,
        each.energy_mwh or 0.0,
        charge_efficiency=each_way,
        discharge_efficiency=each_way,
        outage=OutageState(each.mttf_h, each.mttr_h),
    )
