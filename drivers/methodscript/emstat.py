"""PalmSens EmStat4 and Nexus. Untried on hardware.

The device paces itself and streams packets, where a Keithley is polled. `read` hides that by
returning the newest packet, and waiting for the next if that one has been returned before.
"""

from drivers.accuracy import VOLTAGE, on_range
from drivers.errors import CommandRefused, LinkLost, WrongInstrument
from drivers.hookup import Hookup
from drivers.methodscript.holding import HAND_OVER_S
from drivers.methodscript.phrases import StepOutcome, packet_interval_s
from drivers.methodscript.protocol import ScriptSession
from drivers.methodscript.scripts import CELL_OFF, LOOK_S, script_for
from drivers.potentiostat import Demands, Identity, Potentiostat, Rating, Reading, Step
from drivers.serial_link import SerialLink

_LOW_RANGE, _HIGH_RANGE = Rating("EmStat4 LR", 3.0, 0.01), Rating("EmStat4 HR", 6.0, 0.1)
RATINGS = {
    "espico": Rating("EmStat Pico", 1.7, 0.005, has_galvanostat=False),
    "es4_lr": _LOW_RANGE,
    "mes4lr": _LOW_RANGE,
    "es4_hr": _HIGH_RANGE,
    "mes4hr": _HIGH_RANGE,
    "nexus1": Rating("Nexus", 10.0, 1.0),
}
_BAUDS = (921600, 230400)  # the second is a Pico's, tried so that it is refused by name
_CLOCK_DRIFT = 2e-4  # a generous bound on the drift between the host's and device's clocks
_UNATTENDED_S = 5.0
_UNDER_WAY = (StepOutcome.RUNNING, StepOutcome.STEERING, StepOutcome.RAMPING)
_START_UP_S = 0.15  # no packet is sent during the first measurement or a hold's soft start


