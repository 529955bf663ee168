"""The keys of a plan that describe a channel's instrument, simulated cell and chamber."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.addresses import FORMS, serial_port, socket_address, visa_resource
from drivers.catalogue import driver_names, find_driver
from labio.errors import InputError, choose_from, excerpt
from labio.settings import Amperes, Coulombs, Farads, Kelvin, Ohms, Seconds, Settings, Volts

Timeout = Annotated[Seconds, Field(ge=0.01, le=600)]
Baud = Annotated[int, Field(ge=300, le=4_000_000)]
Controller = Literal[
    "watlow_f4", "watlow_f4t", "binder_mk53", "binder_mk56", "modbus", "espec", "julabo"
]
_SERIAL_FORMS = "give a serial port, such as COM3 or /dev/serial/by-id/NAME"


class SimulatorSettings(Settings):
    """`[channel.simulator]`: the cell that the simulator, or an emulator, pretends to have."""

    kind: Literal["supercapacitor", "li-ion"] | None = None
    """A cell with a `capacity` is Li-ion, and any other a supercapacitor."""
    capacitance: Annotated[Farads, Field(ge=1e-9, le=1e12)] | None = None
    capacity: Annotated[Coulombs, Field(ge=1e-6, le=1e9)] | None = None
    esr: Annotated[Ohms, Field(ge=1e-6, le=1e9)] | None = None
    leakage: Annotated[Amperes, Field(ge=0, le=1e3)] | None = None
    """The steady current at the channel's voltage."""
    noise: Annotated[Volts, Field(ge=0, le=1)] = 5e-5
    seed: int | None = None
    initial_voltage: Annotated[Volts, Field(ge=-1e3, le=1e3)] | None = None

    life: Annotated[Seconds, Field(ge=1e-3)] = 1000 * 3600.0
    """Float time to 80 % capacity, at `life_voltage` and `life_temperature` if they are given."""
    life_voltage: Annotated[Volts, Field(ge=1e-3)] | None = None
    life_temperature: Annotated[Kelvin, Field(ge=150)] | None = None
    voltage_exponent: Annotated[float, Field(ge=0, le=50)] = 6.0
    activation_energy_ev: Annotated[float, Field(ge=0, le=3)] = 0.6
    fade_exponent: Annotated[float, Field(ge=0.1, le=5)] = 1.0
    esr_growth: Annotated[float, Field(ge=0, le=100)] = 0.0
    """The share by which ESR has grown at `life`. It narrows the usable window, and so shortens
    the life that a test finds, which is why there is none unless asked for."""
    early_drop: Annotated[float, Field(ge=0, lt=0.2)] = 0.0
    """The share of capacity lost in the first tenth or so of `life`. It is part of the fifth."""
    recovery: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of the loss that comes back while no voltage is held, and goes again under one."""
    recovery_time: Annotated[Seconds, Field(ge=1e-3)] = 10 * 3600.0

    capacitance_rise: Annotated[float, Field(ge=0, le=10)] = 0.0
    """The share by which a supercapacitor's dQ/dU rises for each volt, from `capacitance` at 0."""
    redistribution: Annotated[float, Field(ge=0, le=10)] = 0.0
    """The capacitance of the deep pores, as a share of the rest. It fills slowly."""
    redistribution_time: Annotated[Seconds, Field(ge=0.1)] = 100.0

    speed: Annotated[float, Field(gt=0)] | None = None
    fault: Literal["short", "open_lead"] | None = None
    fault_after: Annotated[Seconds, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _one_kind_of_cell(self) -> Self:
        if self.is_battery and self.capacitance is not None:
            raise InputError(
                "a Li-ion cell has no capacitance", remedy='give only its capacity, like "2 Ah"'
            )
        if self.is_battery and (self.capacitance_rise or self.redistribution):
            raise InputError(
                "capacitance_rise and redistribution describe a supercapacitor",
                remedy="leave them out for a Li-ion cell",
            )
        if not self.is_battery and self.capacity is not None:
            raise InputError(
                "a supercapacitor has no capacity", remedy='give its capacitance, like "0.5 F"'
            )
        return self

    @property
    def is_battery(self) -> bool:
        return self.kind == "li-ion" or (self.kind is None and self.capacity is not None)

    @property
    def size(self) -> float:
        """The cell's capacity in coulombs if it is a battery, or else its capacitance in farads."""
        return (self.capacity or 3600.0) if self.is_battery else (self.capacitance or 0.5)

    @property
    def series_ohm(self) -> float:
        """The ESR. It defaults to 50 mohm for a 1 Ah battery, and an RC of 1 s for a capacitor."""
        return self.esr or (180.0 if self.is_battery else 1.0) / self.size

    @property
    def starting_voltage_v(self) -> float:
        """The initial voltage. By default a battery is half full and a supercapacitor is empty."""
        if self.initial_voltage is not None:
            return self.initial_voltage
        return 3.72 if self.is_battery else 0.0


class InstrumentOptions(Settings):
    """`[channel.instrument]`: how the instrument is wired and spoken to."""

    timeout: Timeout = 3.0
    baud: Baud | None = None
    terminator: Literal["CR", "LF", "CRLF", "LFCR"] | None = None
    four_wire: bool = True
    terminals: Literal["front", "rear"] = "front"
    nplc: Annotated[float, Field(ge=0.01, le=10)] = 1.0
    visa: Literal["py", "ivi"] = "py"
    mains_hz: Literal[50, 60] = 50
    """The mains frequency, which an EmStat filters out. A Keithley finds it by itself."""
    dead_socket_port: Annotated[int, Field(ge=0, le=65535)] | None = None
    """The port that frees a 2450 from a dead socket: 5030 beside 5025 by default, and 0 is none."""
    extra: dict[str, str | float | bool] = Field(default_factory=dict)
    """For the drivers of other packages."""


class InstrumentSettings(Settings):
    """The keys of `[[channel]]` that choose its instrument."""

    driver: str
    address: str | None = None
    simulator: SimulatorSettings | None = None
    instrument: InstrumentOptions = Field(default_factory=InstrumentOptions)

    @field_validator("driver")
    @classmethod
    def _known_driver(cls, name: str) -> str:
        if find_driver(name) is not None:
            return name
        if name in ("keithley2460", "keithley2461"):
            raise InputError(f"no driver is named {name!r}", remedy="'keithley2450' drives it too")
        remedy = choose_from(name, driver_names())
        raise InputError(f"no driver is named {excerpt(name)}", remedy=remedy)

    @model_validator(mode="after")
    def _keys_suit_the_driver(self) -> Self:
        if self.driver == "simulator":
            if self.address is not None:
                raise InputError(
                    "the simulator has no address", remedy="remove it, or name the real driver"
                )
            return self
        if self.simulator is not None:
            raise InputError(
                f"[channel.simulator] has no effect on the {self.driver} driver",
                remedy="remove it; an emulator's cell is set by the options of `floatlab emulate`",
            )
        if not self.address:
            raise InputError(f"the {self.driver} driver needs an address", remedy=f"give {FORMS}")
        if self.driver == "methodscript":
            _require_serial_port(self.address)
        elif self.driver in ("keithley2450", "keithley2400") and not visa_resource(self.address):
            raise InputError(f"{excerpt(self.address)} is not an address", remedy=f"give {FORMS}")
        return self


class ChamberSettings(Settings):
    """`[channel.chamber]`: the controller that measures a channel's temperature."""

    address: str
    controller: Controller = "watlow_f4"
    unit: Annotated[int, Field(ge=1, le=247)] = 1
    baud: Baud | None = None
    decimals: Annotated[int, Field(ge=0, le=3)] | None = None
    scale: Literal["degC", "degF"] | None = None
    """A Watlow gives this, and an F4 its `decimals`. If they are stated, it must agree."""
    temperature_register: Annotated[int, Field(ge=0, le=65534)] | None = None
    value_type: Literal["int16", "float32", "float32_low_first"] | None = None
    framing: Literal["rtu", "tcp"] | None = None
    timeout: Timeout = 1.0

    @field_validator("address")
    @classmethod
    def _on_a_port(cls, address: str) -> str:
        if socket_address(address) is None:
            _require_serial_port(address, f"{_SERIAL_FORMS}, or HOST:PORT")
        return address

    @model_validator(mode="after")
    def _keys_suit_the_controller(self) -> Self:
        general = self.controller == "modbus"
        if general == (self.temperature_register is None) or (self.value_type and not general):
            raise InputError(
                'temperature_register and value_type go with controller = "modbus"',
                remedy="give that with its register, or only a named controller",
            )
        if self.decimals is not None and self.controller not in ("modbus", "watlow_f4"):
            raise InputError(f"a {self.controller} sends no decimals apart", remedy="remove them")
        return self


def _require_serial_port(address: str, remedy: str = _SERIAL_FORMS) -> None:
    if serial_port(address) is None or not address.isprintable():
        raise InputError(f"{excerpt(address)} is not a serial port", remedy=remedy)
