"""Warnings that travel with a result."""

from dataclasses import dataclass, field, replace

from labio.advice import OptionSyntax, reworded, surfaces_in_use


@dataclass(frozen=True)
class Notice:
    """A warning attached to a result. Results list theirs in `warnings`.

    Args:
        code: A stable name for programs to test, such as "extrapolation".
        message: The explanation for people. Its wording may change between releases.
        is_note: It holds for ordinary work too, and so is shown as a note and not as a warning.

    Example:
        >>> Notice("few_checks", "Shorten the pulse.").to_json()
        {'code': 'few_checks', 'message': 'Shorten the pulse.'}
    """

    code: str
    message: str
    is_note: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", reworded(self.message))

    @property
    def label(self) -> str:
        """How it is introduced, such as "Warning (lack_of_fit)"."""
        return f"{'Note' if self.is_note else 'Warning'} ({self.code})"

    def about(self, prefix: str) -> "Notice":
        """Return the same notice with words before its message.

        Args:
            prefix: What it is about, with its own punctuation.
        """
        return replace(self, message=prefix + self.message)

    def to_json(self) -> dict[str, str]:
        """Return the code and the message as a dictionary."""
        return {"code": self.code, "message": self.message}


@dataclass(frozen=True)
class Audience:
    """The caller's option syntax, kept for warnings that are computed after the call returns."""

    surfaces: tuple[OptionSyntax, ...] = field(default_factory=surfaces_in_use)

    def advised(self, text: str) -> str:
        return reworded(text, self.surfaces)

    def told(self, *notices: Notice) -> tuple[Notice, ...]:
        """Return the notices with their flags rewritten in the caller's syntax."""
        return tuple(replace(each, message=self.advised(each.message)) for each in notices)
