"""The status of each row of a life table, from every column that tells it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.tables.outcome_words import FAILED, RIGHT, STATUS_WORDS, UNSTATED, OutcomeMeaning
from analysis.tables.remark_doubts import (
    perhaps_notices,
    refuse_blank_modes,
    refuse_likely_survivors,
    words_in,
)
from analysis.tables.remarks import (
    OTHER,
    Remarks,
    holds_stated,
    read_remarks,
    status_key,
)
from analysis.tables.reshaping import distinct
from analysis.tables.status_codes import FLAG_FAILED, NO, STATUS_ROLES, YES, decoded, known_meanings
from labio.arrays import Flags, Floats, Indices
from labio.errors import InputError, excerpt
from labio.faults import option
from labio.notices import Notice
from labio.tables import Column

Meanings = Mapping[str, int | None]

_MOST_LEVELS = 10
_LEAST_TIE = 3  # units at the longest time, for it to be the end of the test


@dataclass(frozen=True)
class StatusEvidence:
    """All that a table offers on the status. `time` and `count` are None if they are faulty."""

    roles: Mapping[str, Column]
    others: Sequence[Column]
    marks: Sequence[Remarks]  # such as the + after a time
    stated: Mapping[str, int]
    time: Floats | None
    count: Floats | None
    named: Collection[str] = ()  # the roles whose columns the user gave


@dataclass
class Statuses:
    """Each row's status, which may be UNSTATED, and the columns that gave it."""

    codes: Indices
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def read_status(evidence: StatusEvidence, rows: int) -> Statuses:
    """Read each row's status from the status columns or, with none, from remarks in others."""
    found = Statuses(np.full(rows, UNSTATED, np.intp))
    columns = {role: evidence.roles[role] for role in STATUS_ROLES if role in evidence.roles}
    _require_clear_status_column(columns, evidence)
    remarks = [*evidence.marks, *read_remarks(evidence.others, {} if columns else evidence.stated)]
    meanings = _meanings(columns, evidence)
    for role in sorted(columns, key=lambda role: _precedence(role, meanings[role], evidence)):
        if found.columns and _cannot_decide(role, meanings[role], evidence):
            found.warnings.append(_set_aside(columns[role], meanings[role], found))
        else:
            _add_column(found, columns[role], meanings[role], evidence, remarks)
    if found.columns:
        found.warnings += _reversal_notices(found, evidence)
    else:
        _add_remarks(found, remarks)
        if "time_upper" not in evidence.roles:
            refuse_blank_modes(evidence.others, evidence.stated, found.codes)
            if not found.columns and not any(
                holds_stated(c, evidence.stated) for c in evidence.others
            ):
                (_add_stated_times if evidence.stated else _add_unnamed_column)(found, evidence)
            refuse_likely_survivors(remarks, found.codes)
            found.warnings += perhaps_notices(remarks, found.codes)
        return found
    for each in remarks:
        found.warnings += _reconciled(each, found)
    return found


def _meanings(columns: Mapping[str, Column], evidence: StatusEvidence) -> dict[str, Meanings]:
    """What each status column's values mean. `--status other=` applies to only one column."""
    subject = min(columns, key=lambda role: role not in evidence.named, default=None)
    listed = {key: status for key, status in evidence.stated.items() if key != OTHER}
    return {
        role: known_meanings(
            role,
            column,
            evidence.stated if role == subject else listed,
            two_ends="time_upper" in evidence.roles,
            named=role in evidence.named,
        )
        for role, column in columns.items()
    }


def _require_clear_status_column(columns: Mapping[str, Column], evidence: StatusEvidence) -> None:
    """Refuse a `--status` whose values could belong to several columns, or to the wrong one."""
    holders = [column for column in evidence.others if holds_stated(column, evidence.stated)]
    if not holders or (len(holders) == 1 and not columns):
        return
    own = {status_key(text) for column in columns.values() for text in distinct(column)[0]}
    if own.isdisjoint(evidence.stated):
        listed = " and ".join(excerpt(column.header) for column in holders[:5])
        ignored = "".join(f" {option('--ignore', column.header)}" for column in columns.values())
        raise InputError(
            f"--status names values of {listed}, and of no status column",
            source=holders[0].table.source,
            place="header",
            remedy=f"name the column, as in {_as_role('status', holders[0])}{ignored}",
        )


def _precedence(role: str, meanings: Meanings, evidence: StatusEvidence) -> tuple[bool, bool]:
    """A sort key that puts the complete and understood status columns first."""
    return _cannot_decide(role, meanings, evidence), None in meanings.values()


def _is_coded(meanings: Meanings) -> bool:
    return set(meanings.values()) == {None} and meanings.keys() <= {*YES, *NO, "2"}


