"""A chamber's temperature from a Watlow F4 over Modbus RTU. Read only, and untried on hardware."""

import struct
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

from drivers.addresses import canonical_address
from drivers.errors import CommandRefused, LinkLost
from drivers.modbus import framed, is_intact
from drivers.serial_link import SerialLink
from drivers.settings import ChamberSettings
from labio.units import convert

TEMPERATURE_REGISTER, DECIMALS_REGISTER, SCALE_REGISTER = 100, 606, 901
READ_REGISTERS, REFUSED = 3, 0x80
_Choice = TypeVar("_Choice")
_FRESH_S = 2.0
_ATTEMPTS, _RETRY_PAUSE_S = 3, 0.1
_CREDIBLE_K = (70.0, 800.0)

# The cells of one chamber share its port, and the latest reading.
_port_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)
_latest: dict[ChamberSettings, tuple[float, float]] = {}


class WatlowF4:
    """Reads a chamber's temperature.

    The port is open only during a reading, so that other runs can share the chamber.
    """

    def __init__(self, settings: ChamberSettings, *, fresh_s: float = _FRESH_S) -> None:
        self._settings = settings
        self._fresh_s = fresh_s
        self._lock = _port_locks[canonical_address(settings.address)]

    def read_temperature_k(self) -> float:
        """The measured temperature, at most `fresh_s` old."""
        with self._lock:
            latest = _latest.get(self._settings)
            if latest is None or time.monotonic() - latest[0] >= self._fresh_s:
                kelvin = self._kelvin()
                latest = _latest[self._settings] = (time.monotonic(), kelvin)
            return latest[1]

    def _read_with_retries(self, register: int) -> int:
        for _ in range(_ATTEMPTS - 1):
            try:
                return self._read_register(register)
            except LinkLost:
                time.sleep(_RETRY_PAUSE_S)
        return self._read_register(register)

    def _read_register(self, register: int) -> int:
        settings = self._settings
        link = SerialLink(settings.address, baud=settings.baud, timeout_s=settings.timeout)
        try:
            link.write(framed(struct.pack(">BBHH", settings.unit, READ_REGISTERS, register, 1)))
            frame = link.read_bytes(5)
            if not frame[1] & REFUSED:
                frame += link.read_bytes(2)
        finally:
            link.close()
        if not is_intact(frame) or frame[0] != settings.unit:
            raise LinkLost(f"{settings.address} sent a damaged Modbus frame: {frame.hex(' ')}")
        if frame[1] != READ_REGISTERS:
            raise CommandRefused(
                f"{settings.address} refused register {register} with Modbus exception {frame[2]}. "
                "Is it a Watlow F4? The F4T and EZ-Zone have other registers."
            )
        return int.from_bytes(frame[3:5], "big", signed=True)

    def _setting(
        self, key: str, stated: _Choice | None, register: int, choices: Sequence[_Choice]
    ) -> _Choice:
        """Read a setting of the display, each time, since anyone can change it at the panel."""
        address = self._settings.address
        try:
            code = self._read_with_retries(register)
        except CommandRefused:
            code = -1
        if not 0 <= code < len(choices):
            if stated is None:
                raise CommandRefused(f"{address} does not give its `{key}`. State it in the plan.")
            return stated
        if stated not in (None, choices[code]):
            raise CommandRefused(
                f"{address} has {key} = {choices[code]}, and the plan says {stated}. "
                f"Remove the chamber's `{key}` from the plan."
            )
        return choices[code]

    def _kelvin(self) -> float:
        settings = self._settings
        counts = self._read_with_retries(TEMPERATURE_REGISTER)
        decimals = self._setting("decimals", settings.decimals, DECIMALS_REGISTER, range(4))
        scale: str = self._setting("scale", settings.scale, SCALE_REGISTER, ("degF", "degC"))
        degrees = counts / 10**decimals
        kelvin = convert(degrees, scale, "K")
        if not _CREDIBLE_K[0] < kelvin < _CREDIBLE_K[1]:
            raise CommandRefused(f"{settings.address} reads {degrees:g} {scale}. Check its sensor.")
        return float(kelvin)
