"""Building an emulator from the name of its instrument."""

import re
import zlib

from drivers.emulator_clock import Pace
from drivers.emulators.calibration import Miscalibration
from drivers.emulators.device import Device, Nameplate
from drivers.emulators.emstat import EmStatDevice
from drivers.emulators.faults import Faults
from drivers.emulators.keithley2400 import Keithley2400Device
from drivers.emulators.keithley2450 import Keithley2450Device
from drivers.emulators.server import Emulator
from drivers.emulators.watlow import WatlowDevice
from drivers.emulators.wires import BlockingTcpWire, TcpWire, TerminalWire, Wire
from drivers.potentiostat import EMULATED_SERIAL_PREFIX
from drivers.settings import SimulatorSettings
from drivers.simulated_cell import SimulatedCell
from labio.errors import InputError, choose_from, excerpt

_RS232_BYTE_S = 10 / 9600
# Each instrument's models and links. The first of each is the default.
INSTRUMENTS = {
    "keithley2450": (tuple(Keithley2450Device.models), ("tcp",)),
    "keithley2400": (tuple(Keithley2400Device.models), ("serial", "tcp")),
    "methodscript": (tuple(EmStatDevice.models), ("serial",)),
    "watlow": (WatlowDevice.models, ("serial",)),
}


def emulate(
    instrument: str,
    cell: SimulatorSettings | None = None,
    *,
    voltage_v: float | None = None,
    temperature_k: float = 298.15,
    speed: float = 1.0,
    faults: Faults | None = None,
    model: str | None = None,
    link: str | None = None,
    port: int = 0,
    serial: str | None = None,
    calibration: Miscalibration | None = None,
) -> Emulator:
    """An emulator that serves on loopback or a pseudo-terminal while its context is entered.

    The cell's `life` holds at `voltage_v`, or without one at the highest voltage that is held.
    Without a `calibration`, errors within the data sheet's are drawn from the cell's `seed`.
    """
    models, links = INSTRUMENTS[_one_of("instrument", instrument, tuple(INSTRUMENTS))]
    model = _one_of(f"model of the {instrument} emulator", model, models)
    link = _one_of(f"link of the {instrument} emulator", link or ("tcp" if port else None), links)
    if not speed >= 1:
        raise InputError(f"a speed of {speed:g} is too low", remedy="give 1 or more, or inf")
    if serial is not None and not re.fullmatch(r"\w{1,20}", serial, re.ASCII):
        raise InputError(f"{excerpt(serial)} is no serial number", remedy="use letters and digits")

    faults, can_block = faults or Faults(), instrument == "keithley2450"
    if "blocked" in faults.kinds and not can_block:
        raise InputError("only a keithley2450's socket can be blocked", remedy="give another fault")

    tcp_wire = BlockingTcpWire if can_block else TcpWire
    wire: Wire = tcp_wire(port) if link == "tcp" else TerminalWire()
    clock_wire = TcpWire() if speed > 1 else None
    firmware = f"emulator {Pace(speed, clock_wire.port)}" if clock_wire else "emulator"
    serial = EMULATED_SERIAL_PREFIX + (serial or f"{zlib.crc32(wire.address.encode()):08X}")
    cell = cell or SimulatorSettings()
    simulated = SimulatedCell(cell, voltage_v=voltage_v, temperature_k=temperature_k)
    device = _device(instrument, Nameplate(model, serial, firmware), simulated, link, temperature_k)
    device.calibration = calibration or Miscalibration.drawn(cell.seed or 0)
    emulator = Emulator(device, wire, faults, speed, clock_wire)
    if link == "serial" and instrument != "methodscript":
        emulator.byte_s = _RS232_BYTE_S
    return emulator


def _device(
    instrument: str, nameplate: Nameplate, cell: SimulatedCell, link: str, temperature_k: float
) -> Device:
    if instrument == "keithley2450":
        return Keithley2450Device(nameplate, cell)
    if instrument == "keithley2400":
        return Keithley2400Device(nameplate, cell, "\r" if link == "serial" else "\n")
    if instrument == "methodscript":
        return EmStatDevice(nameplate, cell)
    return WatlowDevice(nameplate, cell, temperature_k)


def _one_of(what: str, name: str | None, names: tuple[str, ...]) -> str:
    if name is not None and name not in names:
        raise InputError(f"{excerpt(name)} is no {what}", remedy=choose_from(name, names))
    return name or names[0]
