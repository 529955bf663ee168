"""The unit of life that a column's header gives."""

from functools import lru_cache

from analysis import stresses
from labio.errors import InputError, excerpt
from labio.tables import Column
from labio.units import split_header


def time_unit_of(column: Column) -> str | None:
    """The unit of life in a header: `TTF (min)`, `Hours`, `cycles_to_failure`."""
    if column.unit is None:
        return split_unit_word(column.header)[1]
    try:
        return stresses.time_symbol(column.unit)
    except InputError as error:
        raise error.at(column.table.source, f"column {excerpt(column.header)}") from None


@lru_cache(maxsize=1024)
def split_unit_word(header: str) -> tuple[str, str | None]:
    """The header's name without a word that is a unit of life, and that unit."""
    name, written = split_header(header)
    words = name.split("_")
    for word in words if written is None else ():
        if len(word) > 1 and (unit := stresses.find_time_symbol(word)):
            return "_".join(other for other in words if other not in (word, "in")), unit
    return name, None
