"""The source-measure unit that both Keithley dialects control."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from drivers.accuracy import CURRENT, OVERRANGE, VOLTAGE, Accuracy, on_range
from drivers.emulators.device import Nameplate
from drivers.emulators.scpi import ScpiDevice, ScpiError, choice, number, switch
from drivers.simulated_cell import OPEN, SimulatedCell, VoltageSource

_MAINS_CYCLE_S = 0.02
OVERFLOW = 9.9e37
LONG_NAMES = {"VOLT": "VOLTage", "CURR": "CURRent"}
Ranges = tuple[float, ...]


def decades(lowest: int, highest: int) -> Ranges:
    return tuple(float(f"1e{power}") for power in range(lowest, highest + 1))


@dataclass
class Quantity:
    """The settings of voltage, or of current."""

    ranges: Ranges
    limit: float
    """The compliance limit on this quantity while the other one is sourced."""
    source_range: float
    measure_range: float
    level: float = 0.0
    source_auto: bool = True
    measure_auto: bool = True
    nplc: float = 1.0
    four_wire: bool = False
    read_back: bool = True
    off_state: str = "NORM"

    @property
    def most(self) -> float:
        return self.ranges[-1] * OVERRANGE

    @property
    def is_limited_by_range(self) -> bool:
        return not self.measure_auto and self.limit > self.measure_range * OVERRANGE

    def range_for(self, text: str | float) -> float:
        value = number(text, -self.most, self.most) if isinstance(text, str) else text
        return next(size for size in self.ranges if abs(value) <= size * OVERRANGE)

    def shown(self, value: float) -> float:
        """Return the value as reported: the overflow code if it exceeds a fixed range."""
        fits = self.measure_auto or abs(value) <= self.measure_range * OVERRANGE * 1.01
        return value if fits else OVERFLOW


@dataclass
class MeterState:
    """Everything that `*RST` or a power cycle restores."""

    quantities: dict[str, Quantity]
    sourced: str = "VOLT"
    measured: list[str] = field(default_factory=lambda: ["CURR"])
    output: bool = False
    terminals: str = "FRON"
    protection_v: float = math.inf
    concurrent: bool = True
    auto_off: bool = False
    auto_zero: bool = True
    auto_delay: bool = True
    delay_s: float = 0.001
    filtered: bool = False
    filter_count: int = 10
    elements: tuple[str, ...] = ("VOLT", "CURR", "RES", "TIME", "STAT")


class SourceMeter(ScpiDevice):
    family: ClassVar[str]
    models: ClassVar[Mapping[str, tuple[Ranges, Ranges]]]
    """The voltage and current ranges of each model."""
    off_limit_share: ClassVar[float]
    """The current that the NORMAL off state sinks at 0 V, as a share of the current range."""

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell, terminator: str = "\n") -> None:
        super().__init__(nameplate, cell, terminator)
        self.elapsed_s = 0.0
        self.saved: dict[str, MeterState] = {}
        self.power_on_setup = "RST"
        self.reset()
        self.add_command("*SAV", self._save)
        self.add_setting(":SYSTem:POSetup", lambda: self.power_on_setup, self._set_power_on)
        self.add_action("*RST", self.reset)
        for idle in (":ABORt", ":STATus:PRESet"):  # no sweep runs, and no register is enabled
            self.add_action(idle, lambda: None)
        self.add_setting(":OUTPut[:STATe]", lambda: self.setup.output, self._set_output)
        self.add_setting(":SOURce:FUNCtion[:MODE]", lambda: self.setup.sourced, self._set_function)
        self.add_setting(":ROUTe:TERMinals", lambda: self.setup.terminals, self._set_terminals)
        for name in LONG_NAMES:
            self._add_quantity(name)

    def reset(self) -> None:
        volts, amperes = self.models[self.nameplate.model]
        voltage = Quantity(volts, 21.0, volts[0], volts[0])
        self.setup = MeterState({"VOLT": voltage, "CURR": Quantity(amperes, 105e-6, 1e-4, 1e-4)})
        if self.nameplate.model == "2410":
            self.set_off_state("GUAR")
        self._after_command()

    def power_cycle(self) -> None:
        super().power_cycle()
        self.reset()
        self.setup = copy.deepcopy(self.saved.get(self.power_on_setup, self.setup))
        self.setup.output = False
        self._after_command()

    def press_output_key(self) -> None:
        self.setup.output = not self.setup.output
        self._after_command()

    def advance(self, seconds: float) -> None:
        self.elapsed_s += seconds
        super().advance(seconds)

    def quantity(self, name: str) -> Quantity:
        return self.setup.quantities[name]

    def add_field(self, header: str, name: str, key: str, parse: Callable[[str], object]) -> None:
        """Register a setting of one quantity that has no side effect."""
        self.add_setting(
            header,
            lambda: getattr(self.quantity(name), key),
            lambda text: setattr(self.quantity(name), key, parse(text)),
        )

    def set_off_state(self, text: str, *names: str) -> None:
        for name in names or LONG_NAMES:
            self.quantity(name).off_state = choice(text, "NORMal", "ZERO", "HIMPedance", "GUARd")

    def set_four_wire(self, text: str, *names: str) -> None:
        for quantity in map(self.quantity, names or LONG_NAMES):
            self.setup.output &= quantity.four_wire == switch(text)
            quantity.four_wire = switch(text)

    def set_measure_range(self, name: str, text: str) -> None:
        quantity = self.quantity(name)
        quantity.measure_range, quantity.measure_auto = quantity.range_for(text), False

    def is_limiting(self, name: str) -> bool:
        """Whether this quantity is being held at its limit."""
        setup = self.setup
        if not setup.output or setup.sourced == name or self.cell.is_open:
            return False
        return self.cell.terminal().limited == (name == "CURR")

    def measure(self) -> dict[str, float]:
        self.busy_s += self.quantity("CURR").nplc * _MAINS_CYCLE_S
        if not self.setup.output:
            return {"VOLT": 0.0, "CURR": 0.0}
        voltage_v, current_a, _ = self.cell.measure()
        return {
            "VOLT": self.calibration.voltmeter.added_to(voltage_v, self._accuracy("VOLT").meter),
            "CURR": self.calibration.ammeter.added_to(current_a, self._accuracy("CURR").meter),
        }

    def _accuracy(self, name: str) -> Accuracy:
        quantity = self.quantity(name)
        size = quantity.limit if quantity.measure_auto else quantity.measure_range
        rows = (VOLTAGE if name == "VOLT" else CURRENT)[self.family]
        return on_range(rows, quantity.source_range if name == self.setup.sourced else size)

    def _save(self, text: str) -> None:
        self.saved[f"SAV{number(text, 0, 4):g}"] = copy.deepcopy(self.setup)

    def _set_power_on(self, text: str) -> None:
        self.power_on_setup = choice(text, "RST", *(f"SAV{slot}" for slot in range(5)))

    def _add_quantity(self, name: str) -> None:
        source, sense = f":SOURce:{LONG_NAMES[name]}", f"[:SENSe]:{LONG_NAMES[name]}[:DC]"
        self.add_command(f"{source}[:LEVel]?", lambda text: self._level(name, text))
        self.add_setting(
            f"{source}[:LEVel][:IMMediate][:AMPLitude]",
            lambda: self.quantity(name).level,
            lambda text: self._set_level(name, text),
        )
        self.add_setting(
            f"{source}:RANGe",
            lambda: self.quantity(name).source_range,
            lambda text: self._set_source_range(name, text),
        )
        self.add_setting(
            f"{sense}:RANGe[:UPPer]",
            lambda: self.quantity(name).measure_range,
            lambda text: self.set_measure_range(name, text),
        )
        self.add_field(f"{source}:RANGe:AUTO", name, "source_auto", switch)
        self.add_field(f"{sense}:RANGe:AUTO", name, "measure_auto", switch)
        self.add_field(f"{sense}:NPLCycles", name, "nplc", lambda text: number(text, 0.01, 10))

    def _level(self, name: str, parameter: str) -> str:
        quantity = self.quantity(name)
        asks_most = parameter and choice(parameter, "MAXimum")
        return self.format_reply(quantity.most if asks_most else quantity.level)

    def _set_level(self, name: str, text: str) -> None:
        quantity = self.quantity(name)
        most = quantity.most if quantity.source_auto else quantity.source_range * OVERRANGE
        quantity.level = number(text, -most, most)
        if quantity.source_auto:
            quantity.source_range = quantity.range_for(quantity.level)

    def _set_source_range(self, name: str, text: str) -> None:
        quantity = self.quantity(name)
        quantity.source_range, quantity.source_auto = quantity.range_for(text), False
        most = quantity.source_range * OVERRANGE
        quantity.level = max(-most, min(most, quantity.level))

    def _set_output(self, text: str) -> None:
        self.setup.output = switch(text)

    def _set_function(self, text: str) -> None:
        self.setup.sourced = choice(text, *LONG_NAMES.values())

    def _set_terminals(self, text: str) -> None:
        terminals = choice(text, "FRONt", "REAR")
        self.setup.output &= terminals == self.setup.terminals
        self.setup.terminals = terminals

    def _functions(self, text: str) -> list[str]:
        """The measure functions in a parameter such as `"VOLT","CURR:DC"`."""
        names = [name.strip() for name in text.split(",")]
        if not all(name[:1] in ("'", '"') and name[0] == name[-1] for name in names):
            raise ScpiError(-104)
        return [choice(n[1:-1].upper().removesuffix(":DC"), *LONG_NAMES.values()) for n in names]

    def _after_command(self) -> None:
        self.cell.connect(self._source())

    def _source(self) -> VoltageSource:
        setup, voltage, current = self.setup, self.quantity("VOLT"), self.quantity("CURR")
        if not setup.output:
            state = self.quantity(setup.sourced).off_state
            if state == "NORM":
                return VoltageSource(0.0, current.measure_range * self.off_limit_share)
            return VoltageSource(0.0, current.limit) if state == "ZERO" else OPEN
        if setup.sourced == "CURR":
            volts = math.copysign(min(voltage.limit, setup.protection_v), current.level)
            return VoltageSource(volts, abs(current.level))
        most_a = current.most if current.measure_auto else current.measure_range * OVERRANGE
        volts = max(-setup.protection_v, min(setup.protection_v, voltage.level))
        errors, limit_a = self.calibration, min(current.limit, most_a)
        return VoltageSource(
            errors.voltage_source.added_to(volts, self._accuracy("VOLT").source),
            max(0.0, errors.current_source.added_to(limit_a, self._accuracy("CURR").source)),
        )
