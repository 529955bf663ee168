"""MethodSCRIPT's numbers: the literals that go in, and the data packets that come out."""

import re

_EXPONENTS = dict(zip("afpnum kMGTPE", range(-18, 19, 3), strict=True)) | {"i": 0}
_OFFSET = 0x8000000
_OVERLOAD = 2
_VALUE = re.compile(
    r"(?P<type>[a-z]{2})(?:(?P<digits>[0-9A-F]{7})(?P<prefix>[afpnum kMGTPEi])| {5}nan)"
    r"(?P<metadata>(?:,[0-9A-F]{2,})*)"
)


def literal(value: float) -> str:
    """A number as a script writes it: an integer with an SI suffix, and never a decimal point."""
    if value == 0:
        return "0"
    prefixes = "afpnum kMG"
    index = next(i for i, p in enumerate(prefixes) if abs(value) < 1e8 * 10.0 ** _EXPONENTS[p])
    digits = round(value / 10.0 ** _EXPONENTS[prefixes[index]])
    while digits and digits % 1000 == 0 and index < prefixes.index(" "):
        digits, index = digits // 1000, index + 1
    return f"{digits}{prefixes[index]}".strip()


def parse_packet(line: str) -> dict[str, float | None]:
    """The values of a `P` line by their two-letter type, with None for an overload or not-a-number.

    Raises ValueError for anything but a whole, well-formed packet.
    """
    if not line.startswith("P"):
        raise ValueError(f"not a data packet: {line!r}")
    values: dict[str, float | None] = {}
    for field in line[1:].split(";"):
        if not (match := _VALUE.fullmatch(field)):
            raise ValueError(f"not a value: {field!r}")
        statuses = (item[1:] for item in match["metadata"].split(",") if item.startswith("1"))
        if match["digits"] is None or any(int(status, 16) & _OVERLOAD for status in statuses):
            values[match["type"]] = None
        else:
            scale = 10.0 ** _EXPONENTS[match["prefix"]]
            values[match["type"]] = (int(match["digits"], 16) - _OFFSET) * scale
    return values
