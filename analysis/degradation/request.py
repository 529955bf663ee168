"""The options that settle how a table of readings is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.stress.relationships import Factor
from analysis.tables.selection import Where


@dataclass(frozen=True)
class DegradationRequest:
    """The user's options for reading a degradation table."""

    columns: Mapping[str, str] = field(default_factory=dict)  # from each role to its header
    destructive: bool = False
    model: str | None = None
    stress: Sequence[str] = ()
    terms: Sequence[str] = ()
    use: Sequence[str] = ()
    time_unit: str | None = None
    temperature_unit: str | None = None
    where: Where = ()
    ignore: Sequence[str] = ()

    @property
    def reserved(self) -> list[str]:
        """The names that were given as stresses, and so are not the readings."""
        return [*self.stress, *self.use, *Factor.stresses_in(self.terms)]
