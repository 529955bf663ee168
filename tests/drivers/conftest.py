import math
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from drivers.emulators.calibration import Miscalibration
from drivers.emulators.launch import emulate
from drivers.registry import create_potentiostat
from drivers.settings import InstrumentSettings, SimulatorSettings

SUPERCAPACITOR = {"capacitance": "0.5 F", "esr": "2 ohm"}


@pytest.fixture
def rig():
    """Makes an unconnected driver, with the emulator and the cell that are behind it."""
    with ExitStack() as stack:

        def make(name, cell=SUPERCAPACITOR, *, timeout="10 s", options=None, **emulator_keys):
            driver, _, link = name.partition("-")
            if driver == "simulator":
                emulator, keys = None, {"simulator": cell}
            else:
                exact = {"speed": math.inf, "link": link or None, "calibration": Miscalibration()}
                emulator_keys = exact | emulator_keys
                emulator = emulate(driver, SimulatorSettings(**cell), **emulator_keys)
                stack.enter_context(emulator)
                instrument = {"timeout": timeout, **(options or {})}
                keys = {"address": emulator.address, "instrument": instrument}
            settings = InstrumentSettings(driver=driver, **keys)
            made = create_potentiostat(settings, cell="A1", voltage_v=0.9, temperature_k=298.15)
            stack.callback(made.close)
            return SimpleNamespace(instrument=made, emulator=emulator, cell=(emulator or made).cell)

        yield make
