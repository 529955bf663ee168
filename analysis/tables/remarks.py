"""Survivors that are marked outside a status column: in a mode, a comment or a failure date."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.tables.outcome_words import RIGHT, OutcomeMeaning, outcome_of
from analysis.tables.reshaping import distinct, is_blank
from labio.arrays import Flags, Indices
from labio.tables import Column
from labio.units import plain_name

OTHER = "other"  # in --status, every value that is not stated
_CAUSE = re.compile(
    r"(?:^|_)(?:modes?|cause|mechanism|modo|causa|failuremode)(?:_|$)"
    r"|^(?:fail(?:ure)?|fault|defect)_(?:type|reason|code|location|category)|^type_of_fail"
)
# The whole header must be one of these: `burn-in result` is the result of something else.
_RESULT = re.compile(r"(?:(?:test|final|end)_)?(?:result\w{0,3}|verdict|fate|disposition)")
_COMMENT = re.compile(r"(?:comm?ent\w*|remarks?|notes?|observa\w+|bemerkung\w*|reason)")
# These tell of a time before the test, so their survivors went on to be tested.
_EARLIER = re.compile(r"burn_?in|screen|incoming|initial|accept|pre_?test|before")
# Under a bare `mode`, these are ways to run.
_RUNNING = frozenset({"operating", "operational", "running", "working", "in_service"})
_BINDING = frozenset({"suspended", "censored", "right_censored"})
_FAILURE_DATE = re.compile(r"^(?:fail(?:ure|ed)?_?(?:date|on)|date_(?:of_)?fail\w*|data_\w*falha)$")


@dataclass(frozen=True, eq=False)
class Remarks:
    """What one column says of each row: FAILED, CENSORED, or LIKELY or PERHAPS a survivor."""

    column: Column
    said: Indices
    binding: bool = False  # whether a status column may not make failures of its survivors
    inferred: bool = False  # whether its survivors rest on a doubtful word or header

    def where(self, *kinds: OutcomeMeaning) -> Flags:
        return np.isin(self.said, kinds)


def names_a_cause(column: Column) -> bool:
    """Whether the header is that of a failure mode."""
    other_mode = re.search(r"(?:test|operat\w+|load\w*|control|charge|drive)_mode", column.name)
    return bool(_CAUSE.search(column.name)) and not other_mode


def read_remarks(columns: Sequence[Column], stated: Mapping[str, int]) -> Iterator[Remarks]:
    """The columns that say something of the outcome. `stated` is what the user says words mean."""
    for column in columns:
        dated, cause = bool(_FAILURE_DATE.match(column.name)), names_a_cause(column)
        if not (dated or cause) and _holds_only_numbers(column):
            continue
        texts, which = distinct(column)
        keys, words = list(map(status_key, texts)), list(map(outcome_of, texts))
        result = bool(_RESULT.fullmatch(column.name))
        on_topic = dated or cause or result or bool(_COMMENT.fullmatch(column.name))
        # A result that is only ever a pass or a failure is a status by another name.
        passes = result and set(words) == {OutcomeMeaning.FAILED, OutcomeMeaning.WELL}
        if dated:
            said = [
                OutcomeMeaning.CENSORED if is_blank(text) else OutcomeMeaning.FAILED
                for text in texts
            ]
        else:
            # `OK` is no way to fail, though under a bare `mode` it could be a way to run.
            faults = passes or (cause and bool(re.search("fail|fault|falha", column.name)))
            said = [
                _meaning(key, word, cause=cause, faults=faults, on_topic=on_topic)
                for key, word in zip(keys, words, strict=True)
            ]
            # A word that fills the column, such as `OK` under `calibration`, sets no unit apart.
            if _EARLIER.search(column.name) or (words == [OutcomeMeaning.WELL] and not on_topic):
                said = [OutcomeMeaning.PERHAPS if s == OutcomeMeaning.LIKELY else s for s in said]
        is_stated = holds_stated(column, stated)
        for index, key in enumerate(keys if is_stated else ()):
            if (status := stated.get(key, stated.get(OTHER))) is not None:
                said[index] = OutcomeMeaning.CENSORED if status == RIGHT else OutcomeMeaning.FAILED
        if any(said):
            binding = cause and not _BINDING.isdisjoint(keys)
            inferred = (passes or not on_topic) and not is_stated
            yield Remarks(column, np.array(said, np.intp)[which], binding, inferred)


def holds_stated(column: Column, stated: Mapping[str, int]) -> bool:
    """Whether `--status` names one of the column's words. A mode may be a number, or blank."""
    cause = names_a_cause(column)
    if not stated or (not cause and _holds_only_numbers(column)):
        return False
    return any(key in stated and (key or cause) for key in map(status_key, distinct(column)[0]))


def status_key(text: str) -> str:
    """What the spellings of one status share: `1.0` is `1`, and an empty cell is empty."""
    if text.casefold() != "none" and is_blank(text):
        return ""
    code = re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text)
    return code[1] if code else plain_name(text) or text


def _holds_only_numbers(column: Column) -> bool:
    if not column.is_numeric():
        return False
    return not isinstance(column.texts, list) or not re.search(
        r"[^\W\deE]{3}", "\n".join(column.texts)
    )


def _meaning(
    key: str, said: OutcomeMeaning, *, cause: bool, faults: bool, on_topic: bool
) -> OutcomeMeaning:
    """What a cell says of its unit. Under an unrelated header, only the plainest words decide."""
    if key == "+" or (cause and key in ("0", "s", "c")):
        return OutcomeMeaning.PERHAPS
    if said == OutcomeMeaning.WELL or (cause and key == "none"):
        if faults:
            return OutcomeMeaning.CENSORED
        is_setting = cause and (key == "none" or key in _RUNNING)
        return OutcomeMeaning.PERHAPS if is_setting else OutcomeMeaning.LIKELY
    if said == OutcomeMeaning.SURVIVED:
        return OutcomeMeaning.CENSORED if on_topic else OutcomeMeaning.LIKELY
    return OutcomeMeaning.NOTHING if said == OutcomeMeaning.FAILED and not on_topic else said
