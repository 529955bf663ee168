"""Units of measurement: quantities in text, and units in column headers.

A symbol is always read against the unit that is wanted, so `C` is Celsius for a temperature and
coulomb for a charge.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from labio.errors import InputError, excerpt

HOURS_PER_YEAR = 8760
Values = TypeVar("Values", float, NDArray[np.float64])


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * scale + offset` in SI."""

    symbol: str
    dimension: str
    scale: Fraction
    offset: Fraction = Fraction(0)


# (dimension, size in SI, spellings). The first spelling is the one that floatlab writes.
_TABLE = (
    ("time", "1", "s sec secs second seconds seg segundos"),
    ("time", "1e-3", "ms msec msecs millisecond milliseconds"),
    ("time", "60", "min mins minute minutes minutos"),
    ("time", "3600", "h hr hrs hour hours horas"),
    ("time", "3.6e6", "kh khr khrs khour khours kilohour kilohours"),
    ("time", "86400", "d day days dias"),
    ("time", "604800", "week weeks wk semanas"),
    ("time", str(300 * HOURS_PER_YEAR), "month months mo mos mth mths meses"),
    ("time", str(3600 * HOURS_PER_YEAR), "y yr yrs year years anos"),
    ("voltage", "1", "V volt volts"),
    ("voltage", "1e-3", "mV mVolt mVolts millivolt millivolts"),
    ("voltage", "1e-6", "uV"),
    ("voltage", "1e3", "kV kilovolt kilovolts"),
    ("current", "1", "A amp amps ampere amperes"),
    ("current", "1e-3", "mA mAmp mAmps milliamp milliamps milliampere milliamperes"),
    ("current", "1e-6", "uA uAmp uAmps microamp microamps"),
    ("current", "1e-9", "nA"),
    ("temperature", "1", "K kelvin degK"),
    ("temperature", "1", "degC C celsius"),
    ("temperature", "5/9", "degF F fahrenheit"),
    ("capacitance", "1", "F farad farads"),
    ("capacitance", "1e-3", "mF"),
    ("capacitance", "1e-6", "uF"),
    ("capacitance", "1e3", "kF"),
    ("resistance", "1", "ohm ohms"),
    ("resistance", "1e-3", "mohm mOhm milliohm milliohms"),
    ("resistance", "1e3", "kohm"),
    ("resistance", "1e6", "Mohm MOhm megohm"),
    ("charge", "1", "C As coulomb coulombs"),
    ("charge", "1e-3", "mC"),
    ("charge", "3600", "Ah Ahr Ahrs A-h A-hr Amp-hr Amp-hrs AmpHr Amp-hour Amp-hours ampere-hour"),
    ("charge", "3.6", "mAh mAhr mAhrs mA-h mA-hr mAmp-hr mAmp-hrs mAmpHr mAmp-hour mAmp-hours"),
    ("charge", "3.6e-3", "uAh uAhr uAmp-hr"),
    ("power", "1", "W watt watts"),
    ("power", "1e3", "kW"),
    ("power", "1e6", "MW"),
    ("power", "1e9", "GW"),
    ("power", "1e-3", "mW"),
    ("energy", "3600", "Wh Whr Whrs W-h W-hr Watt-hr Watt-hrs WattHr Watt-hour Watt-hours"),
    ("energy", "3.6e6", "kWh kWhr"),
    ("energy", "3.6e9", "MWh MWhr"),
    ("energy", "3.6e12", "GWh"),
    ("energy", "3.6e15", "TWh"),
    ("energy", "3.6", "mWh mWhr mWHr mW-hr mWatt-hr mWatt-hrs mWattHr"),
    ("energy", "1", "J joule joules"),
    ("ratio", "1", "fraction pu frac MW/MW kW/kW kW/kWp"),
    ("ratio", "1e-2", "% pct percent"),
)
_OFFSETS = {"degC": Fraction("273.15"), "degF": Fraction("459.67") * Fraction(5, 9)}
_SPELLINGS = tuple(
    (spelling, Unit(symbol, dimension, Fraction(scale), _OFFSETS.get(symbol, Fraction(0))))
    for dimension, scale, spellings in _TABLE
    for symbol in spellings.split()[:1]
    for spelling in spellings.split()
)
_SYMBOLS = {unit.symbol: unit for _, unit in _SPELLINGS}
_GLYPHS = str.maketrans(
    {"\u03bc": "u", "\u03a9": "ohm", "\u03c9": "ohm", "°": "deg"} | dict.fromkeys(" .·⋅*")
)
_QUANTITY = re.compile(r"([+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?)\s*(\D*)")
_BRACKETED = re.compile(r"(.*\S)\s*[(\[{]\s*(?:in\s+)?([^()\[\]{}]*?)\s*[)\]}]")
_SPECIFIC = re.compile(r"(.*?[^\s_/,])[\s_/,]+([^\s_/,]+)(?:_per_|[\s_/])(k?g|cm[2²])(?:-1|⁻¹)?")
_SUFFIXED = re.compile(r"(.*?[^\s_/,])(?:[\s_]+in)?(?:[\s_/,]+|(?=[°%]))([^\s_/,]+)")

