"""The headers by which the columns of a life table are known."""

import re
from functools import lru_cache
from typing import NamedTuple

from analysis.stress import stresses
from analysis.tables.time_columns import split_unit_word
from labio.headers import name_key
from labio.units import split_header

# For each role, its names in order of preference. Case, accents, spaces and a unit do not count.
_NAMES = {
    "time": "time ttf time_to_failure failure_time time_failed fail_time lifetime life_time life "
    "time_to_fail to_failure time_to_f_or_s state_end_time survival_time failure_times times "
    "tempo_ate_falha tempo_de_vida tempo_de_falha tempo vida tiempo lebensdauer zeit "
    "duration test_time futime age t",
    "time_lower": "time_lower lower_time lower lower_bound last_inspected last_inspection "
    "interval_start time_left time_start start_time start left from",
    "time_upper": "time_upper upper_time upper upper_bound interval_end time_right time_end "
    "end_time end right to",
    "status": "status state state_f_or_s f_or_s f_s condition_f_or_s estado outcome",
    "failed": "failed failure fail event observed event_observed falha falhou is_failed",
    "censored": "censored is_censored right_censored suspended suspension survived censurado",
    "censoring": "censoring censor cens censoring_indicator censoring_type censura",
    "count": "count counts quantity qty frequency freq number_in_state number_of_units n_units "
    "no_of_units num_units number_of_items number_of_devices units n quantidade "
    "anzahl cantidad qtd qtde",
    "profile": "profile perfil",
}
# These count only in the absence of those above, and if the cells suit the role.
_LOOSE_NAMES = {
    "time": "survival surv tte tbf ttff tbd mileage odometer distance nf lifespan lifetimes "
    "durations laufzeit ausfallzeit standzeit duree temps",
    "status": "stat fustat situacao zustand etat stato f_c 状态",
    "failed": "e dead death died events broken ausfall ausgefallen falla uncensored",
    "censored": "runout run_out survivor alive censurada suspenso",
    "count": "events cases items devices weights multiplicity",
    "entry": "entry entered age_at_entry left_truncation truncation truncated",
    "right_truncation": "right_truncation right_truncated",
    "failures": "failures fails deaths rejects defects defectives falhas ausfalle",
    "cumulative": "cumulative_failures cumulative_failed cum_failures cum_failed cum_fail "
    "total_failures total_failed",
    "inspected": "inspected tested sample_size total trials on_test examined",
    "at_risk": "at_risk risk entering",
    "survivors": "survivors surviving passed pass passes remaining good still_working unfailed",
    "suspensions": "suspensions removed withdrawn withdrawals removals",
}
ROLES = (*dict.fromkeys((*_NAMES, *_LOOSE_NAMES)), "start_date", "end_date")
TIME_ROLES = ("time", "time_lower", "time_upper")
HEADER_WORDS = (*(name for names in _NAMES.values() for name in names.split()[:8]), "hours")
LOOSE = 1000  # the rank of a loose name
_RANKS = {
    name_key(name): (role, rank)
    for role, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
_LOOSE = {name_key(name): role for role, names in _LOOSE_NAMES.items() for name in names.split()}
_TIME_WORDS = frozenset(("time", "times", "life", "lifetime", "age", "duration", "ttf", "t"))
# Words that may stand beside a role's name without changing it.
_BESIDE_TIME, _BESIDE_FLAG, _BESIDE_COUNT = (
    frozenset(words.split())
    for words in (
        "to of at in on the until till before or fail failed failure failures event observed obs "
        "operating operation operational running run service working test total elapsed "
        "accumulated cumulative survival breakdown fatigue rupture fracture censoring suspension "
        "death eol end number no num n count exposure inspection readout usage de ate falha "
        "operacao",
        "is was has flag indicator ind code occurred status unit type yn",
        "number no nr num n of count qty units items samples specimens",
    )
)
_COUNTED = {"failed": "failures", "censored": "suspensions"}
_ONE_END = re.compile(r"(?:time|t|age)_?(l|lo|u|hi)")


class RoleMatch(NamedTuple):
    role: str
    rank: int


@lru_cache(maxsize=1024)
def claim_of(header: str) -> RoleMatch | None:
    """The role that a header suggests. A lower rank is a surer one."""
    whole = _RANKS.get(name_key(header))
    if whole and whole[0] not in TIME_ROLES:  # `F/S` is not F in seconds
        return RoleMatch(*whole)
    name, unit = split_unit_word(header)
    written = split_header(header)[1]
    if unit and not name:
        return RoleMatch("time", len(_RANKS))
    found = _RANKS.get(name_key(name))
    timed = bool(unit or (written and stresses.find_time_symbol(written)))
    if found == _RANKS["t"] and written and not timed:
        return None  # T (°C)
    if found and found[0] == "failed" and timed:
        return RoleMatch("time", len(_RANKS))
    if found and not (found[0] == "count" and (unit or written)):  # frequency (Hz), cycle count
        return RoleMatch(*found)
    role = _loose_role(name.split("_"), timed=timed)
    return RoleMatch(role, LOOSE) if role else None


def _loose_role(words: list[str], *, timed: bool) -> str | None:
    def without(extra: frozenset[str]) -> str:
        return "".join(word for word in words if word not in extra)

    def role_of(key: str) -> str | None:
        return _RANKS[key][0] if key in _RANKS else _LOOSE.get(key)

    if "right" in words and any(word.startswith("trun") for word in words):
        return "right_truncation"
    if words[0].startswith("trun") or _LOOSE.get(without(_TIME_WORDS | {"at", "of"})) == "entry":
        return None if re.search("type|code|event", "".join(words)) else "entry"
    if end := _ONE_END.fullmatch("_".join(words)):
        return "time_lower" if end[1][0] == "l" else "time_upper"
    if (timed or _TIME_WORDS.intersection(words)) and not without(_TIME_WORDS | _BESIDE_TIME):
        return "time"
    if role := _LOOSE.get("".join(words)):
        return role if role == "time" or not timed else None
    if timed:
        return None
    if _BESIDE_COUNT.intersection(words) and (role := role_of(key := without(_BESIDE_COUNT))):
        role = "survivors" if key == "survived" else "count" if key[:5] == "event" else role
        return None if role in (*TIME_ROLES, "status", "profile") else _COUNTED.get(role, role)
    if set(words) <= _BESIDE_COUNT and {"number", "num", "no", "n"} & set(words) and "of" in words:
        return "count"
    role = role_of(without(_BESIDE_FLAG))
    return role if role in ("failed", "censored", "censoring") else None
