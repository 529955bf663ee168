"""What kind of plant a label names, in the words and codes that published tables use.

The codes are those of Dispa-SET, ENTSO-E, EIA-860 and RTS-GMLC.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from labio.units import plain_name

Kind = Literal["thermal", "hydro", "variable", "storage", "not a generator"]
NOT_FIRM = ("variable", "storage", "not a generator")


class Vocabulary(NamedTuple):
    """The ways of naming one kind, each given as a text of alternatives with spaces between."""

    kind: Kind
    #: Patterns for whole words, which mean the same wherever they stand.
    words: str
    #: Abbreviations, which mean this only in a column that is known to give the kind.
    codes: str = ""
    #: Patterns for words run together, as in "newwind", which also need such a column.
    compounds: str = ""


# The first that any of a plant's labels matches decides. So whatever is not firm comes before
# what is: a steam turbine that runs on sunlight is variable.
_VOCABULARY = (
    Vocabulary(
        "not a generator",
        r"load loads shed\w* unserved voll slack dsm dsr demand sync\w*_cond\w* condensers? "
        r"electroly\w+ heat_?pumps? power_to_\w+ imports? exports? interconnect\w*",
        "p2ht p2gs p2bs ashp gshp wshp rehe hobo abhp hyhp soth dr",
    ),
    Vocabulary(
        "storage",
        r"pump(?:s|ed|ing)? pumpspeicher\w* bombage[mn]s? bombeo pompage pompaggio "
        r"batter(?:y|ies?|ia) baterias? bess phs psh caes flywheels? li_?ion lithium "
        r"\w*capacitors? storage armazenamento almacenamiento stockage speicher reversi\w+",
        "hphs bats bevs thms ps psp ba ce fw es ess mwh b10 b25",
        r"\w*pump\w* \w*batter[yi]\w* \w*storage\w*",
    ),
    Vocabulary(
        "variable",
        r"(?:on|off)?wind(?:farms?|parks?|power|energ\w+|kraft\w*|turbines?)? eolic[ao]s? "
        r"eolien(?:nes?|s)? vind(?:kraft\w*)? solar(?:e|es|parks?|energie)? solaire sun "
        r"\w*(?:f|ph)otovolt\w* (?:rt|[ud])?pv csp concentrat(?:ed|ing) parabolic troughs? "
        r"heliostats? fresnel power_tower run_?of_?(?:the_)?river run_river ro_?r laufwasser\w* "
        r"fio_d\w*_?agua fil_de_l_eau over_water fluyente fluente marine tidal tide wave ocean "
        r"variable intermittent vre",
        r"phot wton wtof wtg win wnd wi wt ws cp ha hb hk scsp hror b11 b13 b16 b18 b19 "
        r"[a-z]{0,4}pv(?:[a-z]{3,})?",
        r"\w*wind(?!sor)\w* \w*solar\w* \w*eolic\w*",
    ),
    Vocabulary("hydro", r"reservoirs? dams? albufeira embalse lac speicherwasser", "hdam b12"),
    Vocabulary("storage", "store"),
    Vocabulary(
        "hydro",
        r"h[iy]dro(?!gen|carb)\w* h[iy]dr[ai]\w+ idro\w+ wasser(?:kraft\w*)? water(?!_reactor)",
        "wat hy",
    ),
    Vocabulary(
        "thermal",
        r"(?:bio|erd|syn|natural)?gas gases gaz (?:hard|brown)?coal \w*kohle lignit[eo] anthracite "
        r"\w*bituminous carvao carbon "
        r"charbon hulla peat \w*coke oil fuel_?oil fuel_?oleo gasoleo fioul mineralol\w* heizol "
        r"petroleum diesel distillate kerosene jet_?fuel lng lpg nucle\w+ uranium "
        r"kern(?:energie|kraft\w*|brenn\w+) reactor bio(?:mas\w+|fuels?|energ\w+)? wood "
        r"bagasse waste abfall residuos landfill geotherm\w* geoterm\w* "
        r"fossil thermal termic\w+ thermique steam combustion combined_cycle ciclo_combinado "
        r"engines? [co]cgt\w* igcc chp cogen\w* cogeracao peak(?:ers?|ing) hydrogen "
        r"ammonia fuel_?cell",
        "comc stur gtur icen hrd lig nuc nu pea wst geo ng[a-z]{0,2} cc ct ca cs gt st ic ice "
        "fc bt bit sub dfo rfo lfg msw wds hfo lfo pwr bwr smr b0[1-9] b14 b17 ant sgc wc rc jf "
        "ker pc pg sgp wo bfg og ab msb msn obs obl slw blq wdl obg pur wh tdf h2",
        r"\w*gas \w*coal coal(?:old|new)\w* bio\w* wood\w* peak\w*",
    ),
    # Alone, these are wind or sun. Beside a fuel they only say where it is, or where it is from.
    Vocabulary("variable", r"o(?:n|ff)_?shore rooftop renewables? res"),
)


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{'|'.join(patterns.split()) or '(?!)'})(?![a-z])")


_WORDS = [_any_of(each.words) for each in _VOCABULARY]
_LOOSE_WORDS = [_any_of(f"{each.words} {each.compounds}") for each in _VOCABULARY]
_CODES = [_any_of(each.codes) for each in _VOCABULARY]
# These say that a plant runs on heat, but not where the heat is from.
_HEAT = _any_of(r"thermal termic\w+ thermique steam engines?")
_FILLERS = _any_of(
    r"[a-z]{1,2} turbines? plants? power stations? units? generat\w+ conventional other cycle "
    r"boilers? \w*critical reciprocating central centrale existing new old"
)
_PUMPED = _any_of("pumped pumping")
_LIST = re.compile(r"[;/+&|]|\band\b", re.IGNORECASE)
# Phrases in which a word of the vocabulary means something else.
_FALSE_FRIENDS = re.compile(
    r"capture_(?:and_)?storage|(?:base|peak|mid|part)_load|load_following|non_(?:renewable|chp)"
)


def kind_of(labels: Iterable[str], *, codes: bool = True, texts: Iterable[str] = ()) -> Kind | None:
    """The kind that a plant's labels name between them, or None if none is known.

    Only whole words count in any other `texts`, and in the labels without `codes`.
    """
    ranks = {_rank(label, codes) for label in labels} | {_rank(text, False) for text in texts}
    known = [rank for rank in ranks if rank is not None]
    return _VOCABULARY[min(known)].kind if known else None


def names_unknown_heat(labels: Iterable[str]) -> bool:
    """Whether only a word such as "steam" makes a plant thermal, beside some that are not known."""
    texts = [_plain(label) for label in labels]
    rest = [_HEAT.sub("", text) for text in texts]
    beside = (left for text, left in zip(texts, rest, strict=True) if left != text)
    return any(re.search("[a-z]", _FILLERS.sub("", left)) for left in beside) and not kind_of(rest)


def _plain(label: str) -> str:
    return _FALSE_FRIENDS.sub("", plain_name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200])))


def _pumps_fuel(label: str, codes: bool) -> bool:
    """Whether "pumped" describes a fuel, as it does in a label that names a fuel and no other kind.

    A label that lists several things, such as `CCGT;Pumped`, may name a store among them.
    """
    text = _plain(label)
    if not _PUMPED.search(text) or _LIST.search(label):
        return False
    rest = _HEAT.sub("", _PUMPED.sub("", text))
    return kind_of([rest], codes=codes) == "thermal"


@lru_cache(maxsize=4096)
def _rank(label: str, codes: bool) -> int | None:
    text = _plain(label)
    if _pumps_fuel(label, codes):
        text = _PUMPED.sub("", text)
    ranks = [r for r, words in enumerate(_LOOSE_WORDS if codes else _WORDS) if words.search(text)]
    # Beside a fuel that is spelt out, two letters are more likely a site or "power station".
    if codes and not (ranks and _VOCABULARY[ranks[0]].kind == "thermal"):
        ranks += [rank for rank, code in enumerate(_CODES) if code.search(text)]
    return min(ranks, default=None)
