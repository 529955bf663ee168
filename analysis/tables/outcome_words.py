"""The words and phrases that say whether a unit failed or survived."""

import re
from enum import IntEnum
from functools import lru_cache

from labio.units import plain_name

FAILED, RIGHT, LEFT, INTERVAL, UNSTATED = range(5)
STATUS_WORDS = {
    word: status
    for status, words in (
        (FAILED, "failed f failure fail fails exact complete dead died death event uncensored "
         "observed broken fractured falha falhou falla fallo ausfall ausgefallen defaillance"),
        (RIGHT, "right s suspended suspension suspend susp censored censor cens c r rc r_censored "
         "right_censored survived survivor survive survival unfailed runout run_out running alive "
         "working suspenso suspensao censurado censura"),
        (LEFT, "left l lc left_censored l_censored"),
        (INTERVAL, "interval i ic interval_censored i_censored"),
    )
    for word in words.split()
}  # fmt: skip
_EVERYDAY = ("f", "exact", "complete", "event", "observed")  # failures only in a status column


class OutcomeMeaning(IntEnum):
    NOTHING = 0
    FAILED = 1  # "Failed"
    CENSORED = 2  # a life test's own term for a survivor: "Suspended", "still running"
    SURVIVED = 3  # it survived something, perhaps an earlier screening: "did not fail"
    WELL = 4  # a survivor's word that has other uses too: "OK", "pass"
    PERHAPS = 5  # a hint, such as a negation or "removed", which is worth only a warning
    LIKELY = 6  # a survivor's word that may be about something else: "seal intact"


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


_PHRASES = {
    OutcomeMeaning.FAILED: _any_of("not censored|not suspended|did not survive"),
    OutcomeMeaning.CENSORED: _any_of(
        "(?:right |r )?censored|cens|censor|suspended|susp|suspend|run ?out",
        "still (?:running|working|alive|operating|cycling|on test|under test|in service)",
        "censurad[oa]|suspenso|suspendido|zensiert|durchlaufer",
    ),
    OutcomeMeaning.SURVIVED: _any_of(
        "surviv(?:ed|es|or|ing)|unfailed|unbroken|(?:has )?(?:not|not yet|never) (?:failed|broken)",
        "(?:did not|didn t) (?:fail|break)|(?:no|non) ?fail(?:ed|ures?)?(?: observed)?",
        "intact[oa]?|intakt|undamaged|unharmed|alive",
        "nao falhou|sem falha|sin falla|kein ausfall|nicht ausgefallen",
    ),
    OutcomeMeaning.WELL: _any_of(
        "ok|okay|pass|passed|good|healthy|working|running|operational|operating",
        "functional|functioning|in service",
    ),
}
_LIKELY = _any_of(
    r"surviv\w*|suspended|censored|run ?out|intact[oa]?|intakt|alive|still|ongoing",
    r"un(?:damaged|broken|failed|harmed)",
)
_PERHAPS = _any_of(
    r"no|not|non|never|without|\w+n t|zero|free|nao|sem|kein",
    r"susp\w*|cens\w*|ok|pass(?:ed)?|good|working|running|active",
    r"removed|withdrawn|stopped|terminated|aborted|interrupted|retired|completed",
    r"(?:on|under|end of(?: the)?) (?:test|study)|in (?:progress|service|use)|preventiv[ea]",
)


@lru_cache(maxsize=4096)
def outcome_of(text: str) -> OutcomeMeaning:
    name = plain_name(text[:300])
    if STATUS_WORDS.get(name) == FAILED and name not in _EVERYDAY:
        return OutcomeMeaning.FAILED
    words = name.replace("_", " ")
    for said, phrases in _PHRASES.items():
        if phrases.fullmatch(words):
            return said
    if _LIKELY.search(words):
        return OutcomeMeaning.LIKELY
    return OutcomeMeaning.PERHAPS if _PERHAPS.search(words) else OutcomeMeaning.NOTHING