class EmStat(Potentiostat):
    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup.address, hookup.clock)
        self._options = hookup.settings.instrument
        self._bauds = (self._options.baud,) if self._options.baud else _BAUDS
        self._session: ScriptSession | None = None
        self._span = Demands(0.0, 0.0, 0.0)
        self._started_s = self._packet_s = 0.0
        self._outcome = StepOutcome.RUNNING
        self._last: Reading | None = None

    @property
    def session(self) -> ScriptSession:
        if self._session is None:
            raise LinkLost(f"{self.address} is not connected")
        return self._session

    def voltage_error_v(self, voltage_v: float) -> float:
        return on_range(VOLTAGE["methodscript"], voltage_v).disagreement(voltage_v)

    def runs_unattended(self, current_a: float, cutoff_v: float) -> bool:
        """Tell whether a drive ends on time with the port closed, though its output piles up."""
        self.drive_current(current_a, cutoff_v=cutoff_v, timeout_s=_UNATTENDED_S, interval_s=LOOK_S)
        self._drop_link()
        self.clock.sleep(_UNATTENDED_S + 2)
        self._link_up()
        return not self.session.was_running

    def _open_link(self) -> Identity:
        first, *others = self._bauds
        try:
            return self._identify_at(first)
        except LinkLost:
            if not others:
                raise
        self._close_link()
        return self._identify_at(others[0])

    def _identify_at(self, baud: int) -> Identity:
        link = SerialLink(self.address, baud=baud, timeout_s=self._options.timeout)
        self._session = ScriptSession(link)
        self.session.resynchronise()
        identity = self.session.identify()
        if identity.model not in RATINGS:
            raise WrongInstrument(
                f"{self.address} is {identity}, and this driver is for the EmStat4 and the Nexus."
            )
        self._bauds = (baud,)
        return identity

    def _inspect_output(self) -> tuple[bool | None, Reading | None]:
        """Go by the last packet of the script that connecting has ended.

        No query gives the output's state, and a script that failed may have left the cell on.
        """
        packet, now_s = self.session.interrupted, self.clock.now_s()
        if packet.get("ja") not in _UNDER_WAY:
            return None, None
        if packet.keys() >= {"da", "ba"}:
            return True, Reading(now_s, packet["da"], packet["ba"], _is_limited(packet))
        if packet.get("db") and "ab" in packet:
            return True, Reading(now_s, packet["ab"], packet["db"], _is_limited(packet))
        return None, None

    def _close_link(self) -> None:
        if self._session is not None:
            self._session.link.close()
            self._session = None

    def _rating(self) -> Rating:
        if self.identity is not None:
            return RATINGS[self.identity.model]
        return Rating.envelope("largest MethodSCRIPT instrument", RATINGS.values())

    def _configure(self, demands: Demands) -> None:
        self._span = demands
        self._switch_off()

    def _start(self, step: Step) -> None:
        self.session.abort()
        self.session.run(script_for(step, self._span, self._options.mains_hz))
        self._started_s, self._packet_s = self.clock.now_s(), 0.0
        self.switched_s = self._started_s + LOOK_S
        self._outcome, self._last = StepOutcome.RUNNING, None

    def _read(self, step: Step) -> Reading:
        if self._outcome is StepOutcome.CUT_OFF and self._last is not None:
            return self._last
        try:
            newest = self._newest_reading(packet_interval_s(step))
        except CommandRefused:
            self._switch_off()  # a run-time error skips the script's own `cell_off`
            raise
        if self._outcome is StepOutcome.OVERCURRENT:
            raise CommandRefused(
                f"The current passed its limit of {step.current_a:g} A during a hold, so "
                f"{self.address} opened the circuit. The cell may have a short."
            )
        if newest is None:
            raise LinkLost(
                f"{self.address} ended the step at its time limit and opened the circuit"
            )
        self._last = newest
        return newest

    def _newest_reading(self, interval_s: float) -> Reading | None:
        """Return the latest packet as a reading, or None if the script has timed out."""
        newest = None
        while self.session.running:
            if not self.session.link.has_line() and not self._outcome.is_final:
                early_s = self._started_s + self._next_due_s(interval_s) - self.clock.now_s()
                if newest is not None and early_s > -self._packet_s * _CLOCK_DRIFT:
                    return newest
                self.clock.sleep(early_s)
            if (packet := self.session.next_packet(self._packet_s * _CLOCK_DRIFT)) is not None:
                reading = self._reading(packet, interval_s)
                newest = None if self._outcome is StepOutcome.HANDING_OVER else reading
        return newest if self._outcome.is_final else None

    def _next_due_s(self, interval_s: float) -> float:
        """The step time by which the next packet must have been sent."""
        if self._packet_s == 0:
            return LOOK_S + _START_UP_S
        if self._outcome is StepOutcome.HANDING_OVER:
            return self._packet_s + HAND_OVER_S
        return (self._packet_s + interval_s) * (1 + 1e-6) + 1e-6  # packets round their times

    def _reading(self, packet: dict[str, float | None], interval_s: float) -> Reading:
        elapsed_s, outcome = packet.get("eb"), packet.get("ja")
        voltages, currents = packet.keys() & {"ab", "da"}, packet.keys() & {"ba", "db"}
        if elapsed_s is None or outcome not in tuple(StepOutcome) or not (voltages and currents):
            raise LinkLost(f"{self.address} sent a packet that lacks a value: {packet}")
        self._packet_s, self._outcome = elapsed_s, StepOutcome(int(outcome or 0))
        # Over a long hold the two clocks drift apart, and the host's is the one that counts.
        now_s = self.clock.now_s()
        time_s = min(self._started_s + elapsed_s, now_s)
        if not self._outcome.is_final:
            time_s = max(time_s, now_s - interval_s)
        current_a = packet[currents.pop()]
        limited = _is_limited(packet)
        at_cutoff = self._outcome is StepOutcome.CUT_OFF
        return Reading(time_s, packet[voltages.pop()], current_a, limited, at_cutoff)

    def _switch_off(self) -> None:
        self.session.abort()
        self.session.run(CELL_OFF)
        self.session.await_end()


def _is_limited(packet: dict[str, float | None]) -> bool:
    driven = bool(packet.get("db")) and packet["ja"] != StepOutcome.STEERING
    return driven or packet["ja"] == StepOutcome.RAMPING
