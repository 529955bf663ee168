"""An emulated Keithley 2450, 2460 or 2461 in native SCPI."""

import math

from drivers.accuracy import OVERRANGE
from drivers.emulators.device import Nameplate
from drivers.emulators.scpi import ScpiError, choice, number, switch
from drivers.emulators.source_meter import LONG_NAMES, SourceMeter, decades
from drivers.simulated_cell import SimulatedCell

_LEAST_LIMIT_SHARE = 0.106  # of a fixed measure range; the stricter of the manuals' two figures
_PROTECTIONS = ("NONE", *(f"PROT{volts}" for volts in (2, 5, 10, 20, 40, 60, 80)))
_HIGH_CURRENT = ((0.2, 2.0, 7.0, 10.0, 20.0, 100.0), (*decades(-6, 0), 4.0, 5.0, 7.0))


class Keithley2450Device(SourceMeter):
    family = "keithley2450"
    models = {  # noqa: RUF012
        "2450": ((0.02, 0.2, 2.0, 20.0, 200.0), decades(-8, 0)),
        "2460": _HIGH_CURRENT,
        "2461": _HIGH_CURRENT,
    }
    off_limit_share = 0.1

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell, terminator: str = "\n") -> None:
        super().__init__(nameplate, cell, terminator)
        self.language = "SCPI"
        self.line_ends = rb"\n"
        self.add_action("*IDN?", lambda: "KEITHLEY INSTRUMENTS,MODEL " + ",".join(self.nameplate))
        self.add_action("*LANG?", lambda: self.language)
        self.add_command(":READ?", self._read)
        self.add_command(":MEASure?", self._read)
        self.add_command(":OUTPut:SMODe", self.set_off_state)
        self.add_setting("[:SENSe]:FUNCtion[:ON]", self._measured, self._set_measured)
        protection = ":SOURce:VOLTage:PROTection"
        self.add_setting(f"{protection}[:LEVel]", self._protection, self._set_protection)
        self.add_action(f"{protection}:TRIPped?", self._protection_tripped)
        self._add_function("VOLT", limited="CURR", word="ILIMit")
        self._add_function("CURR", limited="VOLT", word="VLIMit")

    def _add_function(self, name: str, *, limited: str, word: str) -> None:
        long = LONG_NAMES[name]
        limit = f":SOURce:{long}:{word}[:LEVel]"
        self.add_setting(
            limit, lambda: self.quantity(limited).limit, lambda text: self._set_limit(limited, text)
        )
        self.add_action(f"{limit}:TRIPped?", lambda: self.format_reply(self.is_limiting(limited)))
        self.add_field(f":SOURce:{long}:READ:BACK", name, "read_back", switch)
        self.add_setting(
            f"[:SENSe]:{long}[:DC]:RSENse",
            lambda: self.quantity(name).four_wire,
            lambda text: self.set_four_wire(text, name),
        )
        self.add_setting(
            f":OUTPut:{long}[:DC]:SMODe",
            lambda: self.quantity(name).off_state,
            lambda text: self.set_off_state(text, name),
        )

    def set_measure_range(self, name: str, text: str) -> None:
        """Set the range, and silently move the limit to suit it, as the instrument does."""
        super().set_measure_range(name, text)
        quantity = self.quantity(name)
        least = quantity.measure_range * _LEAST_LIMIT_SHARE
        quantity.limit = max(least, min(quantity.measure_range * OVERRANGE, quantity.limit))

    def _set_limit(self, name: str, text: str) -> None:
        quantity = self.quantity(name)
        limit = number(text, quantity.ranges[0] / 10, quantity.most)
        too_low = not quantity.measure_auto and limit < quantity.measure_range * _LEAST_LIMIT_SHARE
        if too_low or (name == "VOLT" and limit >= self.setup.protection_v):
            raise ScpiError(-221)
        quantity.limit = limit

    def _protection(self) -> str:
        volts = self.setup.protection_v
        return "NONE" if math.isinf(volts) else f"PROT{volts:g}"

    def _set_protection(self, text: str) -> None:
        word = choice(text, *_PROTECTIONS)
        self.setup.protection_v = math.inf if word == "NONE" else float(word.removeprefix("PROT"))

    def _protection_tripped(self) -> str:
        return self.format_reply(abs(self.cell.terminal().voltage_v) >= self.setup.protection_v)

    def _measured(self) -> str:
        return f'"{self.setup.measured[0]}:DC"'

    def _set_measured(self, text: str) -> None:
        if len(functions := self._functions(text)) != 1:
            raise ScpiError(-108)
        self.setup.measured = functions

    def _read(self, parameter: str) -> str:
        buffer, *elements = (item.strip() for item in parameter.split(","))
        if buffer.replace("'", '"') not in ("", '"defbuffer1"', '"defbuffer2"'):
            raise ScpiError(-224)
        values, measured = self.measure(), self.setup.measured[0]
        source = self.quantity(self.setup.sourced)
        items = {
            "SOUR": values[self.setup.sourced] if source.read_back else source.level,
            "READ": self.quantity(measured).shown(values[measured]),
            "REL": self.elapsed_s,
        }
        asked = (choice(item, "SOURce", "READing", "RELative") for item in elements or ["READ"])
        return ",".join(self.format_reply(items[item]) for item in asked)

    def _error_entry(self, code: int, text: str) -> str:
        return f'{code},"{text};1;2025/01/01 00:00:00.000"' if code else f'0,"{text};0;0 0"'
