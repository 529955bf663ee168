"""What one cell is wired to: its potentiostat, and perhaps a chamber."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress

from acquisition.host.clock import HostClock
from acquisition.host.locks import instrument_lock
from acquisition.plan import Channel, Plan
from acquisition.records import LEFT_ON
from acquisition.stepping.safety import tolerance_v
from drivers.catalogue import is_own_instrument
from drivers.clocks import Clock
from drivers.errors import InstrumentError, LinkLost, WrongInstrument
from drivers.potentiostat import Reading
from drivers.registry import create_potentiostat
from labio.errors import InputError

ROOM_TEMPERATURE_K = 298.15  # for a simulated cell whose plan states none
_FIRST_ATTEMPTS = 3


class Wiring:
    """One channel's potentiostat and chamber.

    Constructing it opens no link, but refuses a plan that no model of its driver could run.
    """

    def __init__(self, plan: Plan, channel: Channel, clock: Clock | None = None) -> None:
        self._plan, self._channel = plan, channel
        self._demands = plan.demands(channel)
        self.instrument = create_potentiostat(
            plan.instrument_settings(channel),
            cell=channel.cell,
            voltage_v=channel.profile[0].voltage_v,
            temperature_k=channel.temperature or ROOM_TEMPERATURE_K,
            # Any other driver chooses its own clock when it is given none.
            clock=clock or (HostClock() if is_own_instrument(channel.driver) else None),
        )
        self._chamber = None
        if channel.chamber is not None:
            from drivers.chamber import Chamber  # late, as it loads pyserial

            self._chamber = Chamber(channel.chamber)
        self.locks = ExitStack()
        self.serial: str | None = None
        self.simulated = channel.driver == "simulator"
        self.unreachable: InstrumentError | None = None
        self._identified = self._claimed = self._left_on = self._prepared = False
        self._require_capable()

    def restore(
        self, serial: str | None, simulator_state: Mapping[str, float], *, left_on: bool
    ) -> None:
        """Continue an earlier test. If `serial` is given, the instrument must have it.

        `left_on` says that it ended without opening the circuit.
        """
        self.serial, self._left_on = serial, left_on
        self.instrument.restore_state(simulator_state)

    def temperature_k(self) -> float | None:
        if self._chamber is None:
            return self._channel.temperature
        return self._chamber.read_temperature_k()

    def survey(self) -> None:
        """Identify the instrument without changing its output. Set `unreachable` on failure."""
        for _ in range(_FIRST_ATTEMPTS):
            try:
                self._identify()
                self.temperature_k()
            except InstrumentError as error:
                self.unreachable = error
            else:
                self.unreachable = None
                return

    def tolerance_v(self, voltage_v: float) -> float:
        """How far from this set point a reading of it may be."""
        return tolerance_v(self.instrument.voltage_error_v(voltage_v))

    def connect(self) -> Reading | None:
        """Connect, or connect afresh, and return what the output is doing for this cell.

        That is None if it is off, if the driver cannot know, or if this test did not leave it on.
        """
        if not self._identified:
            self._identify()
        self._identified = False
        return self.instrument.found if self._left_on or self._prepared else None

    def prepare(self) -> None:
        """Set the instrument up, with the circuit open."""
        self.instrument.prepare(self._demands)
        self._left_on, self._prepared = False, True

    def close(self) -> None:
        """Let go of the instrument, and raise unless the circuit is known to be open."""
        self.instrument.close()
        if self._left_on:
            raise LinkLost(f"The instrument was never reached, so {LEFT_ON}.")

    def try_open_circuit(self) -> bool:
        """Open the circuit if possible, and return whether that was confirmed.

        The lost link may be the chamber's, not the instrument's.
        """
        if self._chamber is not None:
            with suppress(LinkLost):
                self.instrument.open_circuit()
                return True
        return False

    def _identify(self) -> None:
        identity = self.instrument.connect()
        serial = f"{identity.model} {identity.serial}"
        if self.serial not in (None, serial):
            raise WrongInstrument(
                f"{self.instrument.address} was {self.serial}, and is now {serial}. Check the "
                f"cables; if the cell was moved on purpose, resume with --moved."
            )
        if not (identity.simulated or self._claimed):  # one instrument can have two addresses
            self.locks.enter_context(instrument_lock(serial))
            self._claimed = True
        self.serial, self.simulated = serial, identity.simulated
        self._require_capable()
        self._identified = True

    def _require_capable(self) -> None:
        try:
            self.instrument.check(self._demands)
        except InputError as error:
            place = self._plan.place(self._channel)
            raise InputError(
                error.problem, source=self._plan.source, place=place, remedy=error.remedy
            ) from None
