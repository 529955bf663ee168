"""A categorical stress, such as a batch, as a 0-or-1 dummy column for each level but the first.

Such a contrast is named `batch[B vs A]`, so a saved model knows its levels from its terms.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.units import plain_name

_CONTRAST = re.compile(r"(\w+)\[(.+) vs (.+)\]")


class Contrast(NamedTuple):
    category: str
    level: str
    reference: str


def contrast(name: str) -> Contrast | None:
    match = _CONTRAST.fullmatch(name)
    return Contrast(*match.groups()) if match else None


def contrasts_of(category: str, names: Iterable[str]) -> dict[str, Contrast]:
    """Those of `names` that compare the levels of this category."""
    found = {name: contrast(name) for name in names}
    return {name: c for name, c in found.items() if c and c.category == plain_name(category)}


def contrast_columns(category: str, texts: Sequence[str]) -> dict[str, Floats]:
    """Build the dummy columns.

    As in R, the reference level is first in the alphabet. Case is ignored.
    """
    spelled: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        spelled.setdefault(_key(text), _spelling(text))
    reference, *others = sorted(spelled)
    keys = np.array([_key(text) for text in texts])
    return {
        f"{plain_name(category)}[{spelled[key]} vs {spelled[reference]}]": (keys == key) * 1.0
        for key in others
    }


def with_contrasts(stress: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Replace each category, such as {"batch": "B"}, by its dummy columns among `names`."""
    found = {}
    for key, value in stress.items():
        own = contrasts_of(key, names)
        if not own:
            found[key] = value
            continue
        levels = sorted({level for each in own.values() for level in each[1:]})
        if _key(value) not in map(_key, levels):
            problem = f"No unit had the {key} {excerpt(value)}."
            raise InputError(problem, remedy=choose_from(str(value), levels))
        found |= {name: float(_key(each.level) == _key(value)) for name, each in own.items()}
    return found


def as_given(names: Iterable[str]) -> list[str]:
    """The names under which a user gives these stresses: `batch` for all its contrasts."""
    return list(dict.fromkeys(c.category if (c := contrast(name)) else name for name in names))


def describe(stress: Mapping[str, float]) -> list[str]:
    """The level of each category in words, such as `batch B`."""
    levels: dict[str, str] = {}
    for name, share in stress.items():
        if each := contrast(name):
            levels.setdefault(each.category, each.reference)
            if share:
                levels[each.category] = each.level if share == 1 else f"{share:.0%} {each.level}"
    return [f"{category} {level}" for category, level in levels.items()]


def _spelling(level: object) -> str:
    """Rewrite a level's name so that it holds no `*` or ` vs `, which would split a term."""
    return " ".join(str(level).split()).replace("*", "×").replace(" vs ", " vs. ")


def _key(level: object) -> str:
    return _spelling(level).casefold()