_THOUSANDS = r"(?:thousands?(?:[ _]of)?|(?:[x×] ?)?(?:1[, ]?000(?:'?s(?:[ _]of)?)?|10\^3|10³|1e3))"
_KILOHOURS = re.compile(rf"{_THOUSANDS}[ _]?(?:h|hrs?|hours?)", re.IGNORECASE)
# A bare number is left in the name: `capacity 1000 h` was measured at that time.
_IN_KILOHOURS = re.compile(
    rf"(.*?[^\s_/,])(?:[\s_,]+in[\s_]+|\s*/\s*|[\s_,]+(?=[tx×]))({_KILOHOURS.pattern})",
    re.IGNORECASE,
)
# Units in brackets, but elsewhere parts of a name: `start month`, `load_MO`, `load_KH`.
_ALSO_NAMES = re.compile(r"(?i:month|mos?|mth)|K[Hh]|KHR")


def _candidates(symbol: str, dimension: str | None) -> list[Unit]:
    """The units spelled this way; letter case counts only where it tells two units apart."""
    symbol = "kh" if _KILOHOURS.fullmatch(symbol) else symbol
    plain = unicodedata.normalize("NFKC", symbol.replace("º", "°")).translate(_GLYPHS)
    known = [(text, unit) for text, unit in _SPELLINGS if dimension in (None, unit.dimension)]
    exact = [unit for text, unit in known if text == plain]
    return exact or [unit for text, unit in known if text.casefold() == plain.casefold()]


@lru_cache(maxsize=4096)
def find_unit(symbol: str, like: str | None = None) -> Unit | None:
    """The unit that `symbol` names, of the same dimension as the unit `like` if that is given."""
    found = _candidates(symbol, None if like is None else _target(like).dimension)
    return found[0] if found else None


def is_unit_alone(text: str) -> bool:
    """Whether `text` is a unit even with no brackets to say so, and not a name or a quantity."""
    return not text[:1].isdigit() and not _ALSO_NAMES.fullmatch(text) and bool(find_unit(text))


def _target(symbol: str) -> Unit:
    unit = _SYMBOLS.get(symbol) or find_unit(symbol)
    if unit is None:
        raise InputError(f"{excerpt(symbol)} is not a known unit", remedy="check its spelling")
    return unit


def require_unit(symbol: str, like: str) -> Unit:
    """Like `find_unit`, but raise an error that lists the known units if there is no match."""
    unit = find_unit(symbol, like)
    if unit is None:
        dimension = _target(like).dimension
        known = dict.fromkeys(u.symbol for _, u in _SPELLINGS if u.dimension == dimension)
        raise InputError(
            f"{excerpt(symbol)} is not a unit of {dimension}",
            remedy=f"use one of: {', '.join(known)}",
        )
    return unit


