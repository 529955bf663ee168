"""The capacity of each row of a unit table, and how many units share it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from adequacy.plants.counts import UNIT_SIZE, count_column, counts_by_size, read_counts
from adequacy.plants.settings import UnitTableSettings
from labio.arrays import Floats, Integers
from labio.errors import InputError, excerpt
from labio.numbers import is_number
from labio.tables import Column, Table
from labio.units import convert, plain_name, require_unit

#: Plain names for the capacity of one unit.
CAPACITY = ("capacity", "PMax", "unit size", "size", "rating", "power", "potencia", "capacidade")
# Beside "1-3", a "4" is the fourth unit and not four of them.
_UNIT_RANGE = re.compile(r"\d ?[-–] ?\d")
#: Published formats whose capacity is in MW without saying so: its header, and others of which
#: the table must have one.
FORMATS = {
    "p_nom": (),  # PyPSA
    "PowerCapacity": (),  # Dispa-SET
    "capacity_g": (),  # JRC: the unit's, where capacity_p is the whole plant's
    "Capacity": ("Fueltype", "energy_source"),  # powerplantmatching, Open Power System Data
    "capacity_net_bnetza": (),  # Open Power System Data, Germany
}
_EACH = {plain_name(name) for name in (*CAPACITY, "PowerCapacity")}
# With these counts, Antares and PLEXOS give the capacity of each unit.
_EACH_BESIDE = (("nominalcapacity", "unitcount"), ("maxcapacity", "units"))
_WHOLE = re.compile(r"total|install|exist|plant|station")
_IN_MW = {"kw": 1e-3, "mw": 1.0, "gw": 1e3}
# Only a register of real plants says where they stand and who owns them.
_REGISTER = ("lat", "latitude", "owner", "operator", "company")

_POWER_UNIT = re.compile(r"(?<![a-z])([kmg]w)(?:_?(?:e|el|ac))?(?![a-z])")
# With a unit of power in it, a header need only be about capacity. Without, it must be no more.
_ABOUT_CAPACITY = re.compile(
    r"cap|power|p_?max|p_?nom|rating|size|poten|puissance|leistung|install|nameplate"
    r"|^(?:total|net|max|summer|)$"
)
_ONLY_CAPACITY = re.compile(
    r"(?:(?:max|maximum|installed|net|gross|reg|registered|nameplate|existing|rated|nominal|total"
    r"|summer|unit|gen)_?)*(?:cap|capacity|power|[pg]_?max|p_?inst|p_?nom)|max_?(?:p|gen|output)"
)
_NOT_CAPACITY = re.compile(
    r"(?<![a-z])(?:min|per|th|dc|new)(?![a-z])|minim|pump|charg|heat|therm|stor|limit|cost|ramp"
    r"|reactive|consum|planned|uprate|derate|initial"
)
# Of several capacities, the one that is built and assumes least comes first.
_PREFERRED = ("existing", "summer", "net", "liquid", "install", "nameplate")
# Where the median coal, nuclear or combined-cycle row is in this range, it cannot be in kW or GW.
_LARGE_PLANT_MW = (20, 10_000)


@dataclass(frozen=True)
class Capacities:
    """`unit_mw` is NaN where a row gives none."""

    column: Column
    #: Whether nothing states the unit, so that MW was inferred.
    unit_assumed: bool
    unit_mw: Floats
    counts: Integers
    #: How the column was read, in words.
    reading: str
    #: A second column, with the capacity of each row's units together.
    whole: Column | None = None
    #: Whether the table says how many units a row has.
    counted: bool = False
    #: Whether the capacity was taken as the whole row's, though it could be each unit's.
    sharing_assumed: bool = False

    def shared_by(self, counts: Integers, how: str) -> Self:
        unit_mw, reading = self.unit_mw / counts, f"{self.reading}, {how}"
        return replace(self, unit_mw=unit_mw, counts=counts, reading=reading, counted=True)

    @property
    def total_mw(self) -> Floats:
        return np.asarray(np.nan_to_num(self.unit_mw).clip(0) * self.counts)

    @cached_property
    def is_plain_list(self) -> bool:
        """Whether the table is written for a study, with a header such as `capacity_MW`."""
        is_plain = self.column.name in map(plain_name, CAPACITY) and self.column.unit is not None
        return is_plain and not is_register(self.column.table)


def capacity_mw(column: Column, *, blank_ok: bool = False) -> Floats:
    """A column of capacities, in the unit that its header names."""
    if unit := _written_unit(column):
        return convert(column.numbers(blank_ok=blank_ok), unit, "MW")
    return column.in_unit("MW", blank_ok=blank_ok)


def finite_numbers(column: Column) -> Floats:
    """The numbers, with NaN for a blank, for PyPSA's `inf` and for Switch's `.`."""
    if "inf" in column.texts or "." in column.texts:
        column = replace(column, texts=["" if t in ("inf", ".") else t for t in column.texts])
    return column.numbers(blank_ok=True)


def is_register(table: Table) -> bool:
    """Whether the table is a published list of plants, and not one of units made for a study."""
    return any(table.find(header) for header in _REGISTER)


def units_column(table: Table) -> Column | None:
    """The column that gives each row's unit of power, as TEMOA's `units` does."""
    named = (c for c in table.columns if re.search(r"(?:^|_)(?:units?|uom)$", c.name))
    return next((c for c in named if not _IN_MW.keys().isdisjoint(map(str.lower, c.texts))), None)


def read_capacities(table: Table, settings: UnitTableSettings, large: list[int]) -> Capacities:
    """Read each row's unit size and count. The `large` rows' sizes can show that the unit is MW."""
    named = settings.columns.capacity
    column = table.require(named) if named else _capacity_column(table)
    values = finite_numbers(column)
    factor, reading, assumed = _factor_to_mw(column, settings, values[large])
    whole = None if named else _whole_row_column(column)
    found = Capacities(
        column, assumed, factor(values), np.ones(len(table), np.int64), reading, whole
    )
    counted = count_column(table, settings.columns.count, units_column(table))
    size_mw = None
    if size := _size_column(column, settings.columns.unit_size):
        size = replace(size, texts=[text if is_number(text) else "" for text in size.texts])
        size_mw = capacity_mw(size, blank_ok=True) if size.unit else factor(finite_numbers(size))
    if counted:
        found = _counted(found, counted, size_mw, settings.capacity_of)
    elif size and size_mw is not None and settings.capacity_of != "unit":
        counts = counts_by_size(found.unit_mw, size_mw)
        found = found.shared_by(counts, f"in units of about {size.header!r}")
    if share := table.find("p_max_pu"):
        shares = np.nan_to_num(share.numbers(blank_ok=True), nan=1.0).clip(0)
        reading = f"{found.reading}, times {share.header!r}"
        found = replace(found, unit_mw=found.unit_mw * shares, reading=reading)
    return found


def _factor_to_mw(
    column: Column, settings: UnitTableSettings, large: Floats
) -> tuple[Callable[[Floats], Floats], str, bool]:
    """What turns the column into MW, that in words, and whether it is only an assumption."""
    table, written = column.table, _written_unit(column) or column.unit
    if not written and (units := units_column(table)):
        # A row in another unit, such as a heat rate in a list of properties, has no capacity.
        blank = _IN_MW.get((settings.unit or "").lower(), np.nan)
        each = np.array([_IN_MW.get(t.lower(), np.nan) if t else blank for t in units.texts])
        return each.__mul__, f"{column.header!r} in the unit of {units.header!r}", False
    unit = written or settings.unit or _format_unit(column)
    evidence = None if unit else _evidence_of_mw(table, large)
    if unit is None and evidence is None:
        raise column.error(None, "the unit is not given", 'set unit = "MW", or "kW" or "GW"')
    try:
        require_unit(unit or "MW", "MW")
    except InputError as error:
        raise error.at(table.source, f"column {excerpt(column.header)}") from None
    reading = f"{column.header!r} in {unit or f'MW, to judge by {evidence}'}"
    return lambda values: convert(values, unit or "MW", "MW"), reading, unit is None


def _size_column(capacity: Column, named: str | None) -> Column | None:
    """Beside the capacity of a whole row, the size of one of its units."""
    if named:
        return capacity.table.require(named)
    if _is_size(capacity):
        return None
    return next(
        (c for c in capacity.table.columns if _is_size(c) and any(map(is_number, c.texts))), None
    )


def _is_size(column: Column) -> bool:
    names = (column.name, _POWER_UNIT.sub("", column.name).strip("_"), header_words(column))
    return any(map(UNIT_SIZE.fullmatch, names))


def _counted(
    found: Capacities, counted: Column, size_mw: Floats | None, stated: str | None
) -> Capacities:
    """The capacities, as a column that counts units multiplies or divides them."""
    column, values = found.column, found.unit_mw
    exceeds_size = size_mw is not None and bool(np.any((size_mw > 0) & (values > 1.5 * size_mw)))
    if stated == "unit" or (not (stated or exceeds_size) and _is_of_each_unit(column, counted)):
        counts = read_counts(counted)
        reading = f"{found.reading}, for each of {counted.header!r} units"
        if found.whole and np.isnan(values).any():
            shared_mw = capacity_mw(found.whole, blank_ok=True) / counts.clip(1)
            values = np.where(np.isnan(values), shared_mw, values)
            reading += f", or else {found.whole.header!r}"
        return replace(found, unit_mw=values, counts=counts, reading=reading, counted=True)
    if any(map(_UNIT_RANGE.search, counted.texts)):
        return found
    # The row's capacity is right whatever the count, so one such as "2x150" does no harm.
    matches = (re.fullmatch(r"([1-9]\d{0,3})(?:\.0+)?", text) for text in counted.texts)
    counts = np.array([int(match[1]) if match else 1 for match in matches])
    is_told = stated or exceeds_size or is_register(column.table) or _WHOLE.search(column.name)
    found = found.shared_by(counts, f"shared by {counted.header!r} units")
    return replace(found, sharing_assumed=not is_told and counts.max() > 1)


def _whole_row_column(each: Column) -> Column | None:
    """Beside the size of one unit, the column of an installed or total capacity."""
    if each.name not in _EACH:
        return None
    for column in each.table.columns:
        if re.search(r"total|install", column.name) and _is_capacity(column):
            with suppress(InputError):  # it is only a check, and need not be sound
                capacity_mw(column, blank_ok=True)
                return column
    return None


def _evidence_of_mw(table: Table, large: Floats) -> str | None:
    """What shows that a capacity without a unit is in MW, if anything does."""
    if len(sizes := large[large > 0]):
        fits = _LARGE_PLANT_MW[0] <= np.median(sizes) <= _LARGE_PLANT_MW[1]
        return "the size of the thermal plants" if fits else None
    headers = " ".join(map(header_words, table.columns))
    prefixes = set(re.findall(r"(?<![a-z])([kmg])wh?(?![a-z])", headers))
    return "the other headers" if prefixes == {"m"} else None


def _is_of_each_unit(capacity: Column, count: Column) -> bool:
    """Whether the capacity is each unit's. An installed, total or register's one is the row's."""
    if re.search(r"unit|each|grupo", capacity.name) or count.name in ("count", "nunits"):
        return not re.search(r"total|install", capacity.name)
    names = (capacity.name.replace("_", ""), count.name.replace("_", ""))
    return names in _EACH_BESIDE or (capacity.name in _EACH and not is_register(capacity.table))


