"""Running MethodSCRIPT on a simulated cell. A running script yields the seconds it waits."""

import math
import operator
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import NamedTuple

from drivers.accuracy import CURRENT, VOLTAGE
from drivers.emulators.calibration import Miscalibration
from drivers.emulators.script_parser import PREFIXES, ScriptError, Statement
from drivers.simulated_cell import OPEN, SimulatedCell, VoltageSource

Waits = Generator[float, None, None]

_GALVANOSTATIC, _POTENTIOSTATIC = (6,), (2, 3, 4)
_SHORTEST_INTERVAL_S = 1e-3
_HEADROOM = 2.0  # a range, and the output stage, reach this multiple of their rating
_LOOP_IDS = {"meas_loop_ca": "0007", "meas_loop_cp": "000A", "meas_loop_ocp": "000B"}
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_ARITHMETIC = {
    "add_var": operator.add,
    "sub_var": operator.sub,
    "mul_var": operator.mul,
    "div_var": operator.truediv,
}
[_VOLTAGE], [_CURRENT] = VOLTAGE["methodscript"], CURRENT["methodscript"]


class Hardware(NamedTuple):
    max_voltage_v: float
    max_current_a: float
    has_galvanostat: bool = True


class Aborted(Exception):
    """`Z` from the host, or `abort` in the script."""


class LoopBroken(Exception):
    """`Y` from the host, or `breakloop` in the script."""


