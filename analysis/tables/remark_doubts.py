"""Rows that may be survivors, in a life table that has no status column."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analysis.tables.outcome_words import RIGHT, UNSTATED, OutcomeMeaning
from analysis.tables.remarks import OTHER, Remarks, holds_stated, names_a_cause, status_key
from analysis.tables.reshaping import distinct
from labio.arrays import Flags, Indices
from labio.errors import excerpt
from labio.faults import option
from labio.notices import Notice
from labio.tables import Column

_MOST_WORDS = 10


def words_in(column: Column, rows: Flags) -> list[str]:
    texts, which = distinct(column)
    return [texts[index] for index in np.unique(which[rows])]


def refuse_likely_survivors(remarks: Sequence[Remarks], codes: Indices) -> None:
    """Refuse rows with a survivor's word, unless the user has said what it means."""
    for each in remarks:
        column, rows = each.column, each.where(OutcomeMeaning.LIKELY) & (codes == UNSTATED)
        if rows.any():
            row = int(np.argmax(rows))
            raise column.error(
                row,
                f"{excerpt(column.texts[row])} may mark a survivor, and no status column says "
                f"whether the unit failed (rows in doubt: {rows.sum():,})",
                f"if they are survivors, {_advice(column, rows)}",
            )


def _advice(column: Column, rows: Flags) -> str:
    """The options that make survivors of these rows, and the one that leaves them as failures."""
    keys = list(dict.fromkeys(map(status_key, words_in(column, rows))))
    options = " ".join(f"--status {key}=right" for key in keys[:_MOST_WORDS])
    rest = ", and the same for the other such words" * (len(keys) > _MOST_WORDS)
    return f"give {options}{rest}; if not, give {option('--ignore', column.header)}"


def perhaps_notices(remarks: Sequence[Remarks], codes: Indices) -> Iterator[Notice]:
    """Warn of rows that count as failures, though a remark hints that they survived."""
    for each in remarks:
        column, rows = each.column, each.where(OutcomeMeaning.PERHAPS) & (codes == UNSTATED)
        if rows.any() and len(distinct(column)[0]) > 1:
            yield Notice(
                "doubtful_status",
                f"Some rows ({rows.sum():,}) count as failures, though {excerpt(column.header)} "
                f"has {excerpt(words_in(column, rows)[0])}. If they are survivors, "
                f"{_advice(column, rows)}.",
            )


def refuse_blank_modes(
    columns: Sequence[Column], stated: Mapping[str, int], codes: Indices
) -> None:
    """Refuse an empty failure mode, which could be a survivor or an unrecorded failure."""
    for column in filter(names_a_cause, columns):
        if "" in stated or (OTHER in stated and holds_stated(column, stated)):
            continue
        texts, which = distinct(column)
        blank = np.array([not status_key(text) for text in texts])[which]
        # Survivors that are marked elsewhere show that the table has its own way to mark them.
        if blank.any() and not blank.all() and not np.any(blank & (codes == RIGHT)):
            raise column.error(
                int(np.argmax(blank)),
                "no failure mode is given, and no status column says whether the unit failed",
                "give --status blank=right if such units survived, or else --status blank=failed",
            )
