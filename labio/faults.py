"""Reporting all of a table's errors at once, with remedies that can be pasted as they are."""

import json
import re
from collections.abc import Sequence
from types import TracebackType

from labio.errors import InputError


def option(flag: str, value: str) -> str:
    """A flag and its value, in quotes where a shell would need them."""
    return f"{flag} {value}" if re.fullmatch(r"[\w=./%-]+", value) else f'{flag} "{value}"'


def quoted(value: object) -> str:
    """Format a value as it would be written in a study's TOML file."""
    return json.dumps(value, ensure_ascii=False)


class _SeveralFaultsError(InputError):
    """One refusal that numbers its faults, and then their remedies."""

    faults: Sequence[InputError] = ()


class ErrorCollector:
    """Gathers the faults of one file, so that they are refused together.

    Each `with` block may fail on its own, and `raise_any` then lists every failure once.
    """

    def __init__(self, source: str) -> None:
        self._source = source
        self._found: dict[tuple[str | None, str], InputError] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if isinstance(error, InputError):
            self.add(error)
        return isinstance(error, InputError)

    def add(self, error: InputError) -> None:
        for fault in error.faults if isinstance(error, _SeveralFaultsError) else [error]:
            self._found.setdefault((fault.place, fault.problem), fault)

    def raise_any(self) -> None:
        faults = list(self._found.values())
        if len(faults) == 1:
            raise faults[0].at(self._source)
        if faults:
            numbered = list(enumerate(faults, 1))
            problems = (
                f"({n}) {f'{error.place}: ' if error.place else ''}{error.problem.rstrip('.')}"
                for n, error in numbered
            )
            remedies = (
                f"({n}) {error.remedy.rstrip('.')}" for n, error in numbered if error.remedy
            )
            refusal = _SeveralFaultsError(
                f"there are {len(numbered)} faults: {'; '.join(problems)}",
                source=self._source,
                remedy=f"to mend them: {'; '.join(remedies)}",
            )
            refusal.faults = faults
            raise refusal