class ScriptRunner:
    """Executes scripts. The output keeps its state between them, so a cell left on stays on."""

    def __init__(self, hardware: Hardware, cell: SimulatedCell, say: Callable[[str], None]) -> None:
        self._hardware, self._cell, self._send_line = hardware, cell, say
        self.now_s = 0.0
        self.in_loop = False
        self._errors = Miscalibration()
        self._timer_origin_s = 0.0
        self._mode, self._on, self._steered = 0, False, False
        self._set_v = self._set_a = 0.0
        self._ranges: dict[str, float] = {}
        self._values: dict[str, tuple[float, str]] = {}
        self._packet: list[str] = []

    def run(
        self, main: Sequence[Statement], on_finished: Sequence[Statement], errors: Miscalibration
    ) -> Waits:
        """A run-time error propagates, so that `on_finished` is skipped as on the device."""
        self._values, self._errors = {}, errors
        for part in (main, on_finished):
            try:
                yield from self._block(part)
            except (Aborted, LoopBroken):
                continue

    def _block(self, statements: Sequence[Statement]) -> Waits:
        for statement in statements:
            command, arguments = statement.command, statement.arguments
            try:
                if command == "if":
                    if branch := statement.body if self._met(*arguments) else statement.otherwise:
                        yield from self._block(branch)
                elif command == "loop":
                    yield from self._loop(statement)
                elif command in _LOOP_IDS:
                    yield from self._measurement_loop(statement)
                elif command in ("meas", "wait"):
                    yield max(0.0, self._number(arguments[0]))
                    if command == "meas":
                        self._measure(str(arguments[1]), str(arguments[2]))
                elif command in _ARITHMETIC:
                    self._calculate(command, *arguments)
                else:
                    getattr(self, f"_{command}")(*arguments)
            except ScriptError as error:
                error.line = error.line or statement.line
                raise

    def _met(self, left: str | float, comparison: str | float, right: str | float) -> bool:
        return bool(_COMPARE[str(comparison)](self._number(left), self._number(right)))

    def _loop(self, statement: Statement) -> Waits:
        self._send_line("L")
        with suppress(LoopBroken):
            while self._met(*statement.arguments):
                before_s = self.now_s
                yield from self._block(statement.body)
                if self.now_s == before_s:
                    yield _SHORTEST_INTERVAL_S
        self._send_line("+")

    def _measurement_loop(self, statement: Statement) -> Waits:
        *leading, interval_s, duration_s = statement.arguments
        interval_s, duration_s = self._number(interval_s), self._number(duration_s)
        if interval_s < _SHORTEST_INTERVAL_S:
            raise ScriptError("005A")
        sample = self._begin_technique(statement.command, leading)
        self._send_line(f"M{_LOOP_IDS[statement.command]}")
        self.in_loop = True
        try:
            for _ in range(math.floor(duration_s / interval_s + 1e-6)):
                yield interval_s
                sample()
                yield from self._block(statement.body)
        except LoopBroken:
            pass
        except Aborted:
            self._send_line("*")
            raise
        finally:
            self.in_loop = False
        self._send_line("*")

    def _begin_technique(self, command: str, leading: list[str | float]) -> Callable[[], None]:
        """Apply the loop's set point, and return what takes one of its samples."""
        if command == "meas_loop_ocp":
            if self._on:
                raise ScriptError("0014")
            return lambda: self._measure(str(leading[0]), "ab")
        volts, amperes, level = str(leading[0]), str(leading[1]), self._number(leading[2])
        holding = command == "meas_loop_ca"
        if self._mode not in (_POTENTIOSTATIC if holding else _GALVANOSTATIC):
            raise ScriptError("0023")
        if not self._on:
            raise ScriptError("4027")
        (self._set_e if holding else self._set_i)(level)

        def sample() -> None:
            # The controlled quantity is reported as set, never as measured.
            self._values[volts if holding else amperes] = (level, "da" if holding else "db")
            self._measure(*((amperes, "ba") if holding else (volts, "ab")))

        return sample

    def _measure(self, variable: str, kind: str) -> None:
        voltage_v, current_a, limited = self._cell.measure()
        if limited and self._mode in _POTENTIOSTATIC:
            raise ScriptError("0032")
        if kind == "ba":
            value = self._errors.ammeter.added_to(current_a, _CURRENT.meter)
        else:
            value = self._errors.voltmeter.added_to(voltage_v, _VOLTAGE.meter)
        self._values[variable] = (value, kind)

    def _number(self, argument: str | float) -> float:
        return self._variable(argument)[0] if isinstance(argument, str) else argument

    def _variable(self, name: str) -> tuple[float, str]:
        return self._values.get(name, (0.0, "aa"))

    def _calculate(self, command: str, name: str | float, operand: str | float) -> None:
        value, kind = self._variable(str(name))
        if command == "div_var" and self._number(operand) == 0:
            raise ScriptError("0028")
        self._values[str(name)] = (_ARITHMETIC[command](value, self._number(operand)), kind)

    def _apply(self) -> None:
        volts, amperes, _ = self._hardware
        if self._on and self._mode in _GALVANOSTATIC:
            set_a = self._errors.current_source.added_to(self._set_a, _CURRENT.source)
            source = VoltageSource(math.copysign(volts, set_a), abs(set_a))
            self._cell.connect(source, steered=self._steered)
        elif self._on and self._mode in _POTENTIOSTATIC:
            set_v = self._errors.voltage_source.added_to(self._set_v, _VOLTAGE.source)
            self._cell.connect(VoltageSource(set_v, amperes * _HEADROOM))
        else:
            self._cell.connect(OPEN)

    # Each method below is the script command of the same name.

    def _cell_on(self) -> None:
        self._on = True
        self._apply()

    def _cell_off(self) -> None:
        self._on = False
        self._apply()

    def _set_e(self, volts: str | float) -> None:
        if abs(self._number(volts)) > self._hardware.max_voltage_v:
            raise ScriptError("000F")
        self._set_v = self._number(volts)
        self._apply()

    def _set_i(self, amperes: str | float) -> None:
        if abs(self._number(amperes)) > self._hardware.max_current_a * _HEADROOM:
            raise ScriptError("4205")
        self._set_a = self._number(amperes)
        # A script that computes the current it reports is steering the voltage with it.
        self._steered = isinstance(amperes, str) and self._variable(amperes)[1] == "db"
        self._apply()

    def _set_pgstat_mode(self, mode: str | float) -> None:
        modes = (0, *_POTENTIOSTATIC, *(_GALVANOSTATIC if self._hardware.has_galvanostat else ()))
        if self._number(mode) not in modes:
            raise ScriptError("0021")
        self._mode = int(self._number(mode))
        self._apply()

    def _set_pgstat_chan(self, channel: str | float) -> None:
        if self._number(channel) != 0:
            raise ScriptError("002F")

    def _set_max_bandwidth(self, hertz: str | float) -> None:
        """The cell has no dynamics fast enough for this to matter."""

    def _set_acquisition_frac_autoadjust(self, hertz: str | float) -> None:
        """The emulated cell picks up no hum."""

    def _set_range(self, kind: str, most: str | float) -> None:
        self._ranges[kind] = abs(self._number(most))

    def _set_autoranging(self, kind: str, low: str | float, high: str | float) -> None:
        self._ranges[kind] = max(abs(self._number(low)), abs(self._number(high)))

    _set_range_minmax = _set_autoranging

    def _store_var(self, name: str, value: str | float, kind: str) -> None:
        self._values[name] = (self._number(value), kind)

    def _copy_var(self, source: str, target: str) -> None:
        self._values[target] = self._variable(source)

    def _timer_start(self) -> None:
        self._timer_origin_s = self.now_s

    def _timer_get(self, name: str) -> None:
        self._values[name] = (self.now_s - self._timer_origin_s, "eb")

    def _pck_start(self) -> None:
        self._packet = []

    def _pck_add(self, name: str) -> None:
        value, kind = self._variable(name)
        text = kind + _encoded(value)
        if kind in ("ab", "ba"):
            overload = abs(value) > self._ranges.get(kind, math.inf) * _HEADROOM
            text += ",12" if overload else ",10"
        self._packet.append(text)

    def _pck_end(self) -> None:
        self._send_line("P" + ";".join(self._packet))

    def _breakloop(self) -> None:
        raise LoopBroken

    def _abort(self) -> None:
        raise Aborted


def _encoded(value: float) -> str:
    """Encode a value as seven hex digits offset by 0x8000000, and the smallest prefix that fits."""
    if value == 0:
        return "8000000 "
    for prefix, exponent in PREFIXES.items():
        if abs(scaled := value / 10.0**exponent) < 0x7FFFFFF:
            return f"{round(scaled) + 0x8000000:07X}{prefix}"
    return "     nan"
