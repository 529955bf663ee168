"""The words and codes of a status column, and what each stands for."""

import re
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from analysis.tables.outcome_words import (
    FAILED,
    INTERVAL,
    LEFT,
    RIGHT,
    STATUS_WORDS,
    OutcomeMeaning,
    outcome_of,
)
from analysis.tables.remarks import OTHER, status_key
from analysis.tables.reshaping import distinct
from labio.arrays import Indices
from labio.errors import InputError, excerpt
from labio.tables import Column
from labio.units import plain_name

STATUS_ROLES = ("status", "failed", "censored", "censoring")
YES, NO = ("1", "true", "yes", "y", "sim", "ja"), ("0", "false", "no", "n", "nao", "nein")
FLAG_FAILED = dict.fromkeys(YES, FAILED) | dict.fromkeys(NO, RIGHT)
_FLAG_CENSORED = dict.fromkeys(YES, RIGHT) | dict.fromkeys(NO, FAILED)
# Under a yes-or-no header a lone letter is no status: F may be false, and S may be "sim".
_WHOLE_WORDS = {word: status for word, status in STATUS_WORDS.items() if len(word) > 1}
_MEANINGS = {
    "status": STATUS_WORDS | FLAG_FAILED | {"+": RIGHT},
    "failed": STATUS_WORDS | FLAG_FAILED | {"x": FAILED, "none": RIGHT},
    "censored": _WHOLE_WORDS | _FLAG_CENSORED | {"none": FAILED, "x": RIGHT, "+": RIGHT},
    "censoring": STATUS_WORDS
    | {"none": FAILED, "u": FAILED, "+": RIGHT, "yes": RIGHT, "no": FAILED},
}
_INTERVAL_CODES = {"0": RIGHT, "1": FAILED, "2": LEFT, "3": INTERVAL}  # as in R's Surv()
_OF_PHRASES = {OutcomeMeaning.FAILED: FAILED} | dict.fromkeys(
    (OutcomeMeaning.CENSORED, OutcomeMeaning.SURVIVED, OutcomeMeaning.WELL), RIGHT
)
_OPPOSITES = ({"0", "1"}, *map(set, zip(YES, NO, strict=True)))
_DIGIT_CODE = re.compile(r"(?<![^\W_])(?<!\d\.)(-?\d)(?![^\W_]|\.\d)")
_LETTER_CODE = re.compile(r"(?i)\b((?:[a-z]|yes|no|true|false)(?=\s*[=:]| - )|(?<==)[a-z]\b)")
_LINKS = re.compile(r"^(?:(?:means?|if|for|is|when|and|or)(?:_|$))+|(?:_(?:and|or|is|as))+$")


def stated_meanings(stated: Mapping[str, str]) -> dict[str, int]:
    """What the user says that values mean, as in `--status 2=failed`."""
    meanings = {}
    for value, word in stated.items():
        if plain_name(str(word)) not in STATUS_WORDS:
            raise InputError(
                f"{excerpt(word)} is not a status",
                place="--status",
                remedy="use failed, right (still working), left or interval",
            )
        key = status_key(str(value).strip())
        meanings["" if key == "blank" else key] = STATUS_WORDS[plain_name(str(word))]
    return meanings


