"""What Keithley's source-measure units share, whichever SCPI dialect they speak.

Every step that passes current is a voltage source with a current limit, as in Keithley's own
battery recipe (2450 User's Manual): the level is the cut-off and the limit is the current. So a
dead host leaves the cell at its cut-off, never beyond. `*RST` is never sent: it restores the NORMAL
off state, which sources 0 V and drains the cell.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from drivers.accuracy import Accuracy, on_range
from drivers.errors import CommandRefused, LinkLost, WrongInstrument
from drivers.hookup import Hookup
from drivers.potentiostat import Demands, Identity, Potentiostat, Rating, Reading, Step
from drivers.scpi import ScpiSession, Setting
from drivers.visa_link import VisaLink

OUTPUT_ON, OUTPUT_OFF = Setting(":OUTP", "ON"), Setting(":OUTP", "OFF")
REST_LIMIT_V = 20.0  # above any single cell, or the unit would sink current to pull it down
_POWER_ON_BIT = 1 << 7  # of the standard event register, which `*CLS` clears
REST_RANGE_A = 1e-6  # the offset on this range is a few hundred picoamperes


class Keithley(Potentiostat):
    """The sequence of commands common to all models. A subclass supplies its dialect's SCPI."""

    ratings: ClassVar[Mapping[str, Rating]]
    voltage_accuracy: ClassVar[tuple[Accuracy, ...]]
    has_rs232: ClassVar[bool] = False
    level_header: ClassVar[str]
    off_state: ClassVar[tuple[Setting, ...]]
    readable_state: ClassVar[tuple[Setting, ...]]
    """The settings under which `_sample` measures a voltage source, and disturbs nothing."""

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup.address, hookup.clock)
        self.options = hookup.settings.instrument
        self._session: ScpiSession | None = None
        self._peak_v = 0.0
        self._sourcing: Step | None = None
        self._resting = False

    @abstractmethod
    def _voltage_source(self, peak_v: float) -> list[Setting]:
        """The settings that source voltage and measure current."""

    @abstractmethod
    def _voltmeter(self, limit_v: float) -> list[Setting]:
        """The settings that source no current and measure voltage."""

    @abstractmethod
    def _current_limit(self, limit_a: float) -> list[Setting]:
        """The limit and the fixed range that suits it, in the order that the model needs."""

    @abstractmethod
    def _sample(self, resting: bool) -> tuple[float | None, float | None, bool]:
        """Measured volts and amperes, and whether the current is at its limit."""

    def _check_dialect(self) -> None:
        """Refuse a unit that is set to another command language."""

    @property
    def scpi(self) -> ScpiSession:
        if self._session is None:
            raise LinkLost(f"{self.address} is not connected")
        return self._session

    def voltage_error_v(self, voltage_v: float) -> float:
        peak_v = max(abs(voltage_v), self._peak_v or math.inf)
        return on_range(self.voltage_accuracy, peak_v).disagreement(voltage_v)

    def save_open_circuit_for_power_on(self) -> None:
        """Make the instrument start with its relay open. This overwrites its saved setup 0."""
        self.open_circuit()
        self._set_up(resting=True)  # so that even its output key then passes no current
        self.scpi.apply([], first=["*SAV 0"])
        self.scpi.apply([Setting(":SYST:POS", "SAV0")])

    def _open_link(self) -> Identity:
        self._session = ScpiSession(VisaLink(self.address, self.options, self.has_rs232))
        identity = self.scpi.identify()
        if "KEITHLEY" not in identity.maker.upper() or identity.model not in self.ratings:
            raise WrongInstrument(
                f"{self.address} is {identity}, and this driver is for the Keithley "
                f"{', '.join(self.ratings)}. Check the channel's address and driver."
            )
        self._check_dialect()
        return identity

    def _inspect_output(self) -> tuple[bool | None, Reading | None]:
        if not self.scpi.flag(":OUTP?"):
            return False, None
        # Under someone else's settings, asking for a reading could start a sweep.
        if not all(map(self.scpi.holds, self.readable_state)):
            return True, None
        voltage_v, current_a, limited = self._sample(resting=False)
        return True, Reading(self.clock.now_s(), voltage_v, current_a, limited)

    def _close_link(self) -> None:
        if self._session is not None:
            self._session.link.close()
            self._session = None

    def _rating(self) -> Rating:
        if self.identity is not None:
            return self.ratings[self.identity.model]
        return Rating.envelope(f"Keithley {'/'.join(self.ratings)}", self.ratings.values())

    def _configure(self, demands: Demands) -> None:
        self._peak_v = demands.peak_voltage_v
        self._switch_off()
        self._set_up(resting=False)

    def _set_up(self, *, resting: bool) -> None:
        terminals = "REAR" if self.options.terminals == "rear" else "FRON"
        if resting:
            settings = self._voltmeter(max(REST_LIMIT_V, self._peak_v))
        else:
            settings = self._voltage_source(self._peak_v)
        self.scpi.apply([Setting(":ROUT:TERM", terminals), *settings])
        self._resting = resting

    def _start(self, step: Step) -> None:
        resting = step.kind == "rest"
        if resting != self._resting:
            self._switch_off()
            self._set_up(resting=resting)
        if not resting:
            self._source(step)
        if self._sourcing is None:  # the output stays on between steps, to spare its relay
            self._switch([*self.off_state, OUTPUT_ON])
        self._sourcing = step

    def _source(self, step: Step) -> None:
        """Set the voltage level and current limit, in the order that avoids a current spike.

        A lower limit is set before the new level, and a higher limit after it.
        """
        limit_a = abs(step.current_a)
        previous_a = abs(self._sourcing.current_a) if self._sourcing else 0.0
        if limit_a < previous_a:
            self.scpi.apply(self._current_limit(limit_a))
        self._switch([Setting(self.level_header, step.voltage_v)])
        if limit_a > previous_a:
            self.scpi.apply(self._current_limit(limit_a))

    def _switch(self, settings: list[Setting]) -> None:
        """Apply settings that change the output, noting the time before the slow read-back."""
        self.switched_s = self.clock.now_s()
        self.scpi.apply(settings)

    def _read(self, step: Step) -> Reading:
        if not self.scpi.flag(":OUTP?"):
            raise self._why_output_is_off()
        before_s = self.clock.now_s()
        voltage_v, current_a, limited = self._sample(self._resting)
        time_s = (before_s + self.clock.now_s()) / 2
        return Reading(time_s, voltage_v, current_a, limited, step.ended_by(current_a, limited))

    def _switch_off(self) -> None:
        # Every command is sent before the first query, so this works even if no reply arrives.
        self._sourcing = None
        self.scpi.apply([*self.off_state, OUTPUT_OFF], first=["*CLS"])

    def _why_output_is_off(self) -> Exception:
        [events] = self.scpi.numbers("*ESR?", 1)
        if int(events or 0) & _POWER_ON_BIT or not self.scpi.holds(self.off_state[0]):
            return LinkLost(f"{self.address} has lost its settings, as after a power cut")
        return CommandRefused(
            f"The output of {self.address} was switched off at the instrument, by its key, its "
            "interlock or overheating. It is left off."
        )
