"""The interface of every potentiostat, and the rules that hold for all of them.

A driver fills in the abstract methods. The order of connecting, the check that it is still the same
instrument, the guard on set points and the open circuit on closing are written here, once.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from drivers.clocks import Clock, MonotonicClock
from drivers.emulator_clock import EmulatorClock, announced_pace
from drivers.errors import (
    CommandRefused,
    InstrumentError,
    LinkLost,
    UnsupportedPlan,
    WrongInstrument,
)

EMULATED_SERIAL_PREFIX = "EMULATED-"
_USUAL_VOLTAGE_ERROR_V = 2e-3


@dataclass(frozen=True)
class Identity:
    """What an instrument reports about itself.

    Args:
        maker: The manufacturer.
        model: The model. With `serial`, it identifies the instrument after a reconnection.
        serial: The serial number.
        firmware: The firmware version.
        simulated: True for the simulator and emulators, whose data are marked as simulated.
    """

    maker: str
    model: str
    serial: str
    firmware: str
    simulated: bool = False

    def __str__(self) -> str:
        return f"{self.maker} {self.model}, serial {self.serial}, firmware {self.firmware}"


@dataclass(frozen=True)
class Demands:
    """The extremes of the set points and cut-offs that a channel will ask for.

    Args:
        min_voltage_v: The lowest voltage.
        max_voltage_v: The highest voltage.
        max_current_a: The largest current in either direction, as a positive number.
    """

    min_voltage_v: float
    max_voltage_v: float
    max_current_a: float

    @property
    def peak_voltage_v(self) -> float:
        """The largest voltage of either sign, which decides the voltage range."""
        return max(abs(self.min_voltage_v), abs(self.max_voltage_v))


@dataclass(frozen=True)
class Rating:
    """The limits of an instrument model, against which a plan is checked.

    Args:
        name: The model's name, as error messages show it.
        max_voltage_v: The largest voltage of either sign.
        max_current_a: The largest current in either direction.
        max_power_w: The largest product of voltage and current.
        min_current_a: The smallest current that it can regulate.
        has_galvanostat: Whether it can drive a constant current, which every check needs.
    """

    name: str
    max_voltage_v: float
    max_current_a: float
    max_power_w: float = math.inf
    min_current_a: float = 0.0
    has_galvanostat: bool = True

    @classmethod
    def envelope(cls, name: str, ratings: Collection["Rating"]) -> "Rating":
        """Return the widest limits of a family, for use before the model is known.

        Args:
            name: The family's name.
            ratings: The rating of each model.
        """
        return cls(
            name,
            max(rating.max_voltage_v for rating in ratings),
            max(rating.max_current_a for rating in ratings),
            min_current_a=min(rating.min_current_a for rating in ratings),
        )

    def shortfall(self, demands: Demands) -> str | None:
        """Return the reason why this model cannot meet the demands, or None if it can.

        Args:
            demands: The voltages and current that a channel needs.
        """
        volts, amperes = demands.peak_voltage_v, demands.max_current_a
        if not self.has_galvanostat:
            return "has no galvanostat, so it cannot run a constant-current check"
        if not volts <= self.max_voltage_v:
            return f"reaches {self.max_voltage_v:g} V, and the plan needs {volts:g} V"
        if not amperes <= self.max_current_a:
            return f"gives at most {self.max_current_a:g} A, and the plan needs {amperes:g} A"
        if amperes < self.min_current_a:
            return f"cannot regulate below {self.min_current_a:g} A, and the plan has {amperes:g} A"
        if volts * amperes > self.max_power_w:
            return f"gives at most {self.max_power_w:g} W, and the plan needs {volts * amperes:g} W"
        return None


@dataclass(frozen=True)
class Step:
    """One instruction to the instrument, which a driver carries out in `_start`.

    Args:
        kind: "hold" for constant voltage, "drive" for constant current, and "rest" for measuring
            the voltage with no current.
        voltage_v: A hold's set point or a drive's cut-off. It is 0 for a rest.
        current_a: A hold's current limit, which is positive, or a drive's current, which is
            positive when charging. It is 0 for a rest.
        timeout_s: An instrument that has a timer should open the circuit after this long.
        interval_s: The shortest time between two calls of `read`.
    """

    kind: Literal["hold", "drive", "rest"]
    voltage_v: float
    current_a: float
    timeout_s: float
    interval_s: float

    def ended_by(self, current_a: float | None, limited: bool) -> bool:
        """Tell whether a drive has reached its cut-off, on a current-limited voltage source.

        Such a source leaves its current limit at the cut-off. A current in the wrong direction
        means that the cell began beyond the cut-off. Use the answer for `Reading.at_cutoff`.

        Args:
            current_a: The measured current, or None for an overflow.
            limited: Whether the source is at its current limit.
        """
        if self.kind != "drive":
            return False
        return not limited or (current_a is not None and current_a * self.current_a < 0)


class Reading(NamedTuple):
    """One sample from the instrument.

    Args:
        time_s: When it was taken, by the potentiostat's `clock`.
        voltage_v: The measured voltage, or None for an overflow.
        current_a: The measured current, positive when charging, or None for an overflow.
        limited: Whether the current is being regulated, not the voltage.
        at_cutoff: Whether a drive has reached its cut-off, where the instrument stopped it.
    """

    time_s: float
    voltage_v: float | None
    current_a: float | None
    limited: bool = False
    at_cutoff: bool = False


class Potentiostat(ABC):
    """One channel of an instrument, and the base class of every driver.

    Call `connect`, `prepare`, any steps with `read`, and then `close`. A `with` block connects and
    closes. Use it from one thread at a time, and time every step with `clock`, which may be
    replaced during `connect`.

    A driver takes a `Hookup` in its constructor, and implements seven methods:

        _open_link(): Connect, change no setting, and return the `Identity`.
        _close_link(): Release the link, if there is one, without raising.
        _rating(): Return the model's `Rating`, or the largest model's if `identity` is None.
        _configure(demands): Open the circuit, then set the ranges for these `Demands`.
        _start(step): Replace the running step with this `Step`.
        _read(step): Return a `Reading` of the running step.
        _switch_off(): Open the circuit, and raise unless the instrument confirms it.

    It may also override `voltage_error_v`, and `_inspect_output()`, which returns `found_driven`
    and `found` and must disturb nothing.

    They raise `LinkLost` if reconnecting may help, `CommandRefused` if it will not, and
    `WrongInstrument` if another instrument answers. This class checks every set point.

    Args:
        address: The instrument's address, usually `hookup.address`.
        clock: The clock that times the steps, usually `hookup.clock`. None is real time.

    Example:
        with MyDriver(hookup) as instrument:
            instrument.prepare(Demands(0.0, 2.7, max_current_a=0.01))
            instrument.hold_voltage(2.5, current_limit_a=0.01, timeout_s=60, interval_s=1)
            instrument.clock.sleep(1)
            print(instrument.read().current_a)
    """

    found_driven: bool | None = None
    """Whether the output was on at the latest `connect`, or None if the driver cannot know."""
    found: Reading | None = None
    """What that output was doing, before anything was changed. None if it was off, or unknown."""

    def __init__(self, address: str, clock: Clock | None = None) -> None:
        self.address = address
        self.clock: Clock = clock or MonotonicClock()
        self.identity: Identity | None = None
        self.switched_s = 0.0
        """When the running step took effect. A driver may set a more exact time in `_start`."""
        self._demands: Demands | None = None
        self._step: Step | None = None
        self._linked = False

    def connect(self) -> Identity:
        """Open the link afresh and identify the instrument, changing no setting.

        After a `LinkLost`, call this and `prepare` again: only the same instrument is accepted.
        `found_driven` and `found` then say what the instrument was doing.
        """
        self.found_driven = self.found = None
        for _ in range(2):
            identity = self._link_up()
            with suppress(LinkLost, CommandRefused):
                self.found_driven, self.found = self._inspect_output()
                return identity
        # An output that cannot be inspected must still be switched off.
        return self._link_up()

    def voltage_error_v(self, voltage_v: float) -> float:
        """Return the data sheet's worst difference between a set point and its reading.

        It leaves noise out, and is 2 mV unless the driver knows better. Before `prepare` has chosen
        the range, it is for the least accurate one.

        Args:
            voltage_v: The set point.
        """
        return _USUAL_VOLTAGE_ERROR_V

    def check(self, demands: Demands) -> None:
        """Raise `UnsupportedPlan` if the instrument cannot meet the demands.

        Before `connect`, they are checked against the largest model that the driver supports.

        Args:
            demands: The voltages and current that the channel needs.
        """
        rating = self._rating()
        if shortfall := rating.shortfall(demands):
            raise UnsupportedPlan(
                f"the {rating.name} {shortfall}",
                place=self.address,
                remedy="Change the plan, or move this cell to another instrument.",
            )

    def prepare(self, demands: Demands) -> None:
        """Check the demands, open the circuit, and set the ranges and sensing for them.

        Args:
            demands: The voltages and current that the channel needs. A later step outside them is
                refused.
        """
        self._require_link()
        self.check(demands)
        self._demands, self._step = demands, None
        self._configure(demands)

    def hold_voltage(
        self, voltage_v: float, *, current_limit_a: float, timeout_s: float, interval_s: float
    ) -> None:
        """Approach a voltage at the current limit, then hold it. This returns at once.

        Args:
            voltage_v: The voltage to hold.
            current_limit_a: The largest current in either direction.
            timeout_s: An instrument that has a timer opens the circuit after this long.
            interval_s: The shortest time between two calls of `read`.
        """
        self._begin(Step("hold", voltage_v, abs(current_limit_a), timeout_s, interval_s))

    def drive_current(
        self, current_a: float, *, cutoff_v: float, timeout_s: float, interval_s: float
    ) -> None:
        """Start a constant-current charge or discharge. This returns at once.

        Args:
            current_a: The current, positive to charge and negative to discharge.
            cutoff_v: The voltage at which the instrument itself ends the step.
            timeout_s: An instrument that has a timer opens the circuit after this long.
            interval_s: The shortest time between two calls of `read`.
        """
        self._begin(Step("drive", cutoff_v, current_a, timeout_s, interval_s))

    def rest(self, *, timeout_s: float, interval_s: float) -> None:
        """Pass no current, but keep measuring the voltage. This returns at once.

        Args:
            timeout_s: An instrument that has a timer opens the circuit after this long.
            interval_s: The shortest time between two calls of `read`.
        """
        self._begin(Step("rest", 0.0, 0.0, timeout_s, interval_s))

    def read(self) -> Reading:
        """Return the newest sample of the running step."""
        if self._step is None:
            raise CommandRefused(f"{self.address}: no step is running, so there is nothing to read")
        return self._read(self._step)

    def open_circuit(self) -> None:
        """Disconnect the cell, and confirm it. This never sources 0 V."""
        self._require_link()
        self._step = None
        self._switch_off()

    def close(self) -> None:
        """Release the link.

        If `prepare` was called, open the circuit first, reconnecting if necessary, and raise
        `LinkLost` if that cannot be confirmed.
        """
        try:
            if self._demands is not None:
                self._open_circuit_with_retries()
        finally:
            self._demands = None
            self._drop_link()
            if isinstance(self.clock, EmulatorClock):
                self.clock.detach()

    def saved_state(self) -> dict[str, float]:
        """Return the state that must be stored to resume a run. Only a simulated cell has any."""
        return {}

    def restore_state(self, state: Mapping[str, float]) -> None:  # noqa: B027
        """Restore a simulated cell when a run is resumed.

        Args:
            state: What `saved_state` returned.
        """

    def __enter__(self) -> Self:
        self.connect()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def _open_link(self) -> Identity:
        """Connect afresh, discard stale replies and identify, changing no setting."""

    @abstractmethod
    def _close_link(self) -> None:
        """Release the link, if there is one, without raising."""

    @abstractmethod
    def _rating(self) -> Rating:
        """The rating of `identity`'s model, or of the largest model while that is None."""

    @abstractmethod
    def _configure(self, demands: Demands) -> None:
        """Open the circuit, then set up for the demands."""

    @abstractmethod
    def _start(self, step: Step) -> None:
        """Replace the running step, if any, with this one."""

    @abstractmethod
    def _read(self, step: Step) -> Reading:
        """Take a sample of the running step."""

    @abstractmethod
    def _switch_off(self) -> None:
        """Open the circuit, and raise unless the instrument confirms it."""

    def _inspect_output(self) -> tuple[bool | None, Reading | None]:
        """Whether the output is on, and a reading if it is, with None for what cannot be known."""
        return None, None

    def _link_up(self) -> Identity:
        self._drop_link()
        try:
            found = self._open_link()
            self._require_same(found)
        except BaseException:
            self._close_link()
            raise
        self._follow_emulator_time(found)
        self.identity, self._linked = found, True
        return found

    def _begin(self, step: Step) -> None:
        self._require_link()
        demands = self._demands
        if demands is None:
            raise CommandRefused(f"{self.address}: prepare() must come before the first step")
        if not (0 < step.timeout_s < math.inf and 0 < step.interval_s < math.inf):
            raise CommandRefused(f"{self.address}: a step needs a positive timeout and interval")
        if step.kind != "rest" and not (
            demands.min_voltage_v <= step.voltage_v <= demands.max_voltage_v
            and 0 < abs(step.current_a) <= demands.max_current_a
        ):
            raise CommandRefused(
                f"{self.address}: {step.voltage_v:g} V at {step.current_a:g} A is outside the "
                f"{demands.min_voltage_v:g} to {demands.max_voltage_v:g} V and "
                f"{demands.max_current_a:g} A that the channel was prepared for"
            )
        self._step, self.switched_s = None, self.clock.now_s()
        self._start(step)
        self._step = step

    def _open_circuit_with_retries(self, attempts: int = 3) -> None:
        for attempt in range(1, attempts + 1):
            try:
                if attempt > 1 or not self._linked:
                    self._link_up()
                self.open_circuit()
                return
            except InstrumentError as error:
                if attempt == attempts or isinstance(error, WrongInstrument):
                    raise LinkLost(
                        f"Open circuit could not be confirmed, so the cell may still be driven: "
                        f"switch the output off at the instrument. The cause: {error}"
                    ) from error

    def _require_same(self, found: Identity) -> None:
        known = self.identity
        if known is not None and (found.model, found.serial) != (known.model, known.serial):
            raise WrongInstrument(
                f"{self.address} was {known}, and is now {found}. "
                "Check the cables, and use an address that does not change."
            )

    def _follow_emulator_time(self, found: Identity) -> None:
        # Only an emulator can speed the clock up. No plan can do so for a real instrument, whose
        # pulses and stress times would be miscounted by that factor.
        pace = announced_pace(found.firmware) if found.simulated else None
        if pace is None:
            return
        if not isinstance(self.clock, EmulatorClock):
            self.clock = EmulatorClock(pace.speed)
        self.clock.attach(pace.port)

    def _require_link(self) -> None:
        if not self._linked:
            raise LinkLost(f"{self.address} is not connected")

    def _drop_link(self) -> None:
        self._linked, self._step = False, None
        self._close_link()