def _cannot_decide(role: str, meanings: Meanings, evidence: StatusEvidence) -> bool:
    """Whether the column has gaps or unknown words, or one value beside a column that was named."""
    if role in evidence.named:
        return False
    is_constant = len(meanings) == 1 and any(named in STATUS_ROLES for named in evidence.named)
    return is_constant or (None in meanings.values() and not _is_coded(meanings))


def _set_aside(column: Column, meanings: Meanings, found: Statuses) -> Notice:
    """Warn of an incomplete status column, once it is known to agree with the deciding one."""
    texts, which = distinct(column)
    said = [meanings[status_key(text)] for text in texts]
    if len(meanings) > 1:
        is_silent = np.array([status is None for status in said])[which]
        survived = np.array([status == RIGHT for status in said])[which]
        agrees = is_silent | (survived == (found.codes == RIGHT))
        _require_agreement(column, agrees, found.columns[0])
    return Notice(
        "doubtful_status",
        f"{excerpt(column.header)} does not tell the status of every row, so "
        f"{excerpt(found.columns[0].header)} decides. {option('--ignore', column.header)} "
        "confirms that.",
    )


def _add_column(
    found: Statuses,
    column: Column,
    meanings: Meanings,
    evidence: StatusEvidence,
    remarks: Sequence[Remarks],
) -> None:
    if _is_coded(meanings):
        told = [found.codes == RIGHT, *(each.where(OutcomeMeaning.CENSORED) for each in remarks)]
        survivor = _code_of(column, told) or _code_at_the_end(found, column, evidence, 0.25)
        if survivor and len(meanings) == 2:
            meanings = {key: RIGHT if key == survivor else FAILED for key in meanings}
        elif "2" not in meanings:
            raise column.error(
                None,
                "programs differ on whether 1 here means a failure or a survivor",
                f"give {_as_role('failed', column)} if 1 is a failure, "
                f"or {_as_role('censored', column)} if it is a survivor",
            )
    codes = decoded(column, meanings)
    if found.columns:
        _require_agreement(column, (codes == RIGHT) == (found.codes == RIGHT), found.columns[0])
        codes = np.where(found.codes == FAILED, codes, found.codes)
    found.codes = codes
    found.columns.append(column)
    if any(key.isdigit() or not key for key in meanings):
        survivors = [key or "a blank" for key, status in meanings.items() if status == RIGHT]
        if survivors:
            listed = " or ".join(survivors[:6]) + " and so on" * (len(survivors) > 6)
            found.notes.append(f"In {excerpt(column.header)}, {listed} is a survivor.")


def _as_role(role: str, column: Column) -> str:
    return option("--column", f"{role}={column.header}")


def _require_agreement(column: Column, agrees: Flags, other: Column) -> None:
    if not agrees.all():
        row = int(np.argmin(agrees))
        raise column.error(
            row,
            f"{excerpt(column.texts[row])} contradicts {excerpt(other.texts[row])} in the column "
            f"{excerpt(other.header)} (rows that disagree on whether the unit failed: "
            f"{np.sum(~agrees):,})",
            f"correct the table, or set the wrong column aside: {option('--ignore', column.header)}"
            f" or {option('--ignore', other.header)}",
        )


def _code_of(column: Column, survivors: Sequence[Flags]) -> str | None:
    """The column's code for exactly those rows that another column calls survivors."""
    texts, which = distinct(column)
    for rows in filter(np.any, survivors):
        code = which[np.argmax(rows)]
        if np.array_equal(which == code, rows):
            return status_key(texts[code])
    return None


def _tied_at_the_end(kind: Flags, evidence: StatusEvidence, share: float) -> int:
    """How many units share the longest time, if they look like the survivors of a stopped test.

    They are then all of this `kind`, at least this `share` of it, and the table's largest tie.
    """
    time, count = evidence.time, evidence.count
    if time is None or count is None or np.isnan(time).any():
        return 0
    last = time == time.max()
    tied = count @ last
    if tied < _LEAST_TIE or kind.all() or not kind[last].all() or tied < share * (count @ kind):
        return 0
    others = np.bincount(np.unique(time[~kind], return_inverse=True)[1], count[~kind])
    return int(tied) if tied > others.max() else 0


def _code_at_the_end(
    found: Statuses, column: Column, evidence: StatusEvidence, share: float
) -> str:
    """The code of the survivors, if the end of the test shows it; otherwise empty."""
    texts, which = distinct(column)
    for index, text in enumerate(texts if len(texts) == 2 else ()):
        if tied := _tied_at_the_end(which == index, evidence, share):
            code = status_key(text)
            message = (
                f"The table does not say what the codes of {excerpt(column.header)} mean. {code} "
                f"was taken for a survivor, because all {tied:,} units at the longest time have "
                f"it. To settle it, give {_as_role('status', column)} with --status "
                f"{code}=right or --status {code}=failed."
            )
            found.warnings.append(Notice("status_inferred", message))
            return code
    return ""


