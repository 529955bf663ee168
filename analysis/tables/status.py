"""The status of each row of a life table, however it is spelled."""

from collections.abc import Mapping, Sequence

import numpy as np

from labio.arrays import Indices
from labio.errors import InputError, excerpt
from labio.tables import Column
from labio.units import plain_name

FAILED, RIGHT, LEFT, INTERVAL = range(4)
_WORDS = {
    word: status
    for status, words in (
        (FAILED, "failed f failure fail exact complete dead died event uncensored falha falhou"),
        (RIGHT, "right s suspended suspension censored c r right_censored survived survivor "
         "survival unfailed running alive working suspenso suspensao censurado"),
        (LEFT, "left l left_censored"),
        (INTERVAL, "interval i interval_censored"),
    )
    for word in words.split()
}  # fmt: skip
_YES, _NO = ("1", "true", "yes", "y", "sim"), ("0", "false", "no", "n", "nao")
_FLAG_FAILED = dict.fromkeys(_YES, FAILED) | dict.fromkeys(_NO, RIGHT)
_FLAG_CENSORED = dict.fromkeys(_YES, RIGHT) | dict.fromkeys(_NO, FAILED)
# Under a yes-or-no header a lone letter is no status: F may be false, and S may be "sim".
_WHOLE_WORDS = {word: status for word, status in _WORDS.items() if len(word) > 1}
_MEANINGS = {
    "status": _WORDS | _FLAG_FAILED,
    "failed": _WORDS | _FLAG_FAILED,
    "censored": _WHOLE_WORDS | _FLAG_CENSORED | {"none": FAILED},
    "censoring": _WORDS | {"none": FAILED},
}
_FLAG_HINTS = dict.fromkeys(("status", "failed"), "; or 1 for a failure and 0 for a survivor") | {
    "censored": "; or 1 for a survivor and 0 for a failure"
}


def read_status(columns: Mapping[str, Column]) -> Indices | None:
    """From whichever of the status roles the table has. If it has two, they must agree."""
    found = [(columns[role], _read(role, columns[role])) for role in _MEANINGS if role in columns]
    for column, status in found[1:]:
        column.check(
            (status == RIGHT) == (found[0][1] == RIGHT),
            f"contradicts the column {excerpt(found[0][0].header)}",
            "correct it, or remove one of the two columns",
        )
    return found[0][1] if found else None


def _read(role: str, column: Column) -> Indices:
    if role == "censoring" and plain_name(column.texts[0]).split("_")[0] in _FLAG_FAILED:
        raise column.error(
            None,
            "programs differ on whether 1 here means a failure or a survivor",
            f"give --column failed={column.header} if 1 is a failure, "
            f"or --column censored={column.header} if it is a survivor",
        )
    try:
        return np.frombuffer(bytes(column.choices(_MEANINGS[role])), np.uint8).astype(np.intp)
    except InputError as error:
        remedy = f"write failed, right (still working), left or interval{_FLAG_HINTS.get(role, '')}"
        raise InputError(
            error.problem, source=error.source, place=error.place, remedy=remedy
        ) from None


def refuse_unread_status(others: Sequence[Column]) -> None:
    """Survivors must not pass for failures because their column has a name that we do not know."""
    for column in others:
        words = set()
        for text in column.texts:
            words.add(plain_name(text.removesuffix(".0")))
            if not words <= {"", *_MEANINGS["status"]}:
                break
        else:
            if len({_MEANINGS["status"].get(word) for word in words}) > 1:
                raise InputError(
                    f"there is no status column, but {excerpt(column.header)} looks like one",
                    source=column.table.source,
                    place="header",
                    remedy=f"give --column status={column.header} (1 is a failure) or "
                    f"--column censored={column.header}; if every unit failed, add a column "
                    "`status` that says so",
                )
