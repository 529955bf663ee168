"""Keithley 2450, 2460 and 2461, in their native SCPI. Untried on hardware."""

import socket

from drivers.accuracy import OVERRANGE, VOLTAGE
from drivers.addresses import socket_address
from drivers.errors import LinkLost, WrongInstrument
from drivers.keithley import REST_RANGE_A, Keithley
from drivers.potentiostat import Identity, Rating
from drivers.scpi import Setting

_PROTECTION_STEPS_V = (2, 5, 10, 20, 40, 60, 80)
_SCPI_PORT, _DEAD_SOCKET_PORT = 5025, 5030
_DECADES_A = tuple(10.0**power for power in range(-8, 0))
_NEXT_RANGE_FROM = 1.0601  # a limit must be at least 10.6 % of its range
_LEAD_DROP_V = 0.5  # the protection acts on the force terminals, before the leads


class Keithley2450(Keithley):
    # Held to the 20 V range, well above any cell: higher ranges give less current.
    ratings = {  # noqa: RUF012
        "2450": Rating("Keithley 2450", 21.0, 1.05, min_current_a=1e-8),
        "2460": Rating("Keithley 2460", 21.0, 7.35, max_power_w=100.0, min_current_a=1e-6),
        "2461": Rating("Keithley 2461", 21.0, 7.35, max_power_w=100.0, min_current_a=1e-6),
    }
    voltage_accuracy = VOLTAGE["keithley2450"]
    level_header = ":SOUR:VOLT"
    off_state = (Setting(":OUTP:VOLT:SMOD", "HIMP"), Setting(":OUTP:CURR:SMOD", "HIMP"))
    readable_state = (
        Setting(":SOUR:FUNC", "VOLT"),
        Setting(":SOUR:VOLT:READ:BACK", "ON"),
        Setting(":SENS:FUNC", '"CURR"'),
    )

    def _open_link(self) -> Identity:
        try:
            return super()._open_link()
        except LinkLost:
            self._close_link()
            if not self._drop_dead_sockets():
                raise
        return super()._open_link()

    def _drop_dead_sockets(self) -> bool:
        """Make the instrument close all its sockets, since one that a dead host left can block it.

        It does so when a connection to its dead-socket port closes. The output is not affected.
        """
        host, scpi_port = socket_address(self.address) or ("", 0)
        port = self.options.dead_socket_port
        if port is None and scpi_port == _SCPI_PORT:
            port = _DEAD_SOCKET_PORT
        if not (host and port):
            return False
        try:
            socket.create_connection((host, port), self.options.timeout).close()
        except OSError:
            return False
        return True

    def _check_dialect(self) -> None:
        if (language := self.scpi.word("*LANG?")) != "SCPI":
            raise WrongInstrument(
                f"{self.address} is set to the {language} command set. Choose SCPI under "
                "MENU > System > Settings, and restart it with no cell connected."
            )

    def _voltage_source(self, peak_v: float) -> list[Setting]:
        # Too coarse to guard a cell, but it bounds the runaway that an open sense lead causes.
        protection_v = next(v for v in _PROTECTION_STEPS_V if v >= peak_v + _LEAD_DROP_V)
        return [
            # A voltage limit, even an idle one, must lie below the protection and suit its range.
            Setting(":SENS:VOLT:RANG:AUTO", "ON"),
            Setting(":SOUR:CURR:VLIM", 1.0),
            Setting(":SOUR:VOLT:PROT", f"PROT{protection_v}"),
            Setting(":SOUR:FUNC", "VOLT"),
            Setting(":SOUR:VOLT:RANG", peak_v, at_least=True),
            Setting(":SOUR:VOLT:READ:BACK", "ON"),
            *self._sensing("CURR"),
        ]

    def _voltmeter(self, limit_v: float) -> list[Setting]:
        return [
            Setting(":SOUR:VOLT:PROT", "NONE"),
            Setting(":SOUR:FUNC", "CURR"),
            Setting(":SOUR:CURR", 0.0),
            Setting(":SOUR:CURR:RANG", REST_RANGE_A, at_least=True),
            *self._sensing("VOLT"),
            Setting(":SENS:VOLT:RANG", limit_v, at_least=True),
            Setting(":SOUR:CURR:VLIM", limit_v),
        ]

    def _sensing(self, function: str) -> list[Setting]:
        return [
            Setting(":SENS:FUNC", f'"{function}"'),
            Setting(f":SENS:{function}:NPLC", self.options.nplc),
            Setting(f":SENS:{function}:RSEN", "ON" if self.options.four_wire else "OFF"),
        ]

    def _current_limit(self, limit_a: float) -> list[Setting]:
        # No range takes a limit from 105 to 106 % of a decade, so that is lowered to 105 %.
        range_a = next((a for a in _DECADES_A if a < limit_a < a * _NEXT_RANGE_FROM), limit_a)
        limit_a = min(limit_a, range_a * OVERRANGE)
        # A change of range can move the limit with only a warning, so the limit comes second.
        return [
            Setting(":SENS:CURR:RANG", range_a, at_least=True),
            Setting(":SOUR:VOLT:ILIM", limit_a),
        ]

    def _sample(self, resting: bool) -> tuple[float | None, float | None, bool]:
        sourced, measured = self.scpi.numbers(':READ? "defbuffer1",SOUR,READ', 2)
        if resting:
            return measured, sourced, False
        return sourced, measured, self.scpi.flag(":SOUR:VOLT:ILIM:TRIP?")
