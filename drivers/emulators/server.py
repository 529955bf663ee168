"""The thread that serves an emulated device on its link, injects faults and advances time."""

import math
import selectors
import threading
import time
from typing import Self

from drivers.emulators.device import Device
from drivers.emulators.faults import Faults
from drivers.emulators.wires import BlockingTcpWire, TcpWire, Wire
from drivers.simulated_cell import SimulatedCell

_POLL_S, _BUSY_POLL_S = 0.01, 0.001
_MOST_UNSENT = 1 << 23  # a script runs on with nobody listening, and its oldest output is lost
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Emulator:
    """A running emulator, as a context manager.

    Its time runs at `speed` times real time, and stands still at infinite speed. While a driver is
    attached to `clock_wire`, time passes only as that driver sleeps.
    """

    def __init__(
        self, device: Device, wire: Wire, faults: Faults, speed: float, clock_wire: TcpWire | None
    ) -> None:
        self.device = device
        self.faults = faults
        self.address = wire.address
        self._wire, self._clock_wire = wire, clock_wire
        self._speed = speed if math.isfinite(speed) else 0.0
        self.byte_s = 0.0
        """The time that a byte of a reply takes on the link."""
        self._unsent = bytearray()
        self._clock_input = b""
        self._connections = wire.connections
        self._wall_s = self._held_until_s = time.monotonic()
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)

    @property
    def cell(self) -> SimulatedCell:
        return self.device.cell

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def dead_socket_port(self) -> int | None:
        """The port that frees a blocked link, as 5030 does on the instrument."""
        return self._wire.dead_socket_port if isinstance(self._wire, BlockingTcpWire) else None

    def cut_power(self) -> None:
        """Switch the instrument off and on, which also breaks its link."""
        with self._lock:
            self._break_link("power_cut")

    def advance(self, seconds: float) -> None:
        """Advance the device's time directly, without a driver."""
        with self._lock:
            self.device.advance(seconds)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _serve(self) -> None:
        wires = [wire for wire in (self._wire, self._clock_wire) if wire is not None]
        try:
            while not self._stopping.is_set():
                with _Selector() as selector:
                    for descriptor in (each for wire in wires for each in wire.descriptors()):
                        selector.register(descriptor, selectors.EVENT_READ)
                    selector.select(_BUSY_POLL_S if self._unsent else _POLL_S)
                with self._lock:
                    self._advance_by_real_time()
                    self._advance_by_driver_time()
                    self._read_commands()
                    self._send_replies()
        finally:
            for wire in wires:
                wire.close()

    def _advance_by_real_time(self) -> None:
        before_s, self._wall_s = self._wall_s, time.monotonic()
        if self._speed and not (self._clock_wire and self._clock_wire.is_connected):
            self.device.advance((self._wall_s - before_s) * self._speed)
            if self._speed > 1:  # slow down rather than fall ever further behind
                self._wall_s = time.monotonic()

    def _advance_by_driver_time(self) -> None:
        if self._clock_wire is None:
            return
        *lines, self._clock_input = (self._clock_input + self._clock_wire.read()).split(b"\n")
        for line in lines:
            try:
                seconds = float(line)
            except ValueError:
                seconds = math.nan
            if not 0 <= seconds < math.inf:
                self._clock_wire.unplug()
                return
            self.device.advance(seconds)
            self._send_replies()
            self._clock_wire.write(b"\n")

    def _read_commands(self) -> None:
        if data := self._wire.read():
            self.device.receive(data)
        if self._wire.connections != self._connections:
            self._connections = self._wire.connections
            self._unsent.clear()
            self.device.unread, self._held_until_s = b"", 0.0

    def _break_link(self, fault: str) -> None:
        if fault == "power_cut":
            self.device.power_cycle()
        if isinstance(self._wire, BlockingTcpWire):
            self._wire.blocked = fault == "blocked"
        self._wire.unplug()
        self._unsent.clear()

    def _delay(self, replies: list[bytes]) -> None:
        """Hold replies back for the time that they take, unless the speed makes that negligible."""
        busy_s, self.device.busy_s = self.device.busy_s + self.byte_s * sum(map(len, replies)), 0.0
        if self._speed and (delay_s := busy_s / self._speed) >= _BUSY_POLL_S:
            self._held_until_s = max(self._held_until_s, time.monotonic() + delay_s)

    def _send_replies(self) -> None:
        replies, self.device.outbox = self.device.outbox, []
        self._delay(replies)
        for reply in replies:
            fault = self.faults.next_fault()
            if fault in ("drop", "blocked", "power_cut"):
                self._break_link(fault)
                return
            if fault == "late":
                self._held_until_s = time.monotonic() + self.faults.late_s
            if fault != "silent":
                self._unsent += self.faults.garble(reply) if fault == "garbled" else reply
        del self._unsent[:-_MOST_UNSENT]
        if self._unsent and time.monotonic() >= self._held_until_s:
            del self._unsent[: self._wire.write(bytes(self._unsent[:65536]))]
