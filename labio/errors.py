"""The errors that reach users as a message instead of a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike

from labio.advice import reworded


class FloatlabError(Exception):
    """The base class of every failure that floatlab can explain.

    `str(error)` is a message for the user. The command line prints it and exits with status 1.
    Catch this class to handle bad input, instrument failures and database failures alike.
    """


class InputError(FloatlabError, ValueError):
    """Bad input: what is wrong, where it is, and what to do about it.

    It is also a `ValueError`. The command line prints it and exits with status 2. Each argument is
    kept as an attribute of the same name.

    Args:
        problem: What is wrong.
        source: The file that holds the bad input.
        place: Where in that file, such as a row or a key.
        remedy: What the user should do.

    Example:
        >>> print(InputError("-5 is negative", source="a.csv", place="row 3", remedy="correct it"))
        a.csv, row 3: -5 is negative. Correct it.
    """

    def __init__(
        self,
        problem: str,
        *,
        source: str | PathLike[str] | None = None,
        place: str | None = None,
        remedy: str | None = None,
    ) -> None:
        self.problem = reworded(problem)
        self.source = None if source is None else str(source)
        self.place = place and reworded(place)
        self.remedy = remedy and reworded(remedy)
        super().__init__(self.problem)

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.source, self.place) if part)
        text = f"{where}: {self.problem}" if where else self.problem
        if not self.remedy:
            return text
        remedy = self.remedy[0].upper() + self.remedy[1:]
        return f"{_sentence(text)} {_sentence(remedy)}"

    def at(
        self, source: str | PathLike[str] | None = None, place: str | None = None
    ) -> "InputError":
        """Return a copy of this error, with the file and place filled in where it lacks them.

        Args:
            source: The file that holds the bad input.
            place: Where in that file.
        """
        return InputError(
            self.problem,
            source=self.source or source,
            place=self.place or place,
            remedy=self.remedy,
        )


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def excerpt(text: object, limit: int = 60) -> str:
    """A user's value, quoted and short enough for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else f"{shown[:limit]}...")


def choose_from(found: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    known = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(found[:100].casefold(), known, n=1, cutoff=0.7):
        return f"did you mean {known[close[0]]!r}?"
    names = list(known.values())
    return f"use one of: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}"