def convert(value: Values, unit: str, to: str) -> Values:
    """`value`, a number or an array in `unit`, expressed in the unit `to`."""
    source, target = require_unit(unit, to), _target(to)
    if source == target:
        return value
    ratio = source.scale / target.scale
    shift = float((source.offset - target.offset) / target.scale)
    # Dividing last keeps 5 mA at exactly the float 0.005.
    return value * float(ratio.numerator) / float(ratio.denominator) + shift


def parse_quantity(text: object, unit: str) -> float:
    """A text such as `"5 mA"` as a number in `unit`."""
    match = _QUANTITY.fullmatch(str(text).strip().replace("−", "-")[:200])
    if match is None:
        raise InputError(
            f"{excerpt(text)} is not a number with a unit", remedy=f'write it like "1.5 {unit}"'
        )
    digits, symbol = match.groups()
    if not symbol:
        raise InputError(
            f"{digits} has no unit", remedy=f'give it as text with one, such as "{digits} {unit}"'
        )
    _refuse_doubtful_case(symbol, unit)
    value = convert(_plain_number(digits), symbol, unit)
    if not math.isfinite(value):
        raise InputError(f"{excerpt(text)} is too large", remedy="check the exponent")
    return value


def _refuse_doubtful_case(symbol: str, like: str) -> None:
    """Refuse a unit such as `MA` or `mw`, whose prefix could mean milli or mega."""
    unit = require_unit(symbol, like)
    prefixed = unit.symbol[0] in "mM" and unit.dimension != "time"
    if prefixed and symbol[0] != unit.symbol[0] and len(symbol) <= len(unit.symbol):
        raise InputError(
            f"{excerpt(symbol)} could mean milli or mega",
            remedy=f"write {unit.symbol} if you mean that",
        )


def _plain_number(digits: str) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"the comma in {digits} could mark decimals or thousands",
            remedy=f"write {digits.replace(',', '.')} or {digits.replace(',', '')}",
        )
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise InputError(
            f"{excerpt(digits)} is not a number",
            remedy="write it with a decimal point and no thousands separators",
        ) from None


@lru_cache(maxsize=4096)
def plain_name(text: str) -> str:
    """A name in lower case, without accents, with `_` between its words."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", bare).strip("_")


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str | None]:
    """A header's plain name, and its unit as written: `TTF (min)` gives `("ttf", "min")`.

    Whatever stands in closing brackets counts as a unit, so that an unknown one is refused later
    instead of ignored. After `_`, `/` or a space, only a known unit counts.
    """
    header = " ".join(header[:300].replace("\uff08", "(").replace("\uff09", ")").split())
    if match := _BRACKETED.fullmatch(header):
        return plain_name(match[1]), None if match[2] in ("", "-", "1") else match[2]
    header = re.sub(r"(?i)(deg|°|º)[ _]([CFK])$", r"\1\2", header)
    if match := _IN_KILOHOURS.fullmatch(header):
        return plain_name(match[1]), match[2]
    if (match := _SPECIFIC.fullmatch(header)) and is_unit_alone(match[2]):
        return plain_name(match[1]), f"{match[2]}/{match[3]}"
    if (match := _SUFFIXED.fullmatch(header)) and is_unit_alone(match[2]):
        return plain_name(match[1]), match[2]
    return plain_name(header), None


def format_duration(seconds: float) -> str:
    """A duration to three figures, in the unit that reads best."""
    for symbol, least in (("y", 2), ("d", 3), ("h", 2), ("min", 2)):
        value = convert(seconds, "s", symbol)
        if abs(value) >= least:
            return f"{value:,.0f} {symbol}" if abs(value) >= 100 else f"{value:.3g} {symbol}"
    return f"{seconds:.3g} s"
