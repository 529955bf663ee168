"""Serving an emulator from a terminal, until it is stopped."""

import json
import math
import threading
import time

from acquisition.host.stopping import stopping_on_signals
from drivers.emulators.server import Emulator
from floatlab.layout.console import err, out
from labio.errors import FloatlabError


def serve_emulator(
    instrument: str, emulator: Emulator, duration_s: float | None, *, as_json: bool
) -> None:
    stop = threading.Event()
    with stopping_on_signals(stop, pass_on=False), emulator:
        _announce(instrument, emulator, as_json)
        ends_s = time.monotonic() + (duration_s or math.inf)
        while time.monotonic() < ends_s and not stop.wait(0.05):
            if not emulator.is_running:
                raise FloatlabError("The emulator failed, with the error above.")
    if instrument != "watlow":
        _sum_up(emulator)


def _announce(instrument: str, emulator: Emulator, as_json: bool) -> None:
    address, blocks = emulator.address, "blocked" in emulator.faults.kinds
    more = {"dead_socket_port": emulator.dead_socket_port} if blocks else {}
    if as_json:  # on one line, so that a script can read it while the emulator runs on
        keys = {"driver": instrument, "address": address, **more}
        print(json.dumps({**keys, "warnings": []}), flush=True)
        return
    where = "[channel.chamber]" if instrument == "watlow" else "[[channel]]"
    err.print(f"Emulating a {instrument}. Ctrl-C stops it. In the plan's {where}, write:")
    if instrument != "watlow":
        out.print(f'driver = "{instrument}"')
    out.print(f'address = "{address}"', soft_wrap=True)
    for key, value in more.items():
        out.print(f"instrument.{key} = {value}")


def _sum_up(emulator: Emulator) -> None:
    cell, spoilt = emulator.cell, emulator.faults.injected.total()
    err.print(
        f"The simulated cell saw {cell.lowest_v:.3f} to {cell.highest_v:.3f} V, has "
        f"{cell.retention:.1%} of its capacity, and is {'' if cell.is_open else 'not '}"
        "open-circuit." + (f" {spoilt} replies were spoilt." if spoilt else ""),
        soft_wrap=True,
    )
