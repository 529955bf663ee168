"""The [[unit]], [[import]] and [[storage]] tables of a study."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from adequacy.fleet.settings import LifeSettings
from adequacy.model.system import OutageState
from labio.errors import InputError
from labio.settings import Fraction, Hours, MegawattHours, Megawatts, Settings
from labio.units import plain_name

MAX_UNITS = 100_000
MAX_POWER_MW = 1e7


def _not_zero(hours: float) -> float:
    if hours == 0:
        raise InputError(
            "a mean time cannot be zero",
            remedy="leave out both mttf and mttr for something that never fails",
        )
    return hours


Name = Annotated[str, Field(min_length=1, max_length=200)]
Power = Annotated[Megawatts, Field(ge=0, le=MAX_POWER_MW)]
Energy = Annotated[MegawattHours, Field(ge=0, le=1e12)]
Duration = Annotated[Hours, Field(gt=0)]
MeanTime = Annotated[Hours, AfterValidator(_not_zero), Field(ge=1e-6, le=1e15)]
Efficiency = Annotated[Fraction, Field(gt=0)]
Unavailability = Annotated[Fraction, Field(lt=1)]
#: Which of a store's ratings a sizing search changes.
Vary = Literal["both", "power", "energy"]

# A table that rounds its times still agrees with its forced outage rate to within this share.
_RATE_AGREEMENT = 0.05


class OutageSettings(Settings):
    """How often something fails: mttf and mttr, or a forced outage rate with or without mttr."""

    mttf: MeanTime | None = None
    mttr: MeanTime | None = None
    forced_outage_rate: Unavailability | None = None

    @model_validator(mode="after")
    def _times_come_in_pairs(self) -> Self:
        if self.forced_outage_rate is None and (self.mttf is None) != (self.mttr is None):
            given, missing = ("mttf", "mttr") if self.mttr is None else ("mttr", "mttf")
            raise InputError(
                f"{given} is given without {missing}",
                remedy="give both, or neither for something that never fails",
            )
        return self

    def outage_state(self, up_probability: float, available_mw: float = 0.0) -> OutageState | None:
        """The state that these keys describe, given the long-run share of time at full output."""
        if self.mttf is not None and self.mttr is not None:
            self._check_rate(up_probability * self.mttr / self.mttf)
            return OutageState(self.mttf, self.mttr, available_mw)
        if not self.forced_outage_rate:
            return None
        odds = self.forced_outage_rate / up_probability
        if self.mttf is not None:
            return OutageState(self.mttf, self.mttf * odds, available_mw)
        mttr_h = self.mttr or 1.0
        return OutageState(mttr_h / odds, mttr_h, available_mw, timed=self.mttr is not None)

    def _check_rate(self, implied: float) -> None:
        stated = self.forced_outage_rate
        if stated is not None and not math.isclose(stated, implied, rel_tol=_RATE_AGREEMENT):
            raise InputError(
                f"forced_outage_rate is {stated:g}, but mttf and mttr give {implied:.4g}",
                remedy="leave out one of the three",
            )


def up_probability(states: tuple[OutageSettings, ...]) -> float:
    """The long-run share of time in none of these outage states."""
    odds, rates = 0.0, 0.0
    for state in states:
        if state.mttf is not None and state.mttr is not None:
            odds += state.mttr / state.mttf
        else:
            rates += state.forced_outage_rate or 0.0
    if rates >= 1:
        raise InputError(
            f"the forced outage rates add up to {rates:g}", remedy="keep their sum below 1"
        )
    return (1 - rates) / (1 + odds)


class DeratedSettings(OutageSettings):
    """A state in which a unit gives only `capacity`."""

    capacity: Power

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.mttf is None and self.forced_outage_rate is None:
            raise InputError(
                "nothing says how often this state occurs",
                remedy="give mttf and mttr, or forced_outage_rate (its probability) and mttr",
            )
        return self


class MaintenanceSettings(Settings):
    """A planned outage, `start` after the year begins, of one unit of the group or of all."""

    start: Annotated[Hours, Field(ge=0)]
    duration: Duration
    unit: Annotated[int, Field(ge=1)] | None = None


class UnitSettings(OutageSettings):
    """A group of identical generating units."""

    name: Name
    technology: str = ""
    enabled: bool = True
    count: Annotated[int, Field(ge=0, le=MAX_UNITS)] = 1
    capacity: Power
    derated: Annotated[tuple[DeratedSettings, ...], Field(max_length=20)] = ()
    maintenance: Annotated[tuple[MaintenanceSettings, ...], Field(max_length=1000)] = ()
    maintenance_per_year: Annotated[Hours, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _parts_fit_the_group(self) -> Self:
        if any(state.capacity >= self.capacity > 0 for state in self.derated):
            raise InputError(
                "a derated capacity is not below the unit's",
                remedy="give what the unit can still deliver in that state",
            )
        if any((window.unit or 0) > self.count > 0 for window in self.maintenance):
            raise InputError(
                f"maintenance names a unit beyond the group's count of {self.count}",
                remedy="number the units from 1",
            )
        if self.maintenance and self.maintenance_per_year:
            raise InputError(
                "both maintenance and maintenance_per_year are given",
                remedy="list the dates, or give the time a year and let floatlab place it",
            )
        self.outage_states()
        return self

    def outage_states(self) -> tuple[OutageState, ...]:
        """The full outage, if there is one, and then the derated states."""
        up = up_probability((self, *self.derated))
        states = [self.outage_state(up), *(d.outage_state(up, d.capacity) for d in self.derated)]
        return tuple(state for state in states if state is not None)


class ImportSettings(Settings):
    """An interconnector, of which `share` is counted as firm."""

    name: Name
    enabled: bool = True
    capacity: Power
    share: Fraction = 1.0


class StorageSettings(OutageSettings):
    """A battery, supercapacitor or reservoir. Its mttf and mttr are those of the whole store."""

    name: Name
    technology: str = ""
    enabled: bool = True
    power: Power
    charge_power: Power | None = None
    energy: Energy | None = None
    duration: Duration | None = None
    round_trip_efficiency: Efficiency | None = None
    charge_efficiency: Efficiency | None = None
    discharge_efficiency: Efficiency | None = None
    initial_charge: Fraction = 1.0
    self_discharge_per_day: Annotated[Fraction, Field(lt=1)] = 0.0
    lower_reservoir: Energy | None = None
    lower_initial_charge: Fraction = 0.0
    inflow: Power = 0.0
    hydro_share: Fraction = 0.0
    life: LifeSettings | None = None

    @model_validator(mode="after")
    def _no_conflicting_keys(self) -> Self:
        if (self.energy is None) == (self.duration is None):
            raise InputError(
                "the size of the store is " + ("missing" if self.energy is None else "given twice"),
                remedy='give either energy = "800 MWh" or duration = "4 h"',
            )
        if self.round_trip_efficiency and (self.charge_efficiency or self.discharge_efficiency):
            raise InputError(
                "the efficiency is given twice",
                remedy="give round_trip_efficiency, or charge_efficiency and discharge_efficiency",
            )
        if self.lower_initial_charge and self.lower_reservoir is None:
            raise InputError(
                "lower_initial_charge is given without lower_reservoir",
                remedy="give the lower reservoir's size, or leave out both for one without limit",
            )
        self.outage()
        return self

    @property
    def energy_mwh(self) -> float:
        """What the store holds when it is full."""
        return self.power * (self.duration or 0.0) if self.energy is None else self.energy

    @property
    def efficiencies(self) -> tuple[float, float]:
        """The charging and discharging efficiencies. A round trip's loss is split evenly."""
        each_way = math.sqrt(self.round_trip_efficiency or 1.0)
        return self.charge_efficiency or each_way, self.discharge_efficiency or each_way

    @property
    def is_hydro(self) -> bool:
        """Whether the store generates through the turbines that `hydro_cap` limits."""
        technology = plain_name(self.technology)
        holds_water = technology.startswith(("hydro", "pumped", "reservoir"))
        return self.hydro_share > 0 or (holds_water and "hydrogen" not in technology)

    @property
    def is_pumping_reservoir(self) -> bool:
        """Whether the technology names a dam without pumps, and yet the store can charge."""
        technology = plain_name(self.technology)
        is_dam = re.search(r"reservoir|albufeira|(?<![a-z])h?dams?(?![a-z])", technology)
        charge_mw = self.power if self.charge_power is None else self.charge_power
        pumps = charge_mw > 0 and self.lower_reservoir != 0
        return pumps and bool(is_dam) and not re.search("pump|bomb", technology)

    def outage(self) -> OutageState | None:
        """The forced outage of the whole store, if it has one."""
        return self.outage_state(up_probability((self,)))
