"""A chamber's measured temperature. The chamber is only read, never set."""

import threading
import time
from collections import defaultdict
from contextlib import closing, suppress

from drivers.addresses import canonical_address
from drivers.controllers import open_link, read_degrees
from drivers.errors import CommandRefused, LinkLost
from drivers.settings import ChamberSettings
from labio.units import convert

_FRESH_S = 2.0
_ATTEMPTS, _RETRY_PAUSE_S = 3, 0.1
_CREDIBLE_K = (70.0, 800.0)

# The cells of one chamber share its port, and the latest reading.
_port_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)
_latest: dict[ChamberSettings, tuple[float, float]] = {}


class Chamber:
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
                kelvin = self._read_with_retries()
                latest = _latest[self._settings] = (time.monotonic(), kelvin)
            return latest[1]

    def _read_with_retries(self) -> float:
        for _ in range(_ATTEMPTS - 1):
            with suppress(LinkLost):
                return self._read_kelvin()
            time.sleep(_RETRY_PAUSE_S)
        return self._read_kelvin()

    def _read_kelvin(self) -> float:
        with closing(open_link(self._settings)) as link:
            degrees, scale = read_degrees(link, self._settings)
        kelvin = convert(degrees, scale, "K")
        if not _CREDIBLE_K[0] < kelvin < _CREDIBLE_K[1]:
            raise CommandRefused(f"{link.address} reads {degrees:g} {scale}. Check its sensor.")
        return float(kelvin)