def known_meanings(
    role: str, column: Column, stated: Mapping[str, int], *, two_ends: bool, named: bool
) -> dict[str, int | None]:
    """The status that each of the column's values stands for; None where nothing tells.

    `named` is whether the user gave the column its role.
    """
    keys = {status_key(text): text for text in distinct(column)[0]}
    if OTHER in stated:
        return {key: stated.get(key, stated[OTHER]) for key in keys}
    known = dict(_MEANINGS[role])
    if role == "censored" and "c" in keys:
        known |= _MEANINGS["censoring"]
    if "3" in keys and two_ends and keys.keys() <= _INTERVAL_CODES.keys():
        known |= _INTERVAL_CODES
    elif "2" in keys and "0" not in keys:  # in R, 1 then marks a survivor
        known.pop("1", None)
    legend = _legend(column.header, known, digits=any(key.isdigit() for key in keys))
    given = {code: status for code, status in legend.items() if status is not None}
    is_usual = bool(given) and all(known.get(code) == status for code, status in given.items())
    given |= stated
    codes = keys.keys() - {""}
    if codes in _OPPOSITES or (codes in ({"1", "2"}, {"0", "2"}) and not codes <= legend.keys()):
        for code, other in permutations(codes):  # one of two codes tells the other
            if code in given:
                given.setdefault(other, FAILED if given[code] == RIGHT else RIGHT)
    if legend and not is_usual and not (named and role in ("failed", "censored")):
        _require_explained(
            column, sorted(k for k in codes - given.keys() if not outcome_of(keys[k]))
        )
    known |= given
    meanings = {
        key: known.get(key, _OF_PHRASES.get(outcome_of(text))) for key, text in keys.items()
    }
    filled = {meaning for key, meaning in meanings.items() if key}
    if meanings.get("", FAILED) is None:  # a column may mark only one kind of row
        if filled == {RIGHT} and not keys.keys() & set(NO):
            meanings[""] = FAILED
        elif filled == {FAILED} and role == "failed":
            meanings[""] = RIGHT
    return meanings


def _legend(header: str, known: Mapping[str, int], *, digits: bool) -> dict[str, int | None]:
    """The codes that a header explains, as `Status (0 = failed, 1 = suspended)` does.

    A code whose explanation is not understood has None.
    """
    opening = re.search(r"[(\[{]|:(?=.*[=:])", header)
    text = header[opening.end() :] if opening else header
    pattern = _DIGIT_CODE if digits else _LETTER_CODE
    parts = pattern.split(text if pattern.search(text) else header)
    codes = [status_key(code) for code in parts[1::2]]
    between = [_LINKS.sub("", plain_name(part)) for part in parts[::2]]
    leads = bool(between[-1])  # whether each code stands before its meaning
    found = {
        code: known.get(words, _OF_PHRASES.get(outcome_of(words)))
        for code, words in zip(codes, between[1:] if leads else between[:-1], strict=True)
    }
    if any(status is not None for status in found.values()) and (leads or opening or "=" in text):
        return found
    # `Failed (0/1)` only lists its codes, and `Status 1` or `Failed at 1 year` has none.
    explains = re.search(r"=|\bmeans?\b", text) or (opening and leads and not between[0])
    return found if explains or any(between[1:-1]) else {}


def _require_explained(column: Column, codes: Sequence[str]) -> None:
    if codes:
        raise column.error(
            None,
            f"the header explains its codes, but not in words that are known for {codes[0]}",
            f"say what each means, as in --status {codes[0]}=failed or --status {codes[0]}=right "
            "(still working)",
        )


def decoded(column: Column, meanings: Mapping[str, int | None]) -> Indices:
    """Each row's status. Values with no meaning are refused, all at once."""
    texts, which = distinct(column)
    found = [meanings[status_key(text)] for text in texts]
    unknown = [index for index, status in enumerate(found) if status is None]
    if not unknown:
        return np.array(found, np.intp)[which]
    values = list(dict.fromkeys(status_key(texts[index]) and texts[index] for index in unknown))
    values.sort(key=lambda value: status_key(value) == "1")  # in doubt only because of a 2
    if values == [""]:
        problem = "the value is missing"
    else:
        first, *rest = (excerpt(value, 30) for value in values[:8])
        problem = f"{first} is not understood" + (f", nor {', '.join(rest)}" if rest else "")
    example = status_key(values[0]) or "blank"
    remedy = (
        f"say what each value means, as in --status {example}=failed or --status {example}=right "
        "(still working; there are also left and interval)"
    )
    if len(values) > 2:
        survivors = [key or "blank" for key, status in meanings.items() if status == RIGHT]
        kept = "".join(f"--status {key}=right " for key in survivors)
        remedy += f"; once every survivor is named, {kept}--status {OTHER}=failed covers the rest"
    raise column.error(int(np.argmax(np.isin(which, unknown))), problem, remedy)
