"""Whether each plant of a table is in service, by its status and by its dates."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import product

import numpy as np

from labio.arrays import Floats
from labio.dates import EXCEL_EPOCH
from labio.numbers import MISSING
from labio.tables import Column, Table
from labio.units import plain_name

RETIRED, PLANNED, IDLE, UNKNOWN = "retired", "planned", "out of service", "unknown status"
# In service, with a remark that is not known.
_QUALIFIED = "qualified"

_STATUS = re.compile(
    r"(?:^|_)(?:status|estado|statut|situacao)(?:_|$)|betriebs_?status$"
    r"|^(?:is_)?(?:active|in_service|enabled)$"
)
# Under these headers, a yes or a no says whether the plant is in service, or why it is not.
_FLAGS = {
    **dict.fromkeys(("existing", "exists", "operating", "operational", "built"), ("", PLANNED)),
    **dict.fromkeys(("candidate", "planned", "proposed"), (PLANNED, "")),
    **dict.fromkeys(("retired", "decommissioned"), (RETIRED, "")),
    "mothballed": (IDLE, ""),
}
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "false", "no", "n"}
# A column of these words is a status, whatever its header.
_STATUS_WORD = re.compile(
    r"existing|operating|operational|in service|(?:de)?commissioned|retired|mothballed|planned"
    r"|candidate|proposed|committed|announced|under construction|new[ _]build",
    re.IGNORECASE,
)
_OTHER_STATUS = re.compile(r"ferc|chp|cogen|data|owner|regulat|initial")
# A status is known only as a whole phrase: "ceased operation" is not "operation". The codes of one
# and two letters are EIA-860's.
_RUNNING = (
    r"(?:in_|em_|en_)?(?:commercial_)?(?:operat(?:ing|ion|ional|ive|ed)|operable|operac(?:ao|ion)"
    r"|servic(?:e|o|io)|use|betrieb)|commissioned|exist(?:s|ing|ente)|ac?tiv(?:e|o|a|ated)"
    r"|available|on_?line|running|installed|built|enabled"
)
_MEANINGS = {
    RETIRED: r"(?:permanently_)?(?:decommission(?:ed|ing)|retired|shut_?down|closed|dismantled"
    rf"|demolished|ceased)|(?:ceased|formerly|no_longer)_(?:{_RUNNING})s?|\w*stillgelegt"
    r"|desativad[oa]|re",
    PLANNED: r"(?:under_|in_|pre_?)?(?:construction|development|planning|permit(?:ted|ting)?)"
    r"|(?:publicly_)?announced|planned(?:_for_installation)?|proposed|approved|cancell?ed|shelved"
    r"|project(?:ed)?|committed|anticipated|candidate|new_build|future|(?:i[mn]_)?(?:bau|planung)|geplant"
    rf"|e[mn]_construc\w+|(?:pre_?|not_yet_)(?:{_RUNNING})|p|l|t|u|v|ts|ip|cn",
    IDLE: r"mothballed|suspended|disabled|temporar(?:y|ily)_(?:shut_?down|closed)"
    rf"|(?:not_|non_?|out_of_|ausser_|un|in|de_?)(?:{_RUNNING})|os|oa|false|no|0|0_0",
}
_IN_SERVICE = re.compile(rf"{_RUNNING}|stand_?by(?:_backup)?|op|sb|on|ok|true|yes|1|1_0")
_CLAUSES = re.compile(r"[(),;:]| [-\u2013] ")
_OPENS = re.compile(
    r"(?<!de)commission|^date_?in$|inbetriebnahme|^year_(?:built|online)$"
    r"|(?:build|start|on_?line|operating|operation|opening|in_?service)_?(?:year|date)$"
    r"|^(?:vintage|cod)$"
)
_CLOSES = re.compile(r"decommission|^date_?out$|retire|closure|closing|^shut_?down$|stilllegung")
_NOT_A_DATE = re.compile(r"cost|cap|month|status|mw$")
_YEAR = re.compile(r"(?<!\d)(?:1[89]|2[0-2])\d\d(?!\d)")


@dataclass(frozen=True)
class ServiceStatus:
    """Why each row is not in service, or "" if it is."""

    reasons: list[str]
    statuses: tuple[Column, ...]
    #: The rows of each column that count although their status is not known, or not all of it.
    unread: dict[Column, list[int]]
    dates: tuple[Column, ...]
    #: The rows whose dates would give another answer in a later year, or did in an earlier one.
    dated: list[bool]


def read_service(
    table: Table, year: int, chosen: Collection[Column], listed: Sequence[bool]
) -> ServiceStatus:
    """Find which plants are in service in `year`. Columns in `chosen` are left to `where`.

    An unknown status does not leave out a row that is `listed` as a unit for a study.
    """
    reasons = [""] * len(table)
    statuses = [
        column
        for column in table.columns
        if (_STATUS.search(column.name) or _holds_statuses(column) or _flag_meanings(column))
        and not _OTHER_STATUS.search(column.name)
    ]
    read, unread, unknown = list[Column](), dict[Column, list[int]](), set[int]()
    for column in (column for column in statuses if column not in chosen):
        meanings = _flag_meanings(column) or {text: _meaning(text) for text in set(column.texts)}
        written = {meanings[text] for text in meanings if text.casefold() not in MISSING}
        if tells := bool(written - {UNKNOWN}):
            read.append(column)
        for row, meaning in enumerate(map(meanings.__getitem__, column.texts)):
            if meaning == UNKNOWN and tells and not listed[row]:
                unknown.add(row)
            elif meaning in (UNKNOWN, _QUALIFIED):
                unread.setdefault(column, []).append(row)
            else:
                reasons[row] = reasons[row] or meaning
    for row in unknown:
        reasons[row] = reasons[row] or UNKNOWN
    opening, closing = _date_column(table, _OPENS), _date_column(table, _CLOSES)
    opens, closes = _years(opening, len(table)), _years(closing, len(table))
    if closing is None and table.find("build_year") and (closing := table.find("lifetime")):
        # PyPSA writes "inf" for a plant that never closes.
        finite = [re.fullmatch(r"\d+(\.\d*)?", text) for text in closing.texts]
        closes = opens + [float(match[0]) if match else np.nan for match in finite]
    dated = [
        not reason and bool(start > year or np.isfinite(end))
        for reason, start, end in zip(reasons, opens, closes, strict=True)
    ]
    for reason, rows in ((RETIRED, closes <= year), (PLANNED, opens > year)):
        for row in np.flatnonzero(rows).tolist():
            reasons[row] = reasons[row] or reason
    return ServiceStatus(
        reasons, tuple(read), unread, tuple(filter(None, (opening, closing))), dated
    )


def _holds_statuses(column: Column) -> bool:
    if not all(_STATUS_WORD.fullmatch(text) for text in column.texts[:20] if text):
        return False
    texts = set(column.texts) - {""}
    return len(texts) > 1 and all(map(_STATUS_WORD.fullmatch, texts))


def _flag_meanings(column: Column) -> dict[str, str]:
    """What each cell of a column such as `candidate` means; nothing for any other column."""
    if column.unit or (meanings := _FLAGS.get(column.name.removeprefix("is_"))) is None:
        return {}
    keys = {text: text.casefold() for text in set(column.texts)}
    if not set(keys.values()) <= _YES | _NO | MISSING:
        return {}
    return {text: "" if key in MISSING else meanings[key in _NO] for text, key in keys.items()}


def _date_column(table: Table, header: re.Pattern[str]) -> Column | None:
    names = {column: plain_name(column.header) for column in table.columns}
    named = (c for c, name in names.items() if header.search(name) and not _NOT_A_DATE.search(name))
    return next((column for column in named if any(map(year_in, column.texts))), None)


def _meaning(text: str) -> str:
    if text.casefold() in MISSING:
        return ""
    first, *remarks = [name for part in _CLAUSES.split(text) if (name := plain_name(part))] or [""]
    clauses = [re.sub(r"(?:_in|_since)?_\d{4}$|_(?:plant|unit)s?$", "", first), *remarks]
    for clause, (reason, phrases) in product(clauses, _MEANINGS.items()):
        if re.fullmatch(phrases, clause):
            return reason
    if not _IN_SERVICE.fullmatch(clauses[0]):
        return UNKNOWN
    return "" if all(map(_IN_SERVICE.fullmatch, remarks)) else _QUALIFIED


def _years(column: Column | None, rows: int) -> Floats:
    """The year in each cell, however its date is written; NaN where there is none."""
    if column is None:
        return np.full(rows, np.nan)
    found = {text: year_in(text) or np.nan for text in set(column.texts)}
    return np.array([found[text] for text in column.texts], float)


def year_in(text: str) -> int | None:
    digits = re.sub(r"^([12])[,.\s](?=\d{3}$)", r"\1", text)  # a year formatted as 2,021
    if days := re.fullmatch(r"(\d{5})(?:\.0*)?", digits):
        return (EXCEL_EPOCH + timedelta(int(days[1]))).year
    found = _YEAR.search(digits)
    return int(found[0]) if found else None
