"""The other quantity by which a cell can fail: the ESR beside a capacitance, or the reverse."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.degradation.columns import header_words, is_resistance, meaning_of
from analysis.degradation.failure_level import USUAL_END_OF_LIFE, with_failure_level
from analysis.degradation.observation import observe, trusting
from analysis.degradation.readings import Readings, name_units
from analysis.degradation.request import DegradationRequest
from analysis.degradation.table import DegradationTable, read_readings
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.tables import Column, Table

USUAL_ESR_GROWTH = 2.0


@dataclass(frozen=True)
class SecondQuantity:
    """`limit` has the readings of an ESR that ends lives too. Other quantities are only watched."""

    limit: Readings | None = None
    warnings: tuple[Notice, ...] = ()


def second_quantity(
    table: Table,
    request: DegradationRequest,
    main: DegradationTable,
    esr_growth: float | None,
    *,
    may_end_life: bool,
) -> SecondQuantity:
    """Read the table's other quantities. A capacitor's ESR ends its life unless --value is given.

    A battery's resistance does so only with `esr_growth`, since no limit is usual enough to assume.
    """
    if esr_growth is not None and not 1 < esr_growth < 1e6:
        raise InputError(
            f"--end-of-life-esr is {esr_growth:g}.",
            remedy="Give a multiple of the first ESR, such as 2. To leave it out, --ignore it.",
        )
    limit, notices = None, list[Notice]()
    for column, value in _candidates(table, request, main):
        resistance = is_resistance(column)
        share = (esr_growth or USUAL_ESR_GROWTH) if resistance else USUAL_END_OF_LIFE
        ends_life = resistance and may_end_life and limit is None
        try:
            readings = _shares(table, request, main.readings, value, share)
        except InputError as error:
            if ends_life and esr_growth:
                raise
            message = f"{excerpt(column.header)} is not held to any limit: {error.problem}"
            notices.append(Notice("second_quantity", message))
            continue
        if readings is None:
            continue
        usual = "value" not in request.columns and _is_capacitor(table, main.readings, column)
        if ends_life and (esr_growth or usual):
            limit = readings
        else:
            notices += _past_limit(readings, value, by_option=ends_life)
    if esr_growth and limit is None:
        raise InputError(
            "--end-of-life-esr needs a column of ESR or resistance beside the readings.",
            remedy="Put `esr` in its header. For a resistance alone, give --end-of-life 2.",
        )
    return SecondQuantity(limit, tuple(notices))


def _candidates(
    table: Table, request: DegradationRequest, main: DegradationTable
) -> list[tuple[Column, str]]:
    """The columns of the other kind, ESR first, each with the --value that reads it."""
    if request.destructive:
        return []
    taken = [*table.require_all(*request.ignore)]
    named = {main.readings.quantity, *main.account.columns.values(), *main.account.stresses}
    others = [c for c in table.columns if c not in taken and c.header not in named]
    if main.readings.meaning == "other":
        found = [column for column in others if meaning_of(column) != "other"][:1]
    else:
        found = sorted(filter(is_resistance, others), key=lambda c: "esr" not in header_words(c))
    if "value" in main.account.columns:
        return [(column, column.header) for column in found]
    # A wide table has a column for each unit, and the word that they share chooses them all.
    return [(c, c.name.rstrip("0123456789").split("_")[0]) for c in found[:1]]


def _is_capacitor(table: Table, main: Readings, resistance: Column) -> bool:
    words = {word for column in table.columns for word in header_words(column)}
    if main.meaning == "other" or words & {"capacitance", "capacitancia"}:
        return main.meaning != "other"
    return "esr" in header_words(resistance) and not words & {"capacity", "capacidade"}


def _shares(
    table: Table, request: DegradationRequest, main: Readings, value: str, share: float
) -> Readings | None:
    """The column as shares of each unit's first reading, or None if it never changes."""
    columns = {**request.columns, "value": value}
    found = read_readings(table, replace(request, columns=columns)).readings
    own = {_label(unit.name, main): unit for unit in main.units}
    own |= {unit.name: unit for unit in main.units}
    units = [
        replace(unit, name=same.name, stress=same.stress)
        for unit in found.units
        if (same := own.get(unit.name) or own.get(_label(unit.name, found)))
    ]
    if not units:
        raise InputError(
            f"its units have other names than those of {excerpt(main.quantity)}.",
            remedy="Name them alike, as in `capacitance 1` and `esr 1`.",
        )
    if not any(np.ptp(unit.values) for unit in units):
        return None
    if (
        share > 1 and found.whole and not any(unit.values[0] for unit in units)
    ):  # a rise in per cent
        units = [replace(unit, values=found.whole + unit.values) for unit in units]
    found = replace(found, units=tuple(units), burn_in=main.burn_in)
    return with_failure_level(found, share, None, destructive=False)[0]


def _label(name: str, readings: Readings) -> str:
    """A unit's name without the quantity, which is part of it in a wide table."""
    for word in re.findall(r"[^\W\d_]+", readings.quantity):
        name = re.sub(rf"(?<![^\W\d_]){word}(?![^\W\d_])", "", name, count=1)
    return re.sub(r"[\W_]", "", name)


def _past_limit(readings: Readings, value: str, *, by_option: bool) -> Iterator[Notice]:
    readings = trusting(readings, None, every=True)[0]  # a warning needs no confirming
    seen = [each for unit in readings.units if (each := observe(unit, readings)).failed]
    if seen:
        share = f"{readings.threshold:g}"
        remedy = f"--value {excerpt(value)} --end-of-life {share} for the lives by it"
        yield Notice(
            "second_quantity",
            f"In {name_units([each.unit for each in seen])}, {excerpt(value)} has passed {share} "
            f"times its first reading, from {min(each.crossing for each in seen):.4g} "
            f"{readings.time_unit} on, and the lives here take no account of that. Give "
            f"{f'--end-of-life-esr {share} to end lives there' if by_option else remedy}.",
        )
