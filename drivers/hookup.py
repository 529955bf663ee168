"""The argument from which every driver is constructed."""

from dataclasses import dataclass

from drivers.clocks import Clock
from drivers.settings import InstrumentSettings


@dataclass(frozen=True)
class Hookup:
    """A channel's instrument settings, with the cell and stress that the channel tests.

    floatlab passes one to a driver's constructor. A driver for real hardware usually needs only
    `address`, `clock` and `settings.instrument`.

    Args:
        settings: The channel's keys in the plan. `settings.instrument` is the table
            `[channel.instrument]`, whose `extra` holds the keys of a third party's driver.
        cell: The cell's name.
        voltage_v: The float voltage, or that of the first step of a stepped test.
        temperature_k: The temperature that the plan states, or else 298.15 K.
        clock: A clock to use instead of real time. Pass it on to `Potentiostat.__init__`.
    """

    settings: InstrumentSettings
    cell: str
    voltage_v: float
    temperature_k: float
    clock: Clock | None = None

    @property
    def address(self) -> str:
        """The instrument's address from the plan, or "" if there is none."""
        return self.settings.address or ""
