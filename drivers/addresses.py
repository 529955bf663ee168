"""Instrument addresses as people write them, and the VISA resource that each one means."""

import os
import re

_HOST_AND_PORT = re.compile(r"(?:tcp://)?(?P<host>[\w.-]+):(?P<port>\d{1,5})")
_SERIAL_PORT = re.compile(r"/.+|(?:\\\\\.\\)?COM\d+", re.IGNORECASE)
_VISA = re.compile(r"(?:TCPIP|USB|GPIB|ASRL|PRLGX).*::.+", re.IGNORECASE)
_VISA_SERIAL = re.compile(r"ASRL(?P<port>.+?)(?:::INSTR)?", re.IGNORECASE)
_VISA_NETWORK = re.compile(r"TCPIP\d*::(?P<host>[^:]+)(?:::(?P<port>\d+)::SOCKET|::.*)?", re.I)

FORMS = "HOST:5025, a VISA resource such as USB0::0x05E6::0x2450::SERIAL::INSTR, or a serial port"


def serial_port(address: str) -> str | None:
    """The serial port that an address names, if it names one."""
    if match := _VISA_SERIAL.fullmatch(address):
        return f"COM{match['port']}" if match["port"].isdigit() else match["port"]
    return address if _SERIAL_PORT.fullmatch(address) else None


def visa_resource(address: str) -> str | None:
    """The VISA resource name for an address, or None if it has no known form."""
    if not address.isprintable():
        return None
    if _VISA.fullmatch(address):
        return address
    if match := _HOST_AND_PORT.fullmatch(address):
        return f"TCPIP::{match['host']}::{match['port']}::SOCKET"
    if port := serial_port(address):
        return f"ASRL{re.sub(r'(?i)^.*COM(?=[0-9]+$)', '', port)}::INSTR"
    return None


def socket_address(address: str) -> tuple[str, int] | None:
    """The host and port of a raw socket, if the address names one."""
    match = _HOST_AND_PORT.fullmatch(address) or _VISA_NETWORK.fullmatch(address)
    return (match["host"], int(match["port"])) if match and match["port"] else None


def canonical_address(address: str) -> str:
    """Return one spelling for all the ways of writing an address, without connecting to it."""
    if port := serial_port(address):
        return os.path.realpath(port) if port.startswith("/") else port.lstrip("\\.").upper()
    if match := _HOST_AND_PORT.fullmatch(address) or _VISA_NETWORK.fullmatch(address):
        host = match["host"].lower().replace("localhost", "127.0.0.1")
        return f"{host}:{match['port'] or 5025}"
    return address.upper()
