"""What a driver is made from."""

from dataclasses import dataclass

from drivers.clocks import Clock
from drivers.settings import InstrumentSettings


@dataclass(frozen=True)
class Hookup:
    """A channel's instrument settings, and the cell and stress that they serve."""

    settings: InstrumentSettings
    cell: str
    voltage_v: float
    temperature_k: float
    clock: Clock | None = None

    @property
    def address(self) -> str:
        return self.settings.address or ""
