"""A test plan: one protocol and its limits, for any number of channels."""

import copy
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from acquisition.end_of_life import Criterion
from acquisition.records import Conditions, ProfileStep
from acquisition.scatter import Scatter
from drivers.potentiostat import Demands
from drivers.registry import lock_key
from drivers.settings import ChamberSettings, InstrumentSettings, SimulatorSettings
from labio.errors import InputError, excerpt
from labio.settings import (
    Amperes,
    Coulombs,
    Farads,
    Fraction,
    Kelvin,
    Seconds,
    Settings,
    Volts,
    validate,
)

PLAN_FORMAT = 1
MAX_CHANNELS = 1024
MAX_CHECKS = 1_000_000
_CENTURY_S = 100 * 8760 * 3600


def _plain_name(name: str) -> str:
    if not (name.strip() and name.isprintable() and len(name) <= 200):
        raise InputError(
            f"{excerpt(name)} cannot be a name", remedy="use one line of 1 to 200 characters"
        )
    return name.strip()


Name = Annotated[str, AfterValidator(_plain_name)]
Duration = Annotated[Seconds, Field(ge=0.001, le=_CENTURY_S)]
Current = Annotated[Amperes, Field(gt=0)]


class Protocol(Settings):
    """Pulses at the float voltage, with a capacity check after each."""

    pulse: Duration
    max_duration: Duration
    float_current: Current | None = None
    check_current: Current
    check_window: tuple[Volts, Volts]
    check_cycles: Annotated[int, Field(ge=1, le=1000)] = 3
    charge_current: Current | None = None
    taper_current: Current | None = None
    check_hold: Duration | None = None
    check_rest: Duration | None = None
    cell_type: Literal["capacitor", "battery"] | None = None
    capacitance_method: Literal["slope", "energy"] = "slope"
    end_of_life: Annotated[Fraction, Field(gt=0, lt=1)] = 0.8
    retention_of: Literal["capacity", "capacitance"] = "capacity"
    end_of_life_esr: Annotated[float, Field(gt=1)] | None = None
    confirmations: Annotated[int, Field(ge=1, le=100)] = 2
    step_timeout: Duration = 24 * 3600.0
    reconnect_timeout: Duration = 24 * 3600.0
    nominal_capacitance: Annotated[Farads, Field(gt=0)] | None = None
    nominal_capacity: Annotated[Coulombs, Field(gt=0)] | None = None
    """These two serve only to estimate how long checks will take."""

    @property
    def charge_a(self) -> float:
        return self.charge_current or self.check_current

    @property
    def float_a(self) -> float:
        return self.float_current or self.charge_a

    @property
    def is_battery(self) -> bool:
        """As stated, or else if its charge tapers."""
        return self.cell_type == "battery" if self.cell_type else self.taper_current is not None

    @property
    def criterion(self) -> Criterion:
        return Criterion(
            self.end_of_life, self.end_of_life_esr, self.confirmations, self.retention_of
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low_v, high_v = self.check_window
        if high_v - low_v < 0.01:
            problem = f"check_window runs from {low_v:g} V to {high_v:g} V"
            raise InputError(problem, remedy="give the lower voltage first, 10 mV or more apart")
        if self.taper_current is not None and self.taper_current >= self.charge_a:
            problem = f"taper_current is not below the charging current of {self.charge_a:g} A"
            raise InputError(problem, remedy="lower it; a twentieth of the capacity is usual")
        if self.is_battery and self.retention_of == "capacitance":
            raise InputError("a battery has no capacitance", remedy="remove retention_of")
        if self.max_duration / self.pulse > MAX_CHECKS:
            problem = f"max_duration holds more than {MAX_CHECKS:,} pulses"
            raise InputError(problem, remedy="lengthen pulse or shorten max_duration")
        return self


class Limits(Settings):
    """What no set point may ask for and no sample may show."""

    min_voltage: Volts
    max_voltage: Volts
    max_current: Current
    min_temperature: Kelvin | None = None
    max_temperature: Kelvin | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_voltage >= self.max_voltage:
            raise InputError("min_voltage is not below max_voltage", remedy="swap them")
        coldest_k, hottest_k = self.min_temperature, self.max_temperature
        if coldest_k and hottest_k and coldest_k >= hottest_k:
            raise InputError("min_temperature is not below max_temperature", remedy="swap them")
        return self


class Sampling(Settings):
    """How often a cell is read, and which readings are stored."""

    interval: Annotated[Seconds, Field(ge=0.001, le=3600)] | None = None
    log_interval: Duration = 60.0
    log_voltage: Annotated[Volts, Field(gt=0)] | None = None
    log_current: Current | None = None


class VoltageStep(Settings):
    voltage: Volts
    duration: Duration | None = None


class Channel(InstrumentSettings):
    """One cell, its stress and its instrument."""

    cell: Name
    voltage: Volts | None = None
    steps: Annotated[tuple[VoltageStep, ...], Field(max_length=10_000)] = ()
    temperature: Kelvin | None = None
    chamber: ChamberSettings | None = None

    @property
    def profile(self) -> tuple[ProfileStep, ...]:
        """The float voltage against stress time; a constant stress is one step."""
        if self.voltage is not None:
            return (ProfileStep(0.0, self.voltage),)
        starts_s = accumulate((step.duration or 0.0 for step in self.steps[:-1]), initial=0.0)
        return tuple(map(ProfileStep, starts_s, (step.voltage for step in self.steps)))

    @model_validator(mode="after")
    def _one_stress(self) -> Self:
        if (self.voltage is None) == (not self.steps):
            raise InputError("it needs a voltage or steps", remedy="give exactly one of the two")
        if any(step.duration is None for step in self.steps[:-1]):
            raise InputError("a step has no duration", remedy="give one to all but the last")
        if self.temperature is not None and self.chamber is not None:
            problem = "it has both a stated temperature and a chamber to read it from"
            raise InputError(problem, remedy="remove one of them")
        return self


class Plan(Settings):
    """Make one with `parse_plan`, which checks its set points against its limits."""

    format: Annotated[int, Field(ge=1)] = PLAN_FORMAT
    name: Name = "floating test"
    protocol: Protocol
    limits: Limits
    sampling: Sampling = Field(default_factory=Sampling)
    scatter: Scatter | None = None
    channel: Annotated[tuple[Channel, ...], Field(min_length=1, max_length=MAX_CHANNELS)]
    _document: dict[str, Any] = PrivateAttr(default_factory=dict)
    _source: str = PrivateAttr("plan")

    @property
    def document(self) -> dict[str, Any]:
        """The plan as it was written, which is what the database keeps."""
        return self._document

    @property
    def source(self) -> str:
        return self._source

    def place(self, channel: Channel) -> str:
        number = [each.cell for each in self.channel].index(channel.cell) + 1
        return f"channel {number} ({channel.cell})"

    def instrument_settings(self, channel: Channel) -> InstrumentSettings:
        """The channel's own, with the life of a simulated cell drawn if there is scatter."""
        if self.scatter is None or channel.driver != "simulator":
            return channel
        cell = self.scatter.drawn(channel.cell, channel.simulator or SimulatorSettings())
        return channel.model_copy(update={"simulator": cell})

    def demands(self, channel: Channel) -> Demands:
        protocol = self.protocol
        voltages_v = [*protocol.check_window, *(step.voltage_v for step in channel.profile)]
        current_a = max(protocol.check_current, protocol.charge_a, protocol.float_a)
        return Demands(min(voltages_v), max(voltages_v), current_a)

    def duration_s(self, channel: Channel) -> float:
        """The stress time at which the test ends if the cell is still sound."""
        last_s = channel.steps[-1].duration if channel.steps else None
        if last_s is None:
            return self.protocol.max_duration
        return min(self.protocol.max_duration, channel.profile[-1].start_s + last_s)

    def conditions(self, channel: Channel) -> Conditions:
        return Conditions(
            voltage_v=channel.voltage,
            temperature_k=channel.temperature,
            pulse_s=self.protocol.pulse,
            end_of_life=self.protocol.end_of_life,
            profile=channel.profile if channel.steps else (),
            driver=channel.driver,
            address=channel.address,
            simulated=channel.driver == "simulator",
        )


def parse_plan(document: Mapping[str, Any], source: str | Path = "plan") -> Plan:
    """Check a plan in the form that TOML is read into. `source` names it in errors."""
    version = document.get("format")
    if isinstance(version, int) and version > PLAN_FORMAT:
        problem = f"the plan has format {version}, and this release reads up to {PLAN_FORMAT}"
        raise InputError(problem, source=source, remedy="upgrade floatlab")
    plan = validate(Plan, _with_defaults(document, source), source)
    plan._document, plan._source = copy.deepcopy(dict(document)), str(source)
    try:
        _require_distinct(plan)
        _require_within_limits(plan)
    except InputError as error:
        raise error.at(source) from None
    return plan


def _with_defaults(document: Mapping[str, Any], source: str | Path) -> dict[str, Any]:
    """Give every channel the keys of `[channel_defaults]` that it does not set itself."""
    expanded = dict(document)
    defaults, channels = expanded.pop("channel_defaults", {}), expanded.get("channel")
    if not isinstance(defaults, dict):
        problem, remedy = "this is not a table", "head it with [channel_defaults]"
        raise InputError(problem, source=source, place="channel_defaults", remedy=remedy)
    if isinstance(channels, list):
        expanded["channel"] = [_overlay(defaults, channel) for channel in channels]
    return expanded


def _overlay(default: object, own: object) -> object:
    if not (isinstance(default, dict) and isinstance(own, dict)):
        return own
    return default | {key: _overlay(default.get(key), value) for key, value in own.items()}


def _require_distinct(plan: Plan) -> None:
    seen: dict[tuple[str, str], int] = {}
    for number, channel in enumerate(plan.channel, start=1):
        for key, value in (("cell", channel.cell), ("address", lock_key(channel))):
            if value is not None and seen.setdefault((key, value), number) != number:
                raise InputError(
                    f"channel {seen[key, value]} has the same {key}",
                    place=f"channel {number} ({channel.cell}).{key}",
                    remedy=f"give each channel its own {key}",
                )


def _require_within_limits(plan: Plan) -> None:
    protocol, limits = plan.protocol, plan.limits

    def require(value: float | None, quantity: str, unit: str, place: str) -> None:
        for key, side, sign in ((f"min_{quantity}", "below", -1), (f"max_{quantity}", "above", 1)):
            limit = getattr(limits, key, None)
            if value is not None and limit is not None and sign * (value - limit) > 0:
                raise InputError(
                    f"{value:g} {unit} is {side} limits.{key}, {limit:g} {unit}",
                    place=place,
                    remedy="correct it, or widen the limit if the cell can bear that",
                )

    for key in ("check_current", "charge_current", "float_current"):
        require(getattr(protocol, key), "current", "A", f"protocol.{key}")
    for voltage_v in protocol.check_window:
        require(voltage_v, "voltage", "V", "protocol.check_window")
    for channel in plan.channel:
        place = plan.place(channel)
        require(channel.voltage, "voltage", "V", f"{place}.voltage")
        for number, step in enumerate(channel.steps, start=1):
            require(step.voltage, "voltage", "V", f"{place}.steps {number}")
        require(channel.temperature, "temperature", "K", f"{place}.temperature")
        unknown = channel.temperature is None and channel.chamber is None
        if unknown and (limits.min_temperature or limits.max_temperature):
            problem = "the plan limits temperature, but this channel has none"
            raise InputError(problem, place=place, remedy="add temperature or [channel.chamber]")
