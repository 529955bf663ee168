"""Lifetimes joined to the stress profiles that their units followed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.models.life_data import LifeData
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from analysis.tables.life_table import LifeTable, LifeTableRequest, read_life_table
from analysis.tables.stress_columns import read_stresses
from labio.arrays import Indices
from labio.errors import InputError
from labio.notices import Notice
from labio.tables import Table, table_from_columns

MAX_PROFILES = 1000


def read_stepped_table(
    table: Table, reading: LifeTableRequest, profiles: Mapping[str, Profile]
) -> LifeTable:
    """A stress that is in the table, and in no profile, is constant for each unit."""
    plain = replace(reading, model="none", stress=(), terms=())
    lifetimes, roles = read_life_table(table, plain)
    data, listed = lifetimes.data, list(profiles.values())
    if "profile" in roles.columns and "" not in profiles:
        column = roles.columns["profile"]
        numbers = {name: number for number, name in enumerate(profiles)}
        index = np.array([numbers.get(text, -1) for text in column.texts], dtype=np.intp)
        column.check(
            index >= 0, "is not a profile", f"use one of: {', '.join(list(profiles)[:30])}"
        )
    elif len(profiles) == 1:
        index = np.zeros(len(data), dtype=np.intp)
    else:
        problem = f"there are {len(profiles)} profiles, and nothing says which each unit followed"
        raise InputError(
            problem, source=table.source, remedy="add a column `profile` that names it"
        )
    varying = list(listed[0].start)
    constant = [
        column
        for column in roles.others
        if column.header not in (reading.by, reading.modes)
        and not stresses.match(column.header, varying)
    ]
    # The profiles' levels stand in for columns, so that one rule chooses the model's stresses.
    segments = {
        name: np.concatenate([side[name] for each in listed for side in (each.start, each.end)])
        for name in varying
    }
    model, stress, notices = read_stresses(
        [*table_from_columns(segments, "the profile").columns, *constant],
        reading.model,
        named=reading.stress,
        terms=reading.terms,
        use=reading.use,
        temperature_unit=reading.temperature_unit,
    )
    data = replace(
        data, stress={name: level for name, level in stress.items() if name not in varying}
    )
    if stepped := [name for name in stress if name in varying]:
        data = _under(data, [each.expressed_in(stepped, data.time_unit) for each in listed], index)
    of_rows = (notice for notice in lifetimes.warnings if not notice.code.startswith("ignored_"))
    warnings = (*notices, *of_rows, *_repeat_notices(data))
    account = lifetimes.account and replace(lifetimes.account, stresses=tuple(stress))
    return replace(lifetimes, data=data, model=model, warnings=warnings, account=account)


def _under(data: LifeData, profiles: Sequence[Profile], index: Indices) -> LifeData:
    levels, level_of = data.levels(list(data.stress))
    pairs, profile_of = np.unique(index * len(levels) + level_of, return_inverse=True)
    if len(pairs) > MAX_PROFILES:
        raise InputError(
            f"The units follow {len(pairs):,} profiles, and the limit is {MAX_PROFILES:,}.",
            remedy="Round the constant stresses to their planned levels.",
        )
    joined = (profiles[pair // len(levels)].beside(levels[pair % len(levels)]) for pair in pairs)
    return replace(data, stress={}, profiles=tuple(joined), profile_of=profile_of)


def _repeat_notices(data: LifeData) -> Iterator[Notice]:
    lengths = np.array([profile.duration.sum() for profile in data.profiles])
    if data.profiles and (data.time > lengths[data.profile_of] * (1 + 1e-9)).any():
        yield Notice(
            "profile_repeats",
            "Some units outlasted their profile, which is taken to start again from its first "
            "segment. If the last stress was held instead, lengthen the last segment.",
        )
