"""Rewriting the options that a message names, to suit the interface that its reader uses.

Errors and warnings are written with the command line's flags. While an `OptionSyntax` is in use,
each flag is rewritten in that syntax: as a keyword, a request's field or a study's key.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

# After a flag that takes any name, a plain word is its value unless it is one of these.
_PROSE = (
    "a an and another applies both by chooses column converts decides for from if in instead is "
    "may needs on or reads says sets sharpen takes tests that the to with without would"
)
_FLAG = (
    r"--([a-z]+(?:-[a-z]+)*)\b"
    rf"(?: (?!--|(?:{_PROSE.replace(' ', '|')})(?![\w=-]))"
    r"""("[^"]*"|[^\s"`,;()]*[^\s"`,;:().]))?"""
)
_FLAGS = re.compile(rf"`floatlab [^`]*`|`{_FLAG}(?: {_FLAG})*`|(?<![\w'\"-]){_FLAG}(?: {_FLAG})*")

_in_use: ContextVar[tuple["OptionSyntax", ...]] = ContextVar("surfaces", default=())


@dataclass(frozen=True)
class OptionSyntax:
    """How one interface writes its options, such as Python's keywords or a study's keys.

    Args:
        options: The type of each option, by name.
        write: Formats a setting from an option's name and the text of its value.
        true: How the interface writes the value true.
        quote: The mark that is put around a rewritten setting.
        flags: The option that a flag stands for, where their names differ; or `name=value` for a
            flag that stands for one choice.
    """

    options: Mapping[str, object]
    write: Callable[[str, str], str]
    true: str = "true"
    quote: str = "`"
    flags: Mapping[str, str] = field(default_factory=dict)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Rewrite flags in this syntax within the block.

        A flag that it lacks is left to the syntax of an enclosing block.
        """
        token = _in_use.set((self, *_in_use.get()))
        try:
            yield
        finally:
            _in_use.reset(token)

    def _option(self, flag: str) -> tuple[str, str]:
        """The option's name, or nothing if there is none, and any choice that the flag makes."""
        name, _, choice = self.flags.get(flag, flag.replace("-", "_")).partition("=")
        return name if name in self.options else "", choice

    def _setting(self, name: str, values: list[str]) -> str:
        kind = str(self.options[name])
        literal = partial(_literal, is_number=bool(re.search(r"\b(?:float|int)\b", kind)))
        if "bool" in kind:
            return self.write(name, self.true)
        if not all(values):
            return name
        if re.search(r"Mapping|dict", kind) and all(re.match(r"[^!<>]+=", v) for v in values):
            pairs = (value.partition("=") for value in values)
            entries = (f"{_literal(key)}: {literal(value)}" for key, _, value in pairs)
            return self.write(name, f"{{{', '.join(entries)}}}")
        if re.search(r"Sequence|tuple", kind):
            return self.write(name, f"[{', '.join(map(literal, values))}]")
        return self.write(name, literal(values[0]))

    def _takes(self, name: str, word: str) -> bool:
        """Whether what follows a flag is its value, and not the rest of the sentence."""
        kind = str(self.options[name])
        if not re.fullmatch(r"[a-z]+(?:['-][a-z]+)*", word):
            return True
        if "Literal" in kind:
            return f"'{word}'" in kind
        return not re.search(r"\b(?:bool|float|int|Any|PathLike|Mapping|dict)\b", kind)

    def _reworded(self, found: re.Match[str]) -> str:
        flags = re.findall(_FLAG, found[0])
        if found[0].startswith("`floatlab") or not all(self._option(flag)[0] for flag, _ in flags):
            return found[0]
        parts, named = [], []
        for position, (flag, after) in enumerate(flags, 1):
            name, choice = self._option(flag)
            is_value = not choice and self._takes(name, after)
            named.append((name, after.strip('"') if is_value else choice))
            prose = "" if is_value else after
            if prose or position == len(flags):
                settings = (
                    self._setting(name, [value for _, value in group])
                    for name, group in groupby(named, lambda each: each[0])
                )
                parts += [self.quote + ", ".join(settings) + self.quote, prose]
                named = []
        return " ".join(filter(None, parts))


def surfaces_in_use() -> tuple[OptionSyntax, ...]:
    return _in_use.get()


def reworded(text: str, surfaces: tuple[OptionSyntax, ...] | None = None) -> str:
    """Rewrite the flags in `text` in these syntaxes, or else in those now in use."""
    for surface in surfaces_in_use() if surfaces is None else surfaces:
        text = _FLAGS.sub(surface._reworded, text)
    return text


def _literal(value: str, *, is_number: bool = False) -> str:
    bare = is_number and re.fullmatch(r"-?\d+(?:\.\d+)?|[A-Z]+", value)
    return value if bare else json.dumps(value, ensure_ascii=False)
