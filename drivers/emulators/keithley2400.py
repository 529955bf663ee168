"""An emulated Keithley of the 2400 family, in classic SCPI."""

from collections.abc import Callable

from drivers.emulators.device import Nameplate
from drivers.emulators.scpi import ScpiError, choice, number, switch
from drivers.emulators.source_meter import LONG_NAMES, OVERFLOW, SourceMeter, decades
from drivers.simulated_cell import SimulatedCell

_NOT_MEASURED = 9.91e37
_TIME_WRAP_S = 100_000.0
_OVERRANGE_BIT, _COMPLIANCE_BIT, _RANGE_COMPLIANCE_BIT = 1 << 0, 1 << 3, 1 << 16
_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")


class Keithley2400Device(SourceMeter):
    family = "keithley2400"
    models = {  # noqa: RUF012
        "2400": ((0.2, 2.0, 20.0, 200.0), decades(-6, 0)),
        "2401": ((0.2, 2.0, 20.0), decades(-6, 0)),
        "2410": ((0.2, 2.0, 20.0, 1000.0), (*decades(-6, -3), 0.02, 0.1, 1.0)),
        "2420": ((0.2, 2.0, 20.0, 60.0), (*decades(-5, 0), 3.0)),
        "2440": ((0.2, 2.0, 10.0, 40.0), (*decades(-5, 0), 5.0)),
    }
    off_limit_share = 0.005

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell, terminator: str = "\n") -> None:
        super().__init__(nameplate, cell, terminator)
        if terminator == "\r":  # its RS-232 port, which acts on nothing else
            self.line_ends = rb"\r"
        maker = "KEITHLEY INSTRUMENTS INC.,MODEL "
        self.add_action("*IDN?", lambda: maker + ",".join(self.nameplate) + " /A02  /S/K")
        self.add_action(":READ?", self._read)
        self.add_setting(
            ":OUTPut:SMODe", lambda: self.quantity("VOLT").off_state, self.set_off_state
        )
        self.add_setting(
            ":SYSTem:RSENse", lambda: self.quantity("VOLT").four_wire, self.set_four_wire
        )
        self.add_setting("[:SENSe]:FUNCtion[:ON]", self._measured, self._add_measured)
        self.add_setting(
            ":FORMat:ELEMents", lambda: ",".join(self.setup.elements), self._set_elements
        )
        self.add_setting(
            ":SOURce:VOLTage:PROTection[:LEVel]",
            lambda: min(self.setup.protection_v, self.quantity("VOLT").most),
            lambda text: setattr(self.setup, "protection_v", max(20.0, number(text, 0, 500))),
        )
        self._add_state("[:SENSe]:FUNCtion:CONCurrent", "concurrent")
        self._add_state(":SOURce:CLEar:AUTO", "auto_off")
        self._add_state(":SYSTem:AZERo[:STATe]", "auto_zero")
        self._add_state(":SOURce:DELay:AUTO", "auto_delay")
        self._add_state("[:SENSe]:AVERage[:STATe]", "filtered")
        self._add_state(":SOURce:DELay", "delay_s", lambda text: number(text, 0, 9999.999))
        self._add_state(
            "[:SENSe]:AVERage:COUNt", "filter_count", lambda text: round(number(text, 1, 100))
        )
        for name in LONG_NAMES:
            self._add_function(name)

    def _add_state(self, header: str, key: str, parse: Callable[[str], float] = switch) -> None:
        self.add_setting(
            header,
            lambda: getattr(self.setup, key),
            lambda text: setattr(self.setup, key, parse(text)),
        )

    def _add_function(self, name: str) -> None:
        self.add_action(f":MEASure:{LONG_NAMES[name]}[:DC]?", lambda: self._measure_once(name))
        compliance = f"[:SENSe]:{LONG_NAMES[name]}[:DC]:PROTection"
        self.add_setting(
            f"{compliance}[:LEVel]",
            lambda: self.quantity(name).limit,
            lambda text: self._set_compliance(name, text),
        )
        self.add_action(f"{compliance}:TRIPped?", lambda: self.format_reply(self.is_limiting(name)))
        self.add_setting(
            f":SOURce:{LONG_NAMES[name]}:MODE", lambda: "FIX", lambda text: choice(text, "FIXed")
        )

    def set_measure_range(self, name: str, text: str) -> None:
        quantity = self.quantity(name)
        if name == self.setup.sourced:
            raise ScpiError(823)
        if quantity.range_for(text) > quantity.range_for(quantity.limit):
            raise ScpiError(824)
        super().set_measure_range(name, text)

    def _set_compliance(self, name: str, text: str) -> None:
        quantity = self.quantity(name)
        limit = number(text, quantity.ranges[0] / 1000, quantity.most)
        if not quantity.measure_auto and limit < quantity.measure_range / 1000:
            raise ScpiError(822)
        quantity.limit = limit
        quantity.measure_range = min(quantity.measure_range, quantity.range_for(quantity.limit))

    def _measured(self) -> str:
        return ",".join(f'"{name}:DC"' for name in LONG_NAMES if name in self.setup.measured)

    def _add_measured(self, text: str) -> None:
        functions = self._functions(text)
        if self.setup.concurrent:
            functions = list({*functions, *self.setup.measured})
        elif len(functions) > 1:
            raise ScpiError(-221)
        self.setup.measured = functions

    def _set_elements(self, text: str) -> None:
        """Select the fields of a reading. The instrument sends them in a fixed order."""
        asked = {choice(item.strip(), *_ELEMENTS) for item in text.split(",")}
        in_order = (choice(name, name) for name in _ELEMENTS)
        self.setup.elements = tuple(name for name in in_order if name in asked)

    def _measure_once(self, name: str) -> str:
        """Choose a function and read it. As on the instrument, this switches the output on."""
        self._add_measured(f'"{name}"')
        self.setup.output = True
        return self._read()

    def _read(self) -> str:
        setup = self.setup
        if not (setup.output or setup.auto_off):
            raise ScpiError(803)
        setup.output = True
        self._after_command()
        values = {name: self._reported(name, value) for name, value in self.measure().items()}
        status = _OVERRANGE_BIT * (OVERFLOW in values.values())
        for name in filter(self.is_limiting, LONG_NAMES):
            by_range = name == "CURR" and self.quantity(name).is_limited_by_range
            status |= _RANGE_COMPLIANCE_BIT if by_range else _COMPLIANCE_BIT
        values |= {"RES": _NOT_MEASURED, "TIME": self.elapsed_s % _TIME_WRAP_S, "STAT": status}
        setup.output = not setup.auto_off
        return ",".join(f"{values[name]:+.6E}" for name in setup.elements)

    def _reported(self, name: str, value: float) -> float:
        quantity = self.quantity(name)
        if name == self.setup.sourced:
            return value if name in self.setup.measured else quantity.level
        return quantity.shown(value) if name in self.setup.measured else _NOT_MEASURED

    def _error_entry(self, code: int, text: str) -> str:
        return f'{code:+d},"{text}"' if code else f'0,"{text}"'
