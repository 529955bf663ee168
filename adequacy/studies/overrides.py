"""Changes to a study's TOML, addressed by dotted keys such as `storage.battery.power`."""

from collections.abc import Collection, Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

from labio.errors import InputError, choose_from, excerpt

#: The repeated tables whose entries are addressed by name.
NAMED_TABLES = ("unit", "unit_table", "source", "import", "storage")

#: The value that removes a key. From Python, None does too.
UNSET = "unset"

# A store is sized by one of these, so setting either drops the other.
_ALTERNATIVES = {"energy": "duration", "duration": "energy"}


def flatten(changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested tables under dotted keys. TOML nests a dotted key that is unquoted."""
    for key, value in changes.items():
        if isinstance(value, Mapping) and "." not in key:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def override(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with the changes made. What they do not touch is shared, not copied.

    A name may be a pattern (`unit.*.mttr`). A table given under a name that is new adds an entry.
    """
    changed = dict(data)
    for key, value in changes.items():
        table, _, rest = key.partition(".")
        if table in NAMED_TABLES and (rest or isinstance(value, Mapping)):
            for path, item in [(rest, value)] if rest else value.items():
                changed[table] = _in_entries(changed.get(table, []), table, path, item)
        elif isinstance(value, Mapping) and not rest:
            changed = override(changed, dict(flatten(value, f"{key}.")))
        else:
            changed = _in_table(changed, key, value)
    return changed


def merge(base: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A study's own keys over those of the study it extends. Entries of one name are merged."""
    merged = {**base, **own}
    for key in base.keys() & own.keys():
        theirs, mine = base[key], own[key]
        if isinstance(theirs, Mapping) and isinstance(mine, Mapping):
            merged[key] = merge(theirs, mine)
        elif key == "assumptions" and isinstance(mine, list):
            merged[key] = theirs + mine
        elif key in NAMED_TABLES and isinstance(mine, list):
            merged[key] = _merge_entries(key, theirs, mine)
    return merged


def _merge_entries(table: str, theirs: list[dict[str, Any]], mine: list[Any]) -> list[Any]:
    places: dict[str, list[int]] = {}
    for place, entry in enumerate(theirs):
        if "name" in entry:
            places.setdefault(entry["name"], []).append(place)
    entries = list(theirs)
    for entry in mine:
        name = entry.get("name") if isinstance(entry, Mapping) else None
        if isinstance(name, str) and name in places:
            for place in places.pop(name):
                entries[place] = _in_entry(entries[place], table, dict(flatten(entry)))
        else:
            entries.append(entry)
    return entries


def _in_table(table: object, key: str, value: object) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{excerpt(key)} is not inside a table", remedy="set the whole value")
    head, _, rest = key.partition(".")
    if rest:
        return {**table, head: _in_table(table.get(head, {}), rest, value)}
    if _removes(value):
        return {name: item for name, item in table.items() if name != head}
    return {**table, head: value}


def _removes(value: object) -> bool:
    return value is None or (isinstance(value, str) and value == UNSET)


def _in_entries(
    entries: list[dict[str, Any]], table: str, path: str, value: object
) -> list[dict[str, Any]]:
    if not isinstance(entries, list | tuple) or not all(isinstance(e, Mapping) for e in entries):
        raise InputError(
            f"{table} is set to something other than a list of tables",
            remedy=f"name an entry and a key: {table}.NAME.KEY",
        )
    names = [str(entry.get("name", "")) for entry in entries]
    chosen, key = _split_name(path, names)
    if key and chosen:
        changes = {key: value}
    elif isinstance(value, Mapping) and chosen:
        changes = dict(flatten(value))
    elif isinstance(value, Mapping) and not key:
        return [*entries, {"name": path, **value}]
    elif chosen:
        raise InputError(
            f"{table}.{path} names no key", remedy=f"add one, as in {table}.{path}.enabled"
        )
    else:
        name = path.partition(".")[0]
        raise InputError(
            f"there is no [[{table}]] named {excerpt(name)}",
            remedy=choose_from(name, names) if names else f"add one as a table: {table}.{name}",
        )
    return [
        _in_entry(entry, table, changes) if name in chosen else entry
        for name, entry in zip(names, entries, strict=True)
    ]


def _in_entry(entry: dict[str, Any], table: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in changes.items():
        entry = _in_table(entry, key, value)
        if table == "storage" and key in _ALTERNATIVES and not _removes(value):
            entry.pop(_ALTERNATIVES[key], None)
    return entry


def _split_name(path: str, names: Collection[str]) -> tuple[set[str], str]:
    """The entries that a path starts with, and the rest of it. A name may itself hold dots."""
    for name in sorted(names, key=len, reverse=True):
        if path == name or path.startswith(f"{name}."):
            return {name}, path[len(name) + 1 :]
    pattern, _, rest = path.partition(".")
    return {name for name in names if fnmatchcase(name, pattern)}, rest
