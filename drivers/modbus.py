"""Modbus: the RTU frame, and reading holding registers over RTU or TCP."""

import struct
from typing import TYPE_CHECKING

from drivers.errors import CommandRefused, LinkLost

if TYPE_CHECKING:
    from drivers.serial_link import SerialLink

_READ_REGISTERS, _REFUSED = 3, 0x80
_TCP_HEADER = b"\x00\x01\x00\x00"  # a transaction's number, and the protocol's


def crc16(message: bytes) -> bytes:
    """Compute the CRC: reflected polynomial 0xA001, initial value 0xFFFF, low byte first."""
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


def framed(message: bytes) -> bytes:
    return message + crc16(message)


def is_intact(frame: bytes) -> bool:
    return crc16(frame[:-2]) == frame[-2:]


def read_registers(link: "SerialLink", unit: int, register: int, count: int, *, tcp: bool) -> bytes:
    """Return two bytes for each register. `tcp` frames carry a header in place of a CRC."""
    request = struct.pack(">BBHH", unit, _READ_REGISTERS, register, count)
    link.write(_TCP_HEADER + struct.pack(">H", len(request)) + request if tcp else framed(request))
    header = link.read_bytes(6) if tcp else b""
    reply = link.read_bytes(3)
    refused = reply[1] == _READ_REGISTERS | _REFUSED
    reply += link.read_bytes(0 if refused else 2 * count)
    if tcp:
        intact = header == _TCP_HEADER + struct.pack(">H", len(reply))
    else:
        intact = link.read_bytes(2) == crc16(reply)
    expected = refused or reply[1:3] == bytes([_READ_REGISTERS, 2 * count])
    if not (intact and expected and reply[0] == unit):
        raise LinkLost(f"{link.address} sent a damaged Modbus frame: {reply.hex(' ')}")
    if refused:
        raise CommandRefused(
            f"{link.address} refused register {register} with Modbus exception {reply[2]}. "
            "Is the chamber's `controller` the right one?"
        )
    return reply[3:]
