"""Which of a file's columns is the load, where the study does not say."""

from collections.abc import Sequence

from adequacy.series.plant_kinds import kind_of
from adequacy.series.zones import words
from labio.tables import Column

_LOAD_WORDS = frozenset({"load", "demand", "consumption", "consumo", "consommation", "demanda"})
_WHOLE_WORDS = frozenset({"total", "actual", "system"})
_FORECAST_WORDS = frozenset({"forecast", "forecasted", "ahead", "predicted"})
_SUPPLY_WORDS = frozenset(
    {"generation", "gen", "production", "output", "supply", "capacity", "available", "reserve"}
    | {"export", "exports", "interchange", "erzeugung", "producao", "generacion"}
)


def load_candidates(columns: Sequence[Column], total: str | None) -> list[str]:
    """The headers that may be the load's: the one named so, and then the `total` of the others.

    Two mean that name and sum disagree.
    """
    loads = [column for column in columns if _speaks_of_load(column)]
    named = [column.header for column in loads if column.name in _LOAD_WORDS]
    if len(loads) == 1 and _WHOLE_WORDS.intersection(words(loads[0].header)):
        named = [loads[0].header]
    if total is None:
        return named if len(loads) == 1 else []
    if named or total in (column.header for column in loads):
        return list(dict.fromkeys([*named, total]))
    # A total that is not called a load is one only if its parts are alike, as zones are.
    is_of_zones = len(loads) in (0, len(columns) - 1) and not any(map(_speaks_of_supply, columns))
    return [total] if is_of_zones else []


def _speaks_of_load(column: Column) -> bool:
    """Whether a header names a load, or a part such as `EV load`, and not a forecast."""
    found = set(words(column.header))
    return bool(found & _LOAD_WORDS) and not found & _FORECAST_WORDS


def _speaks_of_supply(column: Column) -> bool:
    is_plant = kind_of([column.name], codes=False) not in (None, "not a generator")
    return is_plant or not _SUPPLY_WORDS.isdisjoint(words(column.name))
