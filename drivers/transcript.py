"""A record of what crosses an instrument's link, so that a first contact can be replayed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Kind = Literal["sent", "received", "lost"]
_entries: ContextVar[list[tuple[Kind, str]] | None] = ContextVar("transcript", default=None)


@contextmanager
def transcribing() -> Iterator[list[tuple[Kind, str]]]:
    """Collect what this thread's links send and receive, and each time that one fails."""
    entries: list[tuple[Kind, str]] = []
    token = _entries.set(entries)
    try:
        yield entries
    finally:
        _entries.reset(token)


def transcribe(kind: Kind, text: str) -> str:
    """Add to the transcript, if one is being kept, and return the text."""
    if (entries := _entries.get()) is not None:
        entries.append((kind, text))
    return text
