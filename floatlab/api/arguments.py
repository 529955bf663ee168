"""Leniency towards Python callers."""

from collections.abc import Sequence


def listed(names: Sequence[str]) -> Sequence[str]:
    """Let one name stand for a list of one, and not for its letters."""
    return (names,) if isinstance(names, str) else names