def header_words(column: Column) -> str:
    """The whole header as a plain name, with `MaxCap(MW)` as `max_cap_mw`."""
    return plain_name(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", column.header))


def _written_unit(column: Column) -> str | None:
    """The unit anywhere in a header. In lower case, as in capacity_mw, it is still megawatts."""
    found = _POWER_UNIT.search(header_words(column))
    return found and {"kw": "kW", "mw": "MW", "gw": "GW"}[found[1]]


def _format_unit(column: Column) -> str | None:
    for header, companions in FORMATS.items():
        if column.table.find(header) is column:
            return "MW" if not companions or column.table.find(*companions) else None
    return None


def _capacity_column(table: Table) -> Column:
    plain = [column for name in CAPACITY if (column := table.find(name))]
    published = [column for name in FORMATS if (column := table.find(name))]
    for column in (*plain, *published):
        if _written_unit(column) or _format_unit(column):
            return column
    powers = [column for column in table.columns if _is_capacity(column)]
    powers = powers or [c for c in table.columns if _ONLY_CAPACITY.fullmatch(c.name)]
    powers = [c for c in powers if not (_is_size(c) and "size" in c.name)] or powers
    powers = _without_variants(powers, unless=_ONLY_CAPACITY)
    for word in _PREFERRED:
        powers = [column for column in powers if word in column.name] or powers
    powers = _without_variants(powers)
    if len(powers) == 1 or (plain and not powers):
        return (powers or plain)[0]
    headers = [c.header for c in powers or table.columns if c.is_numeric()] or table.headers
    raise InputError(
        f"{'several columns' if powers else 'no column is known to'} give the units' capacity "
        f"(found {', '.join(excerpt(header, 200) for header in headers[:20])})",
        source=table.source,
        place="header",
        remedy='name it with columns.capacity = "HEADER"'
        + ("" if powers else ', and set unit = "MW" if that header gives no unit'),
    )


def _without_variants(columns: list[Column], unless: re.Pattern[str] | None = None) -> list[Column]:
    """Drop the columns whose header only adds words, such as "with oil", to another's."""
    words = {column: set(header_words(column).split("_")) for column in columns}
    return [
        column
        for column in columns
        if not any(other < words[column] for other in words.values())
        or (unless and unless.fullmatch(_POWER_UNIT.sub("", column.name).strip("_")))
    ]


def _is_capacity(column: Column) -> bool:
    name = _POWER_UNIT.sub("", column.name).strip("_")
    return (
        _written_unit(column) is not None
        and bool(_ABOUT_CAPACITY.search(name))
        and not _NOT_CAPACITY.search(header_words(column))
        and column.is_numeric()
    )
