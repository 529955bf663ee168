"""An emulated PalmSens instrument: the line protocol around a running script."""

import time

from drivers.emulators.device import Device, Nameplate
from drivers.emulators.script_parser import ScriptError, parse_script
from drivers.emulators.script_runner import Aborted, Hardware, LoopBroken, ScriptRunner, Waits
from drivers.simulated_cell import OPEN, SimulatedCell

_LONGEST_LINE = 255
_IGNORE_AFTER_ERROR_S = 0.05
_ROUNDING_S = 1e-7


class EmStatDevice(Device):
    models = {  # noqa: RUF012
        "es4_hr": Hardware(6.0, 0.1),
        "es4_lr": Hardware(3.0, 0.01),
        "nexus1": Hardware(10.0, 1.0),
        "espico": Hardware(2.0, 0.005, has_galvanostat=False),
    }

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell) -> None:
        super().__init__(nameplate, cell)
        self._hardware = self.models[nameplate.model]
        self.power_cycle()

    def power_cycle(self) -> None:
        super().power_cycle()
        self.cell.connect(OPEN)
        self._runner = ScriptRunner(self._hardware, self.cell, self._send_line)
        self._loading: list[str] | None = None
        self._script: Waits | None = None
        self._wait_s = 0.0
        self._halted = False
        self._ignore_until_s = 0.0

    def advance(self, seconds: float) -> None:
        while self._script and not self._halted and self._wait_s <= seconds + _ROUNDING_S:
            seconds -= self._wait_s
            self._elapse(self._wait_s)
            self._resume()
        if not self._halted:
            self._wait_s -= seconds
        self._elapse(seconds)

    def _elapse(self, seconds: float) -> None:
        self._runner.now_s += seconds
        self.cell.advance(seconds)

    def _act_on_input(self) -> None:
        *lines, self.unread = self.unread.split(b"\n")
        for line in (line.decode("latin-1") for line in lines):
            if time.monotonic() < self._ignore_until_s:
                continue
            if len(line) > _LONGEST_LINE:
                self._loading = None
                self._fail("!0008")
            elif self._loading is not None:
                self._load(self._loading, line)
            elif line:
                (self._script_control if self._script else self._idle_command)(line)

    def _idle_command(self, line: str) -> None:
        """Handle a command that arrives while no script is running."""
        model, serial, firmware = self.nameplate
        replies = {"t": [f"t{model}1500#{firmware}", "R*"], "i": [f"i{serial}"], "v": ["v01.09.00"]}
        if line == "e":
            self._loading = []
        elif line in replies:
            for reply in replies[line]:
                self._send_line(reply)
        else:
            self._fail(f"{line[0]}!{'0006' if line in ('Z', 'Y', 'h', 'H') else '0003'}")

    def _script_control(self, line: str) -> None:
        """Handle a command that arrives while a script is running: halt, resume or abort."""
        if line not in ("Z", "Y", "h", "H"):
            self._fail(f"{line[0]}!0006")
            return
        self._send_line(line)
        self._halted = line == "h"
        if line == "Z":
            self._resume(Aborted())
        elif line == "Y" and self._runner.in_loop:
            self._resume(LoopBroken())

    def _load(self, lines: list[str], line: str) -> None:
        if line:
            lines.append(line)
            return
        self._loading = None
        try:
            parts = parse_script(lines, has_galvanostat=self._hardware.has_galvanostat)
        except ScriptError as error:
            self._fail(f"e!{error.code}: Line {error.line}, Col 1")
            return
        self._send_line("e")
        self._script = self._runner.run(*parts, self.calibration)
        self._resume()

    def _resume(self, interruption: Exception | None = None) -> None:
        if (script := self._script) is None:
            return
        try:
            self._wait_s = next(script) if interruption is None else script.throw(interruption)
            return
        except StopIteration:
            pass
        except ScriptError as error:
            self._fail(f"!{error.code}: Line {error.line}")
        self._script = None
        self._send_line("")

    def _fail(self, message: str) -> None:
        self._send_line(message)
        self._ignore_until_s = time.monotonic() + _IGNORE_AFTER_ERROR_S

    def _send_line(self, line: str) -> None:
        self.outbox.append(f"{line}\n".encode("latin-1"))
