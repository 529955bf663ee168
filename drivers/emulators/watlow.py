"""An emulated Watlow F4: Modbus RTU at address 1, which starts in tenths of a degree Celsius."""

import struct

from drivers.emulators.device import Device, Nameplate
from drivers.modbus import framed, is_intact
from drivers.simulated_cell import SimulatedCell
from labio.units import convert

_UNIT, _READ_REGISTERS, _REQUEST_BYTES = 1, 3, 8
_MEASURED, _SET_POINT, _DECIMALS, _SCALE = 100, 300, 606, 901
_MOST_REGISTERS = 32
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


class WatlowDevice(Device):
    models = ("F4",)

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell, temperature_k: float) -> None:
        super().__init__(nameplate, cell)
        self.temperature_k = temperature_k
        self.decimals, self.scale = 1, "degC"

    def _act_on_input(self) -> None:
        while len(self.unread) >= _REQUEST_BYTES:
            frame = self.unread[:_REQUEST_BYTES]
            if not is_intact(frame):  # a damaged frame gets no reply
                self.unread = self.unread[1:]
                continue
            self.unread = self.unread[_REQUEST_BYTES:]
            if frame[0] == _UNIT:
                self.outbox.append(framed(self._answer(*struct.unpack(">BHH", frame[1:6]))))

    def _answer(self, function: int, register: int, count: int) -> bytes:
        if function != _READ_REGISTERS:
            return bytes([_UNIT, function | 0x80, _ILLEGAL_FUNCTION])
        shown = convert(self.temperature_k, "K", self.scale) * 10**self.decimals
        counts = max(-32768, min(32767, round(shown)))
        known = {_MEASURED: counts, _SET_POINT: counts, _DECIMALS: self.decimals}
        known[_SCALE] = int(self.scale == "degC")
        if register not in known or not 1 <= count <= _MOST_REGISTERS:
            return bytes([_UNIT, function | 0x80, _ILLEGAL_ADDRESS])
        values = (known.get(register + offset, 0) for offset in range(count))
        return struct.pack(f">BBB{count}h", _UNIT, function, 2 * count, *values)
