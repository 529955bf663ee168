"""A potentiostat connected directly to the simulated cell, with no link or protocol."""

import math
from collections.abc import Mapping

from drivers.clocks import Clock, MonotonicClock, ScaledClock, VirtualClock
from drivers.hookup import Hookup
from drivers.potentiostat import Demands, Identity, Potentiostat, Rating, Reading, Step
from drivers.settings import SimulatorSettings
from drivers.simulated_cell import OPEN, SimulatedCell, VoltageSource


class Simulator(Potentiostat):
    """An ideal voltage source with a current limit, as a source-measure unit is."""

    def __init__(self, hookup: Hookup) -> None:
        settings = hookup.settings.simulator or SimulatorSettings()
        super().__init__("simulator", hookup.clock or _clock_for(settings))
        self.cell = SimulatedCell(
            settings,
            voltage_v=hookup.voltage_v,
            temperature_k=hookup.temperature_k,
            name=hookup.cell,
        )
        model = "simulated Li-ion cell" if settings.is_battery else "simulated supercapacitor"
        self._identity = Identity("floatlab", model, hookup.cell, "1", simulated=True)
        self._cell_time_s = self.clock.now_s()

    def saved_state(self) -> dict[str, float]:
        return self.cell.saved_state()

    def restore_state(self, state: Mapping[str, float]) -> None:
        if state:
            self.cell.restore_state(state)
            self._cell_time_s = self.clock.now_s()

    def _open_link(self) -> Identity:
        return self._identity

    def _close_link(self) -> None:
        """There is no link."""

    def _rating(self) -> Rating:
        return Rating("simulator", math.inf, math.inf)

    def _configure(self, demands: Demands) -> None:
        self._switch_off()

    def _start(self, step: Step) -> None:
        self._catch_up()
        self.cell.connect(VoltageSource(step.voltage_v, abs(step.current_a)))

    def _read(self, step: Step) -> Reading:
        self._catch_up()
        voltage_v, current_a, limited = self.cell.measure()
        at_cutoff = step.ended_by(current_a, limited)
        return Reading(self._cell_time_s, voltage_v, current_a, limited, at_cutoff)

    def _switch_off(self) -> None:
        self._catch_up()
        self.cell.connect(OPEN)

    def _catch_up(self) -> None:
        now_s = self.clock.now_s()
        self.cell.advance(now_s - self._cell_time_s)
        self._cell_time_s = now_s


def _clock_for(settings: SimulatorSettings) -> Clock:
    if settings.speed is None:
        return VirtualClock()
    return MonotonicClock() if settings.speed == 1 else ScaledClock(settings.speed)
