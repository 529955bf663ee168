"""Warnings that travel with a result."""

from dataclasses import dataclass, field

from labio.advice import OptionSyntax, reworded, surfaces_in_use


@dataclass(frozen=True)
class Notice:
    """A warning attached to a result. Results list theirs in `warnings`.

    Args:
        code: A stable name for programs to test, such as "extrapolation".
        message: The explanation for people. Its wording may change between releases.

    Example:
        >>> Notice("few_checks", "Shorten the pulse.").to_json()
        {'code': 'few_checks', 'message': 'Shorten the pulse.'}
    """

    code: str
    message: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", reworded(self.message))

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
        return tuple(Notice(each.code, self.advised(each.message)) for each in notices)
