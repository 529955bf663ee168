"""The Keithley 2400 family, in classic SCPI. Untried on hardware."""

from drivers.accuracy import VOLTAGE
from drivers.keithley import REST_RANGE_A, Keithley
from drivers.potentiostat import Rating
from drivers.scpi import Setting

_COMPLIANCE = 1 << 3 | 1 << 16  # status bits: at the limit, or at the top of the range


class Keithley2400(Keithley):
    # Held to the 20 V range, well above any cell: higher ranges give less current.
    ratings = {  # noqa: RUF012
        "2400": Rating("Keithley 2400", 21.0, 1.05, min_current_a=1e-6),
        "2401": Rating("Keithley 2401", 21.0, 1.05, min_current_a=1e-6),
        "2410": Rating("Keithley 2410", 21.0, 1.05, min_current_a=1e-6),
        "2420": Rating("Keithley 2420", 21.0, 3.15, min_current_a=1e-5),
        "2440": Rating("Keithley 2440", 10.5, 5.25, min_current_a=1e-5),
    }
    voltage_accuracy = VOLTAGE["keithley2400"]
    has_rs232 = True
    level_header = ":SOUR:VOLT:LEV"
    off_state = (Setting(":OUTP:SMOD", "HIMP"),)
    readable_state = (
        Setting(":SOUR:FUNC", "VOLT"),
        Setting(":SOUR:VOLT:MODE", "FIX"),
        Setting(":SOUR:CLE:AUTO", "OFF"),
        Setting(":SENS:FUNC", '"VOLT","CURR"'),
        Setting(":FORM:ELEM", "VOLT,CURR,STAT"),
    )

    def _voltage_source(self, peak_v: float) -> list[Setting]:
        return [
            Setting(":SOUR:FUNC", "VOLT"),
            Setting(":SOUR:VOLT:MODE", "FIX"),
            Setting(":SOUR:VOLT:RANG", peak_v, at_least=True),
            *self._sensing(),
        ]

    def _voltmeter(self, limit_v: float) -> list[Setting]:
        return [
            Setting(":SOUR:FUNC", "CURR"),
            Setting(":SOUR:CURR:MODE", "FIX"),
            Setting(":SOUR:CURR:LEV", 0.0),
            Setting(":SOUR:CURR:RANG", REST_RANGE_A, at_least=True),
            Setting(":SENS:VOLT:PROT", limit_v),
            Setting(":SENS:VOLT:RANG", limit_v, at_least=True),
            *self._sensing(),
        ]

    def _sensing(self) -> list[Setting]:
        return [
            Setting(":SOUR:CLE:AUTO", "OFF"),
            Setting(":SENS:FUNC:CONC", "ON"),
            # Unless both are measured, the sourced one is reported as its set value.
            Setting(":SENS:FUNC", '"VOLT","CURR"'),
            Setting(":SENS:CURR:NPLC", self.options.nplc),
            Setting(":SYST:RSEN", "ON" if self.options.four_wire else "OFF"),
            Setting(":FORM:ELEM", "VOLT,CURR,STAT"),
        ]

    def _current_limit(self, limit_a: float) -> list[Setting]:
        # The range cannot be set above the limit's, nor the limit below 0.1 % of the range.
        # So the range leads on the way down, and the limit on the way up.
        limit = Setting(":SENS:CURR:PROT", limit_a)
        fixed_range = Setting(":SENS:CURR:RANG", limit_a, at_least=True)
        [present_a] = self.scpi.numbers(f"{limit.header}?", 1)
        return [fixed_range, limit] if limit_a < abs(present_a or 0) else [limit, fixed_range]

    def _sample(self, resting: bool) -> tuple[float | None, float | None, bool]:
        voltage_v, current_a, status = self.scpi.numbers(":READ?", 3)
        return voltage_v, current_a, not resting and bool(int(status or 0) & _COMPLIANCE)
