"""The base class of emulated instruments, which receive bytes, reply, and advance in time."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from drivers.emulators.calibration import Miscalibration
from drivers.simulated_cell import SimulatedCell

_LONGEST_INPUT = 1 << 16


class Nameplate(NamedTuple):
    """The model, serial number and firmware version that an emulated instrument reports."""

    model: str
    serial: str
    firmware: str


class Device(ABC):
    """An emulated instrument, apart from its link. Its replies collect in `outbox`."""

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell) -> None:
        self.nameplate = nameplate
        self.cell = cell
        self.calibration = Miscalibration()
        self.outbox: list[bytes] = []
        self.unread = b""
        self.busy_s = 0.0
        """How long the work behind the replies in `outbox` takes."""

    def receive(self, data: bytes) -> None:
        self.unread = (self.unread + data)[-_LONGEST_INPUT:]
        self._act_on_input()

    def advance(self, seconds: float) -> None:
        self.cell.advance(seconds)

    def power_cycle(self) -> None:
        """Lose everything that a power cut would take, and start again."""
        self.unread, self.outbox = b"", []

    @abstractmethod
    def _act_on_input(self) -> None:
        """Take every whole message out of `unread` and act on it."""
