"""Reporting all of a table's errors at once, with remedies that can be pasted as they are."""

import json
import re
from types import TracebackType

from labio.errors import InputError


def option(flag: str, value: str) -> str:
    """A flag and its value, in quotes where a shell would need them."""
    return f"{flag} {value}" if re.fullmatch(r"[\w=./%-]+", value) else f'{flag} "{value}"'


def quoted(value: object) -> str:
    """Format a value as it would be written in a study's TOML file."""
    return json.dumps(value, ensure_ascii=False)


class ErrorCollector:
    """Each `with` block may fail on its own, and `raise_any` then lists every failure."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._found: list[InputError] = []

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if isinstance(error, InputError):
            self._found.append(error)
        return isinstance(error, InputError)

    def raise_any(self) -> None:
        if len(self._found) == 1:
            raise self._found[0].at(self._source)
        if self._found:
            numbered = list(enumerate(self._found, 1))
            problems = (
                f"({n}) {f'{error.place}: ' if error.place else ''}{error.problem.rstrip('.')}"
                for n, error in numbered
            )
            remedies = (
                f"({n}) {error.remedy.rstrip('.')}" for n, error in numbered if error.remedy
            )
            raise InputError(
                f"there are {len(numbered)} faults: {'; '.join(problems)}",
                source=self._source,
                remedy=f"to mend them: {'; '.join(remedies)}",
            )