def _ties_by_level(kind: Flags, evidence: StatusEvidence) -> Iterator[int]:
    """The ties at the longest time: in the whole table, and at each level of each stress."""
    yield _tied_at_the_end(kind, evidence, 0.5)
    if evidence.time is None or evidence.count is None:
        return
    for levels, which in map(distinct, evidence.others):
        if len(levels) > _MOST_LEVELS:
            continue
        for rows in (which == index for index in range(len(levels))):
            level = replace(evidence, time=evidence.time[rows], count=evidence.count[rows])
            yield _tied_at_the_end(kind[rows], level, 0.9)


def _reversal_notices(found: Statuses, evidence: StatusEvidence) -> Iterator[Notice]:
    column = found.columns[0]
    coded = status_key(column.texts[0]) in ("0", "1") and not evidence.stated
    if coded and (tied := max(_ties_by_level(found.codes == FAILED, evidence))):
        code = status_key(column.texts[int(np.argmax(found.codes == FAILED))])
        yield Notice(
            "doubtful_status",
            f"By {excerpt(column.header)}, {tied:,} units failed together at the end of their "
            f"test, and none survived it. If {code} marks a survivor here, give "
            f"--status {code}=right --status {OTHER}=failed.",
        )


def _add_remarks(found: Statuses, remarks: Sequence[Remarks]) -> None:
    for each in remarks:
        column, survivors = each.column, each.where(OutcomeMeaning.CENSORED)
        if survivors.any():
            found.codes[survivors] = RIGHT
            found.columns.append(column)
            words = words_in(column, survivors)[:4]
            marked = ", ".join(excerpt(word, 30) if word else "a blank" for word in words)
            note = f"Survivors are marked in {excerpt(column.header)}: {marked}."
            found.notes.append(note)
            if each.inferred:
                message = f"{note} If those units failed, give {option('--ignore', column.header)}."
                found.warnings.append(Notice("status_inferred", message))
    for each in remarks:
        found.warnings += _reconciled(each, found)


def _add_stated_times(found: Statuses, evidence: StatusEvidence) -> None:
    """Apply `--status` to the times, as a table with no status column gives it nothing else."""
    column = evidence.roles.get("time")
    times = np.array([status_key(text) for text in column.texts] if column else [], dtype=str)
    for key, status in evidence.stated.items():
        if column and key in times:
            found.codes[times == key] = status
            found.columns.append(column)
        elif key != OTHER:
            raise InputError(
                f"--status names {excerpt(key)}, which is no status and no time in the table",
                remedy="name the column that holds it with --column status=NAME",
            )


def _add_unnamed_column(found: Statuses, evidence: StatusEvidence) -> None:
    """Take or refuse a column that looks like a status, though its header is not known."""
    meanings = STATUS_WORDS | FLAG_FAILED
    likely = []
    for column in evidence.others:
        if all(status_key(text) in meanings or not text for text in column.texts[:20]):
            keys = set(map(status_key, distinct(column)[0]))
            if keys <= {"", *meanings} and len({meanings.get(key) for key in keys}) > 1:
                likely.append(column)
    for column in likely:
        # F and C could be anything, unless the end of the test shows that C survives.
        usual = {key: STATUS_WORDS.get(key) for key in map(status_key, distinct(column)[0])}
        if len(usual) == 2 and set(usual.values()) == {FAILED, RIGHT}:
            codes = decoded(column, usual)
            if _tied_at_the_end(codes == RIGHT, evidence, 1.0):
                _code_at_the_end(found, column, evidence, 1.0)
                found.codes = codes
                found.columns.append(column)
                return
    if likely:
        header = likely[0].header
        listed = " or ".join(excerpt(column.header) for column in likely[:5])
        raise InputError(
            f"there is no status column, but {listed} looks like one",
            source=likely[0].table.source,
            place="header",
            remedy=f"give {_as_role('status', likely[0])} (1 is a failure) or "
            f"{_as_role('censored', likely[0])}; if every unit failed, give "
            f"{option('--ignore', header)} or {option('--stress', header)}",
        )


def _reconciled(remarks: Remarks, found: Statuses) -> Iterator[Notice]:
    """Compare remarks with the status. A marked time or a `Suspended` mode must agree with it."""
    column, survived = remarks.column, found.codes == RIGHT
    others = [each for each in found.columns if each is not column]
    if not others:
        return
    lost = remarks.where(OutcomeMeaning.CENSORED) & ~survived
    if remarks.binding:
        _require_agreement(column, ~lost, others[0])
    for odd, counted in (
        (lost, "failures"),
        (remarks.where(OutcomeMeaning.FAILED) & survived, "survivors"),
    ):
        if odd.any():
            row = int(np.argmax(odd))
            yield Notice(
                "doubtful_status",
                f"Some rows ({odd.sum():,}) count as {counted} by {excerpt(others[0].header)}, "
                f"though {excerpt(column.header)} suggests otherwise: {column.table.place(row)} "
                f"has {excerpt(column.texts[row])}.",
            )
