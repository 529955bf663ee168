"""Warnings that travel with a result."""

from dataclasses import dataclass, field

from labio.advice import OptionSyntax, reworded, surfaces_in_use


@dataclass(frozen=True)
class Notice:
    """A caveat on a result: a stable `code` for programs and a `message` for people."""

    code: str
    message: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", reworded(self.message))

    def to_json(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}


@dataclass(frozen=True)
class Audience:
    """Whoever asked for a result, for the warnings that are worked out after the call returns."""

    surfaces: tuple[OptionSyntax, ...] = field(default_factory=surfaces_in_use)

    def told(self, *notices: Notice) -> tuple[Notice, ...]:
        return tuple(Notice(each.code, reworded(each.message, self.surfaces)) for each in notices)
