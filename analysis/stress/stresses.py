"""Stress names such as `voltage_V`: what they measure, their unit, and conversion between them."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.stress import categories
from labio.arrays import Flags, Floats
from labio.errors import InputError, excerpt
from labio.units import convert, find_unit, parse_quantity, plain_name, require_unit, split_header

MAX_MAGNITUDE = 1e30
# For each quantity that is known by name: a unit of it, and the words for it.
_QUANTITIES = {
    "temperature": ("K", "temperature temp temperatura temperatur"),
    "voltage": ("V", "voltage volt volts tensao voltagem tension spannung potential"),
    "humidity": ("%", "humidity rh relative_humidity humidade umidade humedad"),
    "current": ("A", "current corrente"),
}
# A swing of 50 °C is 50 K, not 323 K, so these are no temperatures and are never converted.
_DIFFERENCES = frozenset({"delta", "range", "swing", "amplitude", "difference", "rise"})
_SYMBOLS = ("", "stress", "t", "v", "u", "i")  # these say nothing that the unit does not
# Units of life with no fixed length in seconds. The first spelling is the one that is written.
_COUNTED_LIVES = {
    spelling: spellings.split()[0]
    for spellings in (
        "cycles cycle ciclos zyklen efc fec",
        "kilocycles kcycles",
        "megacycles",
        "km kilometres kilometers",
        "miles mileage",
        "kilomiles",
        "revolutions revs",
        "operations actuations",
    )
    for spelling in spellings.split()
}
#: Words for a unit of life that have other uses too, as a time of day or a part of a date has. They
#: give the unit of a column that is known to be the time, and name the time if nothing else does.
TIME_WORDS = {
    word: words.split()[0]
    for words in (
        "s segundo sekunde sekunden seconde secondes",
        "min minuto minuten",
        "h hora stunde stunden heure heures",
        "d dia tage tagen jour jours",
        "week semana woche wochen semaine semaines",
        "months mes monat monate monaten mois",
        "y ano jahr jahre jahren annee annees ans",
        "cycles ciclo zyklus",
    )
    for word in words.split()[1:]
}
_COMPARISON = re.compile(r"[!<>=≤≥≠]|[~^*+/-]$")  # what is left of `voltage<=2` when split at =
_MULTIPLES = {
    "kilocycles": ("cycles", 1e3),
    "megacycles": ("cycles", 1e6),
    "kilomiles": ("km", 1609.344),
    "miles": ("km", 1.609344),
}
_SUFFIXES = {"degC": "C", "degF": "F", "%": "pct"}


class Stress(NamedTuple):
    """A stress name parsed into what it measures and its unit."""

    quantity: str  # as the user calls it: "temperature", "chamber_temperature"
    kind: str | None  # the key of _QUANTITIES, if it has one
    unit: str | None
    name: str  # the spelling that floatlab writes


@lru_cache(maxsize=1024)
def parse(text: str) -> Stress:
    """Read a header or key: `Tensão [V]`, `voltage_v` and `Volts` all give `voltage_V`."""
    if categories.contrast(text):
        return Stress(text, None, None, text)
    text = re.sub(r"(?i)%\s*rh\b", "%", text)
    text = re.sub(r"(?i)^(?:temp|temperature|deg|degrees)[ ._]?([CFK])$", r"temperature_\1", text)
    label, written = split_header(text)
    if written is None and text.strip() not in ("C", "F", "A") and _kind("", text):
        label, written = "", text
    kind = _kind(label, written)
    if kind and (label in _SYMBOLS or label in _QUANTITIES[kind][1].split()):
        label = kind
    unit = find_unit(written, kind and _QUANTITIES[kind][0]) if written else None
    if _DIFFERENCES.intersection(label.split("_")) and (
        kind == "temperature" or (unit and unit.dimension == "temperature")
    ):
        kind, unit, written = None, None, unit and _SUFFIXES.get(unit.symbol, unit.symbol)
    if unit is not None:
        return Stress(
            label, kind, unit.symbol, f"{label}_{_SUFFIXES.get(unit.symbol, unit.symbol)}"
        )
    if written:  # a unit that cannot be converted becomes part of the name
        return Stress(
            plain_name(f"{label} {written}"), kind, None, f"{label}_{plain_name(written)}"
        )
    return Stress(label, kind, None, label)


def _kind(label: str, unit: str | None) -> str | None:
    for kind, (_, words) in _QUANTITIES.items():
        if set(label.split("_")) & set(words.split()):
            return kind
    for kind in ("voltage", "temperature", "current"):
        if unit and label in _SYMBOLS and find_unit(unit, _QUANTITIES[kind][0]):
            return kind
    return None


def quantity(name: str) -> str:
    return parse(name).quantity


def is_temperature(name: str) -> bool:
    return parse(name).kind == "temperature"


def kelvin(level: Floats, name: str) -> Floats:
    unit = parse(name).unit
    if unit is None:
        raise _no_temperature_unit(name)
    return convert(level, unit, "K")


def _no_temperature_unit(name: str) -> InputError:
    return InputError(
        f"The temperature {excerpt(name)} has no known unit, so it could be Celsius or kelvin.",
        remedy="Call it temperature_C or temperature_K, or give --temperature-unit C or K.",
    )


@lru_cache(maxsize=64)
def time_symbol(unit: str) -> str:
    """Return the standard spelling of a unit of life, such as `h` or `cycles`."""
    known = find_time_symbol(unit) or TIME_WORDS.get(plain_name(unit))
    return known or require_unit(unit, "h").symbol


def find_time_symbol(unit: str) -> str | None:
    known = find_unit(unit, "h")
    if known and known.symbol == "month":
        return "months"  # as saved models have it
    return known.symbol if known else _COUNTED_LIVES.get(plain_name(unit))


def time_factor(unit: str, to: str) -> float:
    if time_symbol(unit) == time_symbol(to):
        return 1.0
    (base, size), (other, other_size) = (
        _MULTIPLES.get(symbol, (symbol, 1.0)) for symbol in map(time_symbol, (unit, to))
    )
    if base == other:
        return size / other_size
    if not (find_unit(unit, "h") and find_unit(to, "h")):
        raise InputError(
            f"Life in {unit} cannot be converted to {to}.", remedy="Give both in a unit of time."
        )
    return convert(1.0, unit, time_symbol(to))


def match(name: str, available: Sequence[str]) -> str | None:
    """The one of `available` that measures what `name` does, in whatever unit."""
    if name in available:
        return name
    if _COMPARISON.search(name):
        return None
    wanted = parse("temperature" if name == "T" else name)
    found = [other for other in available if quantity(other) == wanted.quantity] or [
        other
        for other in available
        if parse(other).kind == wanted.kind and wanted.kind in (wanted.quantity, quantity(other))
    ]
    if len(found) > 1:
        raise InputError(
            f"{found[0]} and {found[1]} could both be {name}.", remedy="Keep only one of them."
        )
    return found[0] if found else None


def refuse_comparison(name: str, place: str | None = None) -> None:
    """Refuse a name such as `voltage<`, which would match `voltage` as punctuation is ignored."""
    if _COMPARISON.search(name) and not categories.contrast(name):
        raise InputError(
            f"{excerpt(name)} is not a plain name, and only NAME=VALUE is understood here",
            place=place,
            remedy="give one value, after a plain =",
        )


def with_temperature_unit(stress: Mapping[str, Any], unit: str | None) -> dict[str, Any]:
    """Give `unit` to every temperature that has no unit of its own."""
    named = {}
    for key, level in stress.items():
        refuse_comparison(key)
        meaning = parse("temperature" if key == "T" else key)
        typed = isinstance(level, str) and not level.strip()[-1:].isdigit()
        if unit and meaning.kind == "temperature" and meaning.unit is None and not typed:
            key = parse(f"{meaning.quantity} ({require_unit(unit, 'K').symbol})").name
        if key in named:
            raise InputError(f"{meaning.quantity} is given twice.", remedy="Keep only one.")
        named[key] = level
    return named


def find(name: str, available: Sequence[str]) -> str:
    refuse_comparison(name)
    found = match(name, available)
    if found is None:
        raise InputError(
            f"There is no stress {excerpt(name)}.",
            remedy=f"Use one of: {', '.join(available)}." if available else "Add it to the data.",
        )
    return found


def resolved(stress: Mapping[str, Any], names: Sequence[str]) -> dict[str, Floats]:
    """Validate a user's stress levels, and convert them to a model's own `names` and units."""
    return select(checked(categories.with_contrasts(stress, names)), names)


def select(stress: Mapping[str, Floats], names: Sequence[str]) -> dict[str, Floats]:
    """These stresses, each converted to the unit in its name."""
    selected = {}
    for name in names:
        key = match(name, list(stress))
        if key is None:
            raise InputError(
                f"The model needs {name}, and was given {', '.join(stress) or 'no stress'}.",
                remedy=f"Give a value for each of: {', '.join(categories.as_given(names))}.",
            )
        selected[name] = _converted(stress[key], key, name)
    return selected


def _converted(level: Floats, key: str, name: str) -> Floats:
    given, wanted = parse(key).unit, parse(name).unit
    if given is None or given == wanted:
        return level
    if wanted is None:
        raise InputError(
            f"The data give {name} without a unit, so {key} cannot be converted to it.",
            remedy=f"Give {name} in the data's own unit, or put that unit in the header.",
        )
    return convert(level, given, wanted)


def column(values: ArrayLike, rows: int, name: str) -> Floats:
    """Convert `values` to one number for each row, repeating a single number."""
    try:
        array = np.asarray(values, dtype=float)
        return array if array.shape == (rows,) else np.full(rows, array.item())
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is not {'a number' if rows == 1 else f'a column of {rows} numbers'}.",
            remedy="Give plain numbers, with the unit in the name, as in voltage_V.",
        ) from None


def checked(
    stress: Mapping[str, Any], rows: int = 1, place: Callable[[int], str] | None = None
) -> dict[str, Floats]:
    """Validate stress levels as finite and physically possible, and standardise their names.

    A level given as text may carry its unit.
    """
    levels: dict[str, Floats] = {}
    for key, values in stress.items():
        refuse_comparison(key)
        meaning = parse(key)
        if isinstance(values, str):
            meaning, values = _from_text(meaning, values)
        if meaning.quantity in map(quantity, levels):
            raise InputError(f"{meaning.quantity} is given twice.", remedy="Keep only one.")
        level = column(values, rows, key)
        valid, remedy = _possible(meaning, level)
        if not valid.all():
            row = int(np.argmin(valid))
            where = place(row) if place else None
            raise InputError(f"{key} is {level[row]:g}.", place=where, remedy=remedy)
        levels[meaning.name] = level
    return levels


def _from_text(meaning: Stress, text: str) -> tuple[Stress, float]:
    try:
        return meaning, float(text)
    except ValueError:
        unit = meaning.unit or (meaning.kind and _QUANTITIES[meaning.kind][0])
    if not unit and text[:1].isalpha():
        raise InputError(
            f"{meaning.name} is {excerpt(text)}, and the model has no such category.",
            remedy=f"Give a number; or, if {meaning.name} is a column of text, fit with a --term "
            f"for each stress and --term {meaning.name}.",
        )
    if not unit or not re.search(r"\d.*[^\d.,\s]", text):
        raise InputError(
            f"{meaning.name} is {excerpt(text)}, which is not a number.",
            remedy="Write it with a decimal point, as in voltage_V=0.75.",
        )
    return parse(f"{meaning.quantity} ({unit})"), parse_quantity(text, unit)


def _possible(meaning: Stress, level: Floats) -> tuple[Flags, str]:
    finite = abs(level) <= MAX_MAGNITUDE
    if meaning.kind == "temperature":
        valid = finite & (kelvin(level, meaning.name) > 0)
        return valid, "Give a temperature above absolute zero, and check its unit."
    if meaning.kind == "humidity" and meaning.unit:
        share = convert(level, meaning.unit, "fraction")
        return (share >= 0) & (
            share <= 1
        ), "Give humidity_fraction up to 1 or humidity_pct up to 100."
    return finite, "Give a finite number."


def describe(stress: Mapping[str, float]) -> str:
    """A stress level in words: `0.75 V, 25 °C`."""
    parts = []
    for name, level in stress.items():
        if categories.contrast(name):
            continue
        meaning = parse(name)
        speaks_for_itself = meaning.unit and meaning.quantity in (
            "voltage",
            "temperature",
            "current",
        )
        label = "" if speaks_for_itself else f"{meaning.quantity} "
        parts.append(label + describe_level(name, level))
    return ", ".join([*parts, *categories.describe(stress)])


def describe_level(name: str, level: float) -> str:
    return f"{level:.6g} {unit_text(name)}".strip()


def unit_text(name: str) -> str:
    return (parse(name).unit or "").replace("deg", "°").replace("fraction", "")
