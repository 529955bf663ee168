"""LOLP and EENS against a fixed load, from the chance of each state of a case's blocks."""

import hashlib
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from adequacy.model.system import SHORTFALL_TOLERANCE_MW
from adequacy.security.cases import SecurityCase
from adequacy.security.technologies import Technology
from labio.arrays import Floats
from labio.units import HOURS_PER_YEAR

_DRAWS_AT_ONCE = 1 << 18


class Shortfall(NamedTuple):
    lolp: float
    eens_mwh: float  # in a year of 8760 h
    lolp_stderr: float = 0.0
    eens_stderr_mwh: float = 0.0


@cache
def up_states(blocks: int) -> Floats:
    """List every up/down state as a row of 1 and 0. Block i is up in row s if bit i of s is set."""
    return ((np.arange(2**blocks)[:, np.newaxis] >> np.arange(blocks)) & 1).astype(float)


def exact_chances(technologies: Sequence[Technology]) -> Floats:
    up = np.array([each.availability for each in technologies])
    return np.asarray(np.where(up_states(len(up)), up, 1 - up).prod(axis=1))


def sampled_chances(technologies: Sequence[Technology], draws: int, seed: int) -> Floats:
    """Stationary Monte Carlo. A technology has the same draws in every case that holds it."""
    generators = [
        np.random.default_rng([seed, *hashlib.sha256(each.name.encode()).digest()])
        for each in technologies
    ]
    counts = np.zeros(2 ** len(technologies))
    for done in range(0, draws, _DRAWS_AT_ONCE):
        states = np.zeros(min(_DRAWS_AT_ONCE, draws - done), np.intp)
        for bit, (generator, each) in enumerate(zip(generators, technologies, strict=True)):
            states += (generator.random(len(states)) < each.availability) * 2**bit
        counts += np.bincount(states, minlength=len(counts))
    return counts / draws


def stationary_shortfalls(
    cases: Sequence[SecurityCase], draws: int | None, seed: int
) -> list[Shortfall]:
    """Compute each case's LOLP and EENS from `draws` samples, or exactly if that is None."""

    @cache
    def chances(*technologies: Technology) -> Floats:
        if draws is None:
            return exact_chances(technologies)
        return sampled_chances(technologies, draws, seed)

    def shortfall(case: SecurityCase) -> Shortfall:
        chance = chances(*(block.technology for block in case.blocks))
        supply_mw = up_states(len(case.blocks)) @ [block.credited_mw for block in case.blocks]
        lost = case.load_mw - supply_mw > SHORTFALL_TOLERANCE_MW
        unserved_mwh = HOURS_PER_YEAR * (case.load_mw - supply_mw) * lost
        lolp, eens_mwh = min(float(chance @ lost), 1.0), float(chance @ unserved_mwh)
        if draws is None:
            return Shortfall(lolp, eens_mwh)
        variances = (lolp * (1 - lolp), chance @ (unserved_mwh - eens_mwh) ** 2)
        return Shortfall(lolp, eens_mwh, *(math.sqrt(each / (draws - 1)) for each in variances))

    return [shortfall(case) for case in cases]
