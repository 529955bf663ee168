"""How each chamber controller is asked for its temperature. All are untried on hardware."""

import re
import struct
from collections.abc import Mapping
from typing import TypeVar

from drivers.addresses import socket_address
from drivers.errors import CommandRefused, LinkLost
from drivers.modbus import read_registers
from drivers.serial_link import SerialLink
from drivers.settings import ChamberSettings

_Choice = TypeVar("_Choice")
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?", re.ASCII)
_QUESTIONS = {"espec": b"TEMP?\r\n", "julabo": b"in_pv_00\r"}
_REGISTERS = {
    "watlow_f4": (100, "int16"),
    "watlow_f4t": (2820, "float32_low_first"),
    "binder_mk53": (0x11A9, "float32_low_first"),
    "binder_mk56": (0x1004, "float32_low_first"),
}
_F4_DECIMALS, _F4_SCALE = 606, 901
_F4T_SCALE_ON_TCP, _F4T_SCALE_ON_RTU = 6730, 14080


def open_link(settings: ChamberSettings) -> SerialLink:
    julabo = settings.controller == "julabo"
    baud = settings.baud or (4800 if julabo else 9600)
    return SerialLink(settings.address, baud=baud, timeout_s=settings.timeout, seven_even=julabo)


def read_degrees(link: SerialLink, settings: ChamberSettings) -> tuple[float, str]:
    """Return the measured temperature, and its unit."""
    if question := _QUESTIONS.get(settings.controller):
        return _ask_in_text(link, question), settings.scale or "degC"
    return _ModbusThermometer(link, settings).read()


def _ask_in_text(link: SerialLink, question: bytes) -> float:
    link.write(question)
    reply = link.read_line()
    if reply.startswith("NA:"):
        raise CommandRefused(f"{link.address} refused {question.decode().strip()}: {reply[:80]!r}")
    if not _NUMBER.fullmatch(field := reply.partition(",")[0].strip()):
        raise LinkLost(f"{link.address} sent {reply[:80]!r}, which is no temperature")
    return float(field)


class _ModbusThermometer:
    def __init__(self, link: SerialLink, settings: ChamberSettings) -> None:
        self._link, self._settings = link, settings
        # A Binder, and a serial server in front of an F4, send RTU frames over the network too.
        native = settings.controller in ("watlow_f4t", "modbus") and socket_address(link.address)
        self._tcp = settings.framing == "tcp" if settings.framing else bool(native)

    def read(self) -> tuple[float, str]:
        settings = self._settings
        given = settings.temperature_register or 0, settings.value_type or "int16"
        value = self._value(*_REGISTERS.get(settings.controller, given))
        decimals: int | None = settings.decimals
        scale: str | None = settings.scale
        if settings.controller == "watlow_f4":
            decimals = self._setting("decimals", decimals, _F4_DECIMALS, {n: n for n in range(4)})
            scale = self._setting("scale", scale, _F4_SCALE, {0: "degF", 1: "degC"})
        elif settings.controller == "watlow_f4t":
            register = _F4T_SCALE_ON_TCP if self._tcp else _F4T_SCALE_ON_RTU
            scale = self._setting("scale", scale, register, {15: "degC", 30: "degF"})
        return value / 10 ** (decimals or 0), scale or "degC"

    def _value(self, register: int, value_type: str = "int16") -> float:
        count = 1 if value_type == "int16" else 2
        data = read_registers(self._link, self._settings.unit, register, count, tcp=self._tcp)
        if value_type == "float32_low_first":
            data = data[2:] + data[:2]
        return float(struct.unpack(">h" if count == 1 else ">f", data)[0])

    def _setting(
        self, key: str, stated: _Choice | None, register: int, choices: Mapping[int, _Choice]
    ) -> _Choice:
        """Read a setting each time, since anyone can change it at the panel."""
        address = self._link.address
        try:
            found = choices.get(int(self._value(register)))
        except CommandRefused:
            found = None
        if found is None:
            if stated is None:
                raise CommandRefused(f"{address} does not give its `{key}`. State it in the plan.")
            return stated
        if stated not in (None, found):
            raise CommandRefused(
                f"{address} has {key} = {found}, and the plan says {stated}. "
                f"Remove the chamber's `{key}` from the plan."
            )
        return found
