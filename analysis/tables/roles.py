"""Which column of a life table has which role."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

from analysis import stresses
from analysis.tables.time_columns import split_unit_word
from labio.errors import InputError, choose_from, excerpt
from labio.layout import name_key
from labio.tables import Column, Table
from labio.units import plain_name, split_header

# For each role, its names in order of preference. Case, accents, spaces and a unit do not count.
_NAMES = {
    "time": "time ttf time_to_failure failure_time time_failed fail_time lifetime life_time life "
    "time_to_fail to_failure time_to_f_or_s state_end_time survival_time failure_times times "
    "tempo_ate_falha tempo_de_vida tempo_de_falha tempo vida tiempo lebensdauer zeit "
    "duration test_time age t",
    "time_lower": "time_lower lower_time lower lower_bound last_inspected last_inspection "
    "interval_start time_left time_start start_time start left from",
    "time_upper": "time_upper upper_time upper upper_bound interval_end time_right time_end "
    "end_time end right to",
    "status": "status state state_f_or_s f_or_s f_s condition_f_or_s estado outcome",
    "failed": "failed failure fail event observed event_observed falha falhou is_failed",
    "censored": "censored is_censored right_censored suspended suspension survived censurado",
    "censoring": "censoring censor cens censoring_indicator censoring_type censura",
    "count": "count counts quantity qty frequency freq number_in_state number_of_units n_units "
    "no_of_units num_units number_of_items number_of_devices units n quantidade",
    "profile": "profile perfil",
}
ROLES = tuple(_NAMES)
HEADER_WORDS = (*(name for names in _NAMES.values() for name in names.split()[:8]), "hours")
_RANKS = {
    name_key(name): (role, rank)
    for role, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
_TIME_ROLES = ("time", "time_lower", "time_upper")
# Beside a time column, these are dates or positions and not the ends of an interval.
_WEAK = frozenset({"start", "end", "left", "right", "from", "to", "starttime", "endtime"})


@lru_cache(maxsize=1024)
def _role(header: str) -> tuple[str, int] | None:
    whole = _RANKS.get(name_key(header))
    if whole and whole[0] not in _TIME_ROLES:  # `F/S` is not F in seconds
        return whole
    name, unit = split_unit_word(header)
    written = split_header(header)[1]
    if unit and not name:
        return "time", len(_RANKS)
    found = _RANKS.get(name_key(name))
    timed = bool(unit or (written and stresses.find_time_symbol(written)))
    if found == _RANKS["t"] and written and not timed:
        return None  # T (°C)
    if found and found[0] == "failed" and timed:
        return "time", len(_RANKS)
    if found and found[0] == "count" and (unit or written):
        return None  # frequency (Hz), cycle count
    return found


@dataclass(frozen=True)
class Roles:
    """The columns that have a role, and the `others`, which may be stresses or labels."""

    columns: Mapping[str, Column]
    others: tuple[Column, ...]

    @classmethod
    def of(cls, table: Table, stated: Mapping[str, str], reserved: list[Column]) -> Self:
        """`stated` maps roles to headers; the `reserved` columns get no role by their name."""
        columns = {}
        for role, header in stated.items():
            if plain_name(role) not in ROLES:
                problem = f"A column cannot have the role {excerpt(role)}."
                raise InputError(problem, remedy=choose_from(role, ROLES))
            columns[plain_name(role)] = table.require(header)
        claims: dict[str, list[tuple[int, Column]]] = {}
        for column in table.columns:
            found = _role(column.header)
            if found and column not in (*reserved, *columns.values()):
                claims.setdefault(found[0], []).append((found[1], column))
        for role in ROLES:
            timed = role != "time" and "time" in columns
            rivals = [
                c for c in claims.get(role, ()) if not (timed and name_key(c[1].name) in _WEAK)
            ]
            if rivals and role not in columns:
                columns[role] = _best(role, sorted(rivals, key=lambda claim: claim[0]))
        others = (column for column in table.columns if column not in columns.values())
        return cls(columns, tuple(others))


def _best(role: str, claims: list[tuple[int, Column]]) -> Column:
    """Only the role's own name outranks a rival: `life` beside `age` could be either."""
    rank, column = claims[0]
    if len(claims) > 1 and (rank > 0 or claims[1][0] == 0):
        raise InputError(
            f"{excerpt(column.header)} and {excerpt(claims[1][1].header)} could both be the {role}",
            source=column.table.source,
            place="header",
            remedy=f"choose one with --column {role}=NAME",
        )
    return column
