"""Finding each column's role, from the user's options, a format's names or the column's unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from acquisition.importing.options import ColumnRole
from labio.errors import InputError, choose_from, excerpt
from labio.headers import Row, name_key
from labio.units import find_unit, split_header

SI_UNITS = {
    "time": "s",
    "step_time": "s",
    "voltage": "V",
    "current": "A",
    "temperature": "K",
    "discharge_counter": "Ah",
    "counter": "Ah",
}

DISCHARGE_CAPACITY = (
    "discharge_capacity discharging_capacity capacity_discharge discharge_cap dchg_cap cap_dchg "
    "dchg_capacity capacity_of_discharge capa_discharge q_discharge q_dis qd capd dcapacity ah_out "
    "amp_hours_discharge discharge_ah 放电容量"
)
CYCLE = "cycle_index cycle cycle_number cycle_count cycle_no cycle_id cyc cycles 循环号 循环次数"
CELL = "cell cell_id cell_name battery battery_id specimen sample_name barcode"

# Names that any format may use, the likeliest first.
COMMON_NAMES = {
    "time": "test_time total_time elapsed_time run_time time elapsed t seconds tempo tiempo zeit "
    "temps test timestamp date_time",
    "step_time": "step_time",
    "date": "date_time date_and_time timestamp absolute_time real_time system_time sys_time "
    "unix_time date",
    "voltage": "voltage cell_voltage potential volts u v e ewe ecell tensao potencial voltaje "
    "tension spannung",
    "current": "current amps i corrente corriente strom courant",
    "temperature": "temperature ambient_temperature temp temperatura temperatur t",
    "discharge_counter": DISCHARGE_CAPACITY,
    "counter": "capacity cap amp_hr amp_hours ah step_cumulative_capacity net_capacity 容量",
    "specific_counter": f"{DISCHARGE_CAPACITY} discharge_specific_capacity dchg_spec_cap "
    "specific_discharge_capacity specific_capacity capacity 放电比容量",
    "capacitance": "capacitance discharge_capacitance specific_capacitance",
    "state": "step_type step_name step_state state status md mode",
    "step": "step_index step step_number step_no step_id step_count",
    "cycle": CYCLE,
    "cell": CELL,
    "replicate": "sample_number sample_no sample_id sample replicate channel",
}
SAMPLED = ("time", "voltage", "current")
# The role of a column that the user names, where the option's word is another.
_CHOSEN_AS = {"capacity": "counter"}
# A second column called a time. It is the wall clock if its values prove to be dates.
SPARE_TIME = "spare_time"
_SPARE_TIMES = "time zeit zeitstempel datum uhrzeit tempo tiempo fecha temps horodatage clock 时间"
NONE = "none"  # for a role that no column should fill
# A column whose name merely holds one of these words fills the role, if nothing else does.
_WORDS = {
    "time": "time",
    "voltage": "volt|potential",
    "current": "curr",
    "temperature": "^(?!.*time).*temp",
}
_DISCHARGED = re.compile(r"(?:dis|dch).*cap|cap.*(?:dis|dch)|capd\b", re.IGNORECASE)
_IGNORED = re.compile(r"\||control|d[vit]/|.*\bdt\b", re.IGNORECASE)


@dataclass(frozen=True)
class PickedColumns:
    """The index of the column for each role, and the rivals for a role that has no clear one."""

    indexes: dict[str, int]
    rivals: dict[str, list[str]]


@dataclass(frozen=True)
class VendorLayout:
    """A format's column names for each role, with spaces between the alternatives.

    The roles are those of COMMON_NAMES. `date` is a wall clock, `step` changes with each step,
    `state` says charge or discharge in words, and a `counter` is the vendor's count of charge.
    A `specific_counter` counts it for each gram, which serves only in a table of checks.
    """

    name: str
    marks: tuple[str, ...] = ()
    """A header is of this format if it has one name out of each of these."""
    names: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """What the format usually means where a header has no unit."""
    spelling: str = ""
    """A pattern that one header matches, where the names alone do not tell the format."""
    is_sample: Callable[[Row, Row], bool] | None = None
    """Given the header and a row, in a format that puts other rows among its samples."""

    def marks_header(self, header: Sequence[str]) -> bool:
        if not any(re.search(self.spelling, text) for text in header):
            return False
        keys = {key for text in header for key in (name_key(text), bare_name(text))}
        return all(keys.intersection(map(name_key, group.split())) for group in self.marks)

    def pick(self, header: Sequence[str], chosen: Mapping[ColumnRole, str]) -> PickedColumns:
        unwanted = {role for role, name in chosen.items() if name == NONE not in header}
        wanted = {_CHOSEN_AS.get(r, r): name for r, name in chosen.items() if r not in unwanted}
        picked = PickedColumns({role: named(header, name) for role, name in wanted.items()}, {})
        indexes = picked.indexes

        def is_open(role: str) -> bool:
            own_clock = role == "time" and "step_time" in indexes and "step_time" in self.names
            own_counter = role.endswith("counter") and "capacity" in chosen
            settled = role in indexes or role in picked.rivals or role in unwanted
            return not (settled or own_clock or own_counter)

        for role, names in self.names.items():
            if is_open(role):
                _fill(picked, header, role, _by_name(header, names, role, indexes)[:1])
        for role, names in COMMON_NAMES.items():
            if is_open(role):
                _fill(picked, header, role, _by_name(header, names, role, indexes))
        for role in filter(is_open, _WORDS):
            if role != "time" or "step_time" not in indexes:
                _fill(picked, header, role, _by_unit_or_word(header, role, indexes))
        counters = ("discharge_counter", "specific_counter", "counter")
        if not (indexes.keys() & counters or indexes.keys() >= {*SAMPLED}):  # a table of checks?
            for role in filter(is_open, counters[:2]):
                free = _free(header, role, indexes)
                _fill(picked, header, role, [n for n in free if _DISCHARGED.search(header[n])])
        if indexes.keys() >= {*SAMPLED} and "date" not in indexes:
            spare = _by_name(header, _SPARE_TIMES, SPARE_TIME, indexes)
            _fill(picked, header, SPARE_TIME, spare)
        if "discharge_counter" in indexes:
            indexes.pop("counter", None)
        return picked


def bare_name(header: str) -> str:
    return name_key(split_header(header)[0])


def named(header: Sequence[str], name: str) -> int:
    """The column that the user means by a name or a number."""
    for key in (str, name_key, bare_name):
        if found := [index for index, text in enumerate(header) if key(text) == key(name)]:
            return found[0]
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    raise InputError(
        f"no column is called {excerpt(name)}", place="header", remedy=choose_from(name, header)
    )


def _fill(picked: PickedColumns, header: Sequence[str], role: str, found: Sequence[int]) -> None:
    """Give a role its column. `Time (s)` beside `Time (h)` is one quantity, so either will do."""
    names = {bare_name(header[index]) for index in found}
    units = {split_header(header[index])[1] for index in found}
    if role in SAMPLED and len(found) > 1 and (len(names) > 1 or len(units) < len(found)):
        picked.rivals[role] = [header[index] for index in found]
    elif found:
        picked.indexes[role] = found[0]


def _free(header: Sequence[str], role: str, taken: Mapping[str, int]) -> list[int]:
    return [
        index
        for index, text in enumerate(header)
        if index not in taken.values() and not _IGNORED.match(text) and _can_be(text, role)
    ]


def _by_name(header: Sequence[str], names: str, role: str, taken: Mapping[str, int]) -> list[int]:
    """The free columns that have the earliest of the names."""
    free = [(index, bare_name(header[index])) for index in _free(header, role, taken)]
    for key in map(name_key, names.split()):
        if found := [index for index, name in free if key in (name, name_key(header[index]))]:
            return found
    return []


def _by_unit_or_word(header: Sequence[str], role: str, taken: Mapping[str, int]) -> list[int]:
    free = _free(header, role, taken)
    worded = [index for index in free if re.search(_WORDS[role], bare_name(header[index]))]
    if role == "temperature":  # C and F are also coulombs and farads, so the name must say
        return worded
    with_unit = [n for n in free if find_unit(split_header(header[n])[1] or "?", SI_UNITS[role])]
    return with_unit or worded


def _can_be(header: str, role: str) -> bool:
    """Whether the unit suits the role: `T (K)` is no time, and `Capacity (mAh/g)` no counter."""
    unit = split_header(header)[1]
    if role in ("cell", SPARE_TIME):
        return unit is None
    if role == "specific_counter":
        return "/" in (unit or "") or "spec" in header.lower()
    if unit is None or role not in SI_UNITS or find_unit(unit, SI_UNITS[role]):
        return True
    return find_unit(unit) is None and not (role.endswith("counter") and "/" in unit)
