"""A security study's file: technologies as two-state blocks, scenarios of them, and sweeps."""

from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from adequacy.fleet.settings import LifeSettings
from adequacy.model.resource_settings import Duration, Efficiency, Energy, MeanTime, Name, Power
from adequacy.model.sampling import MAX_SEED
from adequacy.security.index import DEFAULT_STEEPNESS, MAX_CASES, METRICS
from adequacy.series.settings import LoadSettings, SeriesSettings
from labio.errors import InputError, choose_from, excerpt
from labio.settings import Fraction, Settings, read_toml, validate

SECURITY_FORMAT = 1
MAX_BLOCKS = 12  # in one scenario, whose 2^n states are listed
MAX_DRAWS = 100_000_000
MAX_YEARS = 100_000

Method = Literal["exact", "stationary", "sequential"]
Size = Annotated[Power, Field(gt=0)]
Share = Annotated[Fraction, Field(lt=1)]
LoadFactor = Annotated[float, Field(ge=1e-3, le=1e3)]


def _distinct(values: Sequence[object]) -> Sequence[object]:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"{excerpt(value)} appears {count} times", remedy="give it once")
    return values


Distinct = AfterValidator(_distinct)


class GeneratorSettings(Settings):
    """`[[unit]]`: all the capacity of one technology, which is up or down as a whole."""

    name: Name
    capacity: Size
    mttf: MeanTime
    mttr: MeanTime
    capacity_factor: Annotated[Fraction, Field(gt=0)] | None = None
    daily_profile: Annotated[tuple[Fraction, ...], Field(min_length=24, max_length=24)] | None = (
        None
    )
    series: SeriesSettings | None = None

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        given = [self.capacity_factor, self.daily_profile, self.series]
        if sum(each is not None for each in given) > 1:
            raise InputError(
                "its output is given twice",
                remedy="keep one of capacity_factor, daily_profile and series",
            )
        return self


class BatterySettings(Settings):
    """`[[storage]]`. Beside a `life`, mttf and mttr are those of the converter."""

    name: Name
    power: Size
    energy: Annotated[Energy, Field(gt=0)]
    mttf: MeanTime | None = None
    mttr: MeanTime | None = None
    round_trip_efficiency: Efficiency = 1.0
    life: LifeSettings | None = None

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        if (self.mttf is None) != (self.mttr is None) or not (self.mttf or self.life):
            raise InputError(
                "its failure and repair rates are incomplete",
                remedy="give mttf and mttr, or [storage.life], or all three",
            )
        return self


class MixSettings(Settings):
    """`[[scenario]]`: the technologies that one system has."""

    name: Name
    technologies: Annotated[tuple[Name, ...], Distinct, Field(min_length=1, max_length=MAX_BLOCKS)]


class SecuritySettings(Settings):
    """`[security]`. Each sweep applies to the scenarios that have what it varies."""

    load: Size
    load_factors: Annotated[tuple[LoadFactor, ...], Distinct, Field(min_length=1)] = (1.0,)
    solar: Name = "solar"
    solar_shares: Annotated[tuple[Share, ...], Distinct] = ()
    critical_durations: Annotated[tuple[Duration, ...], Distinct, Field(min_length=1)] = (4.0,)
    method: Method = "exact"
    capacity_factors: bool = False
    load_series: LoadSettings | None = None
    draws: Annotated[int, Field(ge=2, le=MAX_DRAWS)] = 100_000
    years: Annotated[int, Field(ge=2, le=MAX_YEARS)] = 200
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 1
    steepness: Annotated[float, Field(ge=0.01, le=100)] = DEFAULT_STEEPNESS
    weights: dict[str, Annotated[float, Field(ge=0, le=1e6)]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _weights_are_of_metrics(self) -> Self:
        for name in self.weights:
            if name not in METRICS:
                problem = f"weights names {excerpt(name)}, which is not a metric"
                raise InputError(problem, remedy=choose_from(name, METRICS))
        if self.weights and not any(self.weights.values()):
            raise InputError("every weight is zero", remedy="give at least one above zero")
        return self


class SecurityStudy(Settings):
    """The content of a security study's file."""

    format: int = SECURITY_FORMAT
    name: str = ""
    assumptions: tuple[str, ...] = ()
    security: SecuritySettings
    unit: Annotated[tuple[GeneratorSettings, ...], Field(max_length=100)] = ()
    storage: Annotated[tuple[BatterySettings, ...], Field(max_length=100)] = ()
    scenario: Annotated[tuple[MixSettings, ...], Field(min_length=1)]

    def solar_shares(self, mix: MixSettings) -> Sequence[float | None]:
        """Return the solar shares to sweep for a scenario, or (None,) if it has no such sweep."""
        has_solar = self.security.solar in mix.technologies
        return self.security.solar_shares if has_solar and self.security.solar_shares else (None,)

    def critical_durations_h(self, mix: MixSettings) -> Sequence[float | None]:
        has_battery = any(store.name in mix.technologies for store in self.storage)
        return self.security.critical_durations if has_battery else (None,)

    @property
    def case_count(self) -> int:
        return len(self.security.load_factors) * sum(
            len(self.solar_shares(mix)) * len(self.critical_durations_h(mix))
            for mix in self.scenario
        )

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        units, sweeps = [unit.name for unit in self.unit], self.security
        names = [*units, *(store.name for store in self.storage)]
        _distinct(names)
        _distinct([mix.name for mix in self.scenario])
        if sweeps.solar_shares and sweeps.solar not in units:
            problem = f"solar_shares sweeps the unit {excerpt(sweeps.solar)}, and there is none"
            raise InputError(problem, place="security", remedy='name it with solar = "NAME"')
        for mix in self.scenario:
            place = f"scenario {excerpt(mix.name)}"
            for name in set(mix.technologies) - set(names):
                problem = f"no unit or storage is named {excerpt(name)}"
                raise InputError(problem, place=place, remedy=choose_from(name, names))
            if sweeps.solar_shares and mix.technologies == (sweeps.solar,):
                problem = "solar alone has no share to sweep"
                raise InputError(problem, place=place, remedy="add another technology")
        if self.case_count > MAX_CASES:
            problem = f"the sweeps make {self.case_count:,} cases, and the limit is {MAX_CASES:,}"
            raise InputError(problem, place="security", remedy="shorten a sweep")
        return self


def read_security_study(path: str | PathLike[str], **options: object) -> SecurityStudy:
    """Read and validate a security study. `options` override the keys of `[security]`."""
    data = read_toml(path)
    written = data.get("format")
    if isinstance(written, int) and written > SECURITY_FORMAT:
        problem = f"the study has format {written}, and this release reads up to {SECURITY_FORMAT}"
        raise InputError(problem, source=path, remedy="upgrade floatlab")
    if "security" not in data:
        raise InputError(
            "this is not a security study, as it has no [security] table",
            source=path,
            remedy="start from the ieee14-security.toml that `floatlab init` copies",
        )
    study = validate(SecurityStudy, data, path)
    return study.model_copy(update={"security": with_options(options, study.security)})


def with_options(
    options: Mapping[str, object], settings: SecuritySettings | None = None
) -> SecuritySettings:
    """`settings`, or else the defaults, with these keys checked and put in their place."""
    stated = validate(SecuritySettings, {"load": "1 MW", **options}, "the options")
    return (settings or stated).model_copy(update={key: getattr(stated, key) for key in options})
