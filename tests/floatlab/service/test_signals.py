"""The signals that end `floatlab serve` leave its cells open-circuit, as they do for a run."""

import os
import signal

import pytest

from drivers.emulators.launch import emulate
from labio.settings import write_toml
from tests.floatlab.service.rig import LIMITS, PATIENCE_S, command, plan, until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(params=["SIGHUP", "SIGQUIT"])
def ending(request):
    """A signal that the service does not inherit as ignored, even under `nohup pytest`."""
    number = signal.Signals[request.param]
    earlier = signal.signal(number, signal.SIG_DFL)
    yield number
    signal.signal(number, earlier)


def test_a_signal_from_the_terminal_leaves_the_circuit_open(tmp_path, ending):
    with emulate("keithley2450", voltage_v=0.9) as emulator:
        listed = {"driver": "keithley2450", "address": emulator.address, "limits": LIMITS}
        write_toml(tmp_path / "service.toml", {"instrument": [listed]})
        with command(tmp_path, "--db", "lab.db", "--config", "service.toml") as api:
            api.act("/plans", plan({"cell": "K1", "voltage": "0.9 V", "address": emulator.address}))
            until(lambda: not emulator.cell.is_open)
            api.process.send_signal(ending)
            status = api.process.wait(PATIENCE_S)
        assert (emulator.cell.is_open, status) == (True, 0)
