"""Which column holds what: by the user's word, by a format's names, or by its unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from acquisition.importing.options import Quantity
from labio.errors import InputError, choose_from, excerpt
from labio.layout import name_key
from labio.units import find_unit, split_header

SI_UNITS = {"time": "s", "step_time": "s", "voltage": "V", "current": "A", "temperature": "K"}

# Names that any format may use, the likeliest first.
COMMON_NAMES = {
    "time": "test_time total_time elapsed_time run_time time elapsed t seconds tempo tiempo zeit "
    "temps test timestamp date_time",
    "voltage": "voltage cell_voltage potential volts u v e ewe ecell tensao potencial voltaje "
    "tension spannung",
    "current": "current amps i corrente corriente strom courant",
    "temperature": "temperature ambient_temperature temp temperatura temperatur t",
    "state": "step_type step state status md",
    "cell": "cell cell_id cell_name",
}
_IGNORED = re.compile(r"\||control|d[vit]/|unix", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A format's column names for each role, with spaces between the alternatives.

    The roles are those of SI_UNITS, and `date`, `cell`, `step` (changes with each step) and
    `state` (says charge or discharge in words).
    """

    name: str
    marks: tuple[str, ...] = ()
    """A header is of this format if it has one name out of each of these."""
    names: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """What the format means where a header has no unit."""
    spelling: str = ""
    """A pattern that one header matches, where the names alone do not tell the format."""

    def marks_header(self, header: Sequence[str]) -> bool:
        if not any(re.search(self.spelling, text) for text in header):
            return False
        keys = {key for text in header for key in (name_key(text), _name(text))}
        return all(keys.intersection(map(name_key, group.split())) for group in self.marks)

    def pick(self, header: Sequence[str], chosen: Mapping[Quantity, str]) -> dict[str, int]:
        """The index of the column for each role that the header can fill."""
        picked: dict[str, int] = {role: _chosen(header, name) for role, name in chosen.items()}
        for names in (self.names, COMMON_NAMES):
            for role in [role for role in names if role not in picked]:
                if role == "time" and names is COMMON_NAMES and "step_time" in picked:
                    continue
                found = _by_name(header, names[role], role, picked)
                picked |= self._only(header, role, found[:1] if names is self.names else found)
        for role in ("time", "voltage", "current", "temperature"):
            if role not in picked and not (role == "time" and "step_time" in picked):
                picked |= self._by_unit(header, role, picked)
        return picked

    def _by_unit(self, header: Sequence[str], role: str, picked: dict[str, int]) -> dict[str, int]:
        if role == "temperature":  # C and F are also coulombs and farads, so the name must say
            found = [index for index, text in enumerate(header) if "temp" in _name(text)]
            return {role: found[0]} if found and found[0] not in picked.values() else {}
        found = [
            index
            for index, text in enumerate(header)
            if index not in picked.values() and not _IGNORED.match(text)
            if find_unit(split_header(text)[1] or "?", SI_UNITS[role])
        ]
        return self._only(header, role, found)

    @staticmethod
    def _only(header: Sequence[str], role: str, found: Sequence[int]) -> dict[str, int]:
        if len(found) > 1 and role in ("time", "voltage", "current"):
            raise InputError(
                f"{excerpt(header[found[0]])} and {excerpt(header[found[1]])} could both be the "
                f"{role}",
                place="header",
                remedy=f"choose one by name or number, with --column {role}=NAME",
            )
        return {role: found[0]} if found else {}


def _name(header: str) -> str:
    return name_key(split_header(header)[0])


def _by_name(header: Sequence[str], names: str, role: str, picked: dict[str, int]) -> list[int]:
    """The free columns that have the earliest of the names."""
    free = [
        (index, _name(text))
        for index, text in enumerate(header)
        if index not in picked.values() and not _IGNORED.match(text) and _can_be(text, role)
    ]
    for key in map(name_key, names.split()):
        if found := [index for index, name in free if name == key]:
            return found
    return []


def _can_be(header: str, role: str) -> bool:
    """False for a known unit of another kind: `T (K)` is no time."""
    unit = split_header(header)[1]
    if role == "cell":
        return unit is None
    if unit is None or role not in SI_UNITS or find_unit(unit) is None:
        return True
    return find_unit(unit, SI_UNITS[role]) is not None


def _chosen(header: Sequence[str], name: str) -> int:
    for key in (str, name_key, _name):
        if found := [index for index, text in enumerate(header) if key(text) == key(name)]:
            return found[0]
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    raise InputError(
        f"no column is called {excerpt(name)}", place="header", remedy=choose_from(name, header)
    )
