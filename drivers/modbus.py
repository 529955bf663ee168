"""The Modbus RTU frame: a message followed by its CRC-16."""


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
