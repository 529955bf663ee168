"""The rows of a unit table that may each be a whole plant of several units."""

import re

import numpy as np

from adequacy.plants.selection import UNIT_IDS, UnitSelection

_PLANT_WORDS = ("plant", "station", "facility", "site", "central", "kraftwerk")
_PLANT = re.compile(rf"_(?:{'|'.join(_PLANT_WORDS)})")
_UNIT = re.compile(r"(?:^|_)(?:units?|gen|generator|grupo|block|uid|g)(?:_|$)")
# `Sines 1-4`, `Units 1 & 2`, `Pego (2x314)`.
_SEVERAL = re.compile(
    r"(?<![\w.-])\d{1,2} ?(?:[-–&+]|and|to) ?\d{1,2}(?![\w.-])|(?<!\w)\d{1,2} ?[x×] ?\d"
)


def possible_plants(selection: UnitSelection) -> set[int]:
    """The rows that count as one unit, though neither the table nor the study says that they are.

    A count or a size says so. So do a header that speaks of units, a row's own outage rates and
    a plain list, unless a header speaks of plants or the row's name of several units.
    """
    capacities = selection.capacities
    name = selection.name_column or selection.table.find(*_PLANT_WORDS)
    if capacities.counted or selection.settings.capacity_of == "unit":
        return set()
    headers = " ".join(f"_{column.name}_" for column in (name, capacities.column) if column)
    of_units = bool(_UNIT.search(headers) or selection.table.find(*UNIT_IDS))
    of_plants = bool(_PLANT.search(headers)) and not of_units

    def is_one_unit(row: int) -> bool:
        if of_plants or (name and _SEVERAL.search(name.texts[row])):
            return False
        return of_units or capacities.is_plain_list or bool(selection.outages[row])

    unsettled = np.isinf(selection.largest_unit_mw)
    return {row for row in selection.used if unsettled[row] and not is_one_unit(row)}
