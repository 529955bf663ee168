"""Keithley 2450, 2460 and 2461, in their native SCPI. Untried on hardware."""

from drivers.accuracy import VOLTAGE
from drivers.errors import WrongInstrument
from drivers.keithley import REST_RANGE_A, Keithley
from drivers.potentiostat import Rating
from drivers.scpi import Setting

_PROTECTION_STEPS_V = (2, 5, 10, 20, 40, 60, 80)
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
        # A change of range can move the limit with only a warning, so the limit comes second.
        return [
            Setting(":SENS:CURR:RANG", limit_a, at_least=True),
            Setting(":SOUR:VOLT:ILIM", limit_a),
        ]

    def _sample(self, resting: bool) -> tuple[float | None, float | None, bool]:
        sourced, measured = self.scpi.numbers(':READ? "defbuffer1",SOUR,READ', 2)
        if resting:
            return measured, sourced, False
        return sourced, measured, self.scpi.flag(":SOUR:VOLT:ILIM:TRIP?")
