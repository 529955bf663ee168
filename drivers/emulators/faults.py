"""Faults of the link, injected into an emulator's replies on demand or at random."""

import random
from collections import Counter, deque
from collections.abc import Sequence

from labio.errors import InputError, choose_from, excerpt

KINDS = ("late", "garbled", "silent", "drop")
ON_REQUEST = ("blocked", "power_cut")


class Faults:
    """Makes a reply late by `late_s` real seconds, garbles it, loses it, or drops the link.

    On request it also leaves a dead socket that blocks the instrument, or cuts its power.
    """

    def __init__(
        self, rate: float = 0.0, *, seed: int = 0, kinds: Sequence[str] = KINDS, late_s: float = 0.5
    ) -> None:
        if not 0 <= rate <= 1:
            raise InputError(f"a fault rate of {rate:g} is no share", remedy="give 0 to 1")
        self.rate = rate
        self.late_s = late_s
        self.injected: Counter[str] = Counter()
        self.kinds = tuple(map(_known, kinds))
        self._random = random.Random(seed)
        self._waiting: deque[str | None] = deque()

    def inject(self, kind: str, *, after: int = 0) -> None:
        """Apply a fault of this kind to one reply, after `after` others have been sent intact."""
        self._waiting.extend([*[None] * after, _known(kind)])

    def next_fault(self) -> str | None:
        kind = None
        if self._waiting:
            kind = self._waiting.popleft()
        elif self.rate and self._random.random() < self.rate:
            kind = self._random.choice(self.kinds)
        if kind is not None:
            self.injected[kind] += 1
        return kind

    def garble(self, reply: bytes) -> bytes:
        """Set the top bit of one byte, as noise on a serial line does."""
        index = self._random.randrange(len(reply))
        return reply[:index] + bytes([reply[index] ^ 0x80]) + reply[index + 1 :]


def _known(kind: str) -> str:
    if kind not in (known := KINDS + ON_REQUEST):
        raise InputError(f"{excerpt(kind)} is no fault", remedy=choose_from(kind, known))
    return kind
