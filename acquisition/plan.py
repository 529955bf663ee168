"""A test plan: one protocol and its limits, for any number of channels."""

import copy
import math
import random
import unicodedata
from collections.abc import Callable, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from acquisition.protocol import Current, Duration, Protocol
from acquisition.records import Conditions, ProfileStep
from drivers.potentiostat import Demands
from drivers.registry import lock_key
from drivers.settings import ChamberSettings, InstrumentSettings, SimulatorSettings
from labio.errors import InputError, excerpt
from labio.settings import (
    Kelvin,
    Seconds,
    Settings,
    Volts,
    validate,
)
from labio.units import convert

PLAN_FORMAT = 1
MAX_CHANNELS = 1024
_NOT_IN_A_LINE = {"Cc", "Cs", "Zl", "Zp"}  # controls, lone surrogates and line breaks


def _plain_name(name: str) -> str:
    """Normalise a name's Unicode and spaces, so that it survives being saved by another editor."""
    plain = unicodedata.normalize("NFC", name[:1000].replace("\xa0", " ").strip())
    if not 0 < len(plain) <= 200 or _NOT_IN_A_LINE & set(map(unicodedata.category, plain)):
        raise InputError(
            f"{excerpt(name)} cannot be a name", remedy="use one line of 1 to 200 characters"
        )
    return plain


Name = Annotated[str, AfterValidator(_plain_name)]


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


class Scatter(Settings):
    """`[scatter]`: each simulated life is drawn from a Weibull whose scale is the stated one."""

    weibull_shape: Annotated[float, Field(ge=0.2, le=1000)]
    seed: int = 0

    def drawn(self, cell: str, settings: SimulatorSettings) -> SimulatorSettings:
        # Seeded by name, so a cell keeps its life when others are added or the test is resumed.
        uniform = random.Random(f"{self.seed} {cell}").random()
        factor = (-math.log1p(-uniform)) ** (1 / self.weibull_shape)
        return settings.model_copy(update={"life": settings.life * factor})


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
        """Return the channel's settings, with a simulated cell's life drawn from `[scatter]`."""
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


def celsius(temperature_k: float) -> str:
    return f"{convert(temperature_k, 'K', 'degC'):.5g} degC"


_SHOWN: dict[str, Callable[[float], str]] = {
    "voltage": "{:g} V".format,
    "current": "{:g} A".format,
    "temperature": celsius,
}


def _require_within_limits(plan: Plan) -> None:
    protocol, limits = plan.protocol, plan.limits

    def require(value: float | None, quantity: str, place: str) -> None:
        shown = _SHOWN[quantity]
        for key, side, sign in ((f"min_{quantity}", "below", -1), (f"max_{quantity}", "above", 1)):
            limit = getattr(limits, key, None)
            if value is not None and limit is not None and sign * (value - limit) > 0:
                raise InputError(
                    f"{shown(value)} is {side} limits.{key}, {shown(limit)}",
                    place=place,
                    remedy="correct it, or widen the limit if the cell can bear that",
                )

    for key in ("check_current", "charge_current", "float_current"):
        require(getattr(protocol, key), "current", f"protocol.{key}")
    for voltage_v in protocol.check_window:
        require(voltage_v, "voltage", "protocol.check_window")
    for channel in plan.channel:
        place = plan.place(channel)
        require(channel.voltage, "voltage", f"{place}.voltage")
        for number, step in enumerate(channel.steps, start=1):
            require(step.voltage, "voltage", f"{place}.steps {number}")
        require(channel.temperature, "temperature", f"{place}.temperature")
        unknown = channel.temperature is None and channel.chamber is None
        if unknown and (limits.min_temperature or limits.max_temperature):
            problem = "the plan limits temperature, but this channel has none"
            raise InputError(problem, place=place, remedy="add temperature or [channel.chamber]")
