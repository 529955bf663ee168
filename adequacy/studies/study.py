"""A study file: its schema, and reading it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from adequacy.fleet.settings import AgeingSettings
from adequacy.model.resource_settings import (
    ImportSettings,
    Name,
    Power,
    StorageSettings,
    UnitSettings,
    Vary,
)
from adequacy.model.sampling import (
    DEFAULT_MOST_YEARS,
    DEFAULT_YEARS,
    MAX_SEED,
    MAX_YEARS,
    Method,
    Metric,
    SamplingOptions,
)
from adequacy.model.standard import Standard
from adequacy.model.system import DispatchRule
from adequacy.series.settings import LoadSettings
from adequacy.studies.overrides import merge, override
from adequacy.studies.unit_tables import UnitTableSettings
from adequacy.weather.settings import SourceSettings
from labio.confinement import require_allowed
from labio.errors import InputError, excerpt
from labio.settings import Fraction, Hours, Settings, read_toml, validate

STUDY_FORMAT = 1
MAX_STORES = 1000

# What a study does not take over from the one that it extends.
_OWN_KEYS = ("name", "include_base", "scenario", "sweep", "elcc", "sizing")
_MOST_EXTENSIONS = 20

Names = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Target = Annotated[Standard, PlainValidator(Standard.parse, json_schema_input_type=str)]


class ScenarioSettings(Settings):
    """A named set of changes to the study, made after those of the scenarios it is based on."""

    name: Name
    based_on: Names = ()
    #: Only a base for other scenarios, or to be run when it is asked for by name.
    on_request: bool = False
    changes: dict[str, Any] = Field(default={}, alias="set")


class ElccSettings(Settings):
    """A request for the capacity value of a resource."""

    resource: Name
    metric: Metric = "lole_h"


class SizingSettings(Settings):
    """A request for the least of a resource that meets a target, by default the standard."""

    resource: Name
    target: Target | None = None
    vary: Vary = "both"


class StudySettings(Settings):
    """Everything that a study file may hold."""

    format: int = STUDY_FORMAT
    name: str = ""
    assumptions: tuple[str, ...] = ()
    step: Hours = 1.0
    method: Method = "sequential"
    years: Annotated[int, Field(ge=1, le=MAX_YEARS)] | None = None
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 1
    target_error: Annotated[Fraction, Field(gt=0, lt=1)] | None = None
    standard: Target | None = None
    dispatch: DispatchRule = "order"
    hydro_cap: Power | None = None
    load_uncertainty: Annotated[Fraction, Field(le=0.3)] = 0.0
    load: LoadSettings | None = None
    unit: tuple[UnitSettings, ...] = ()
    unit_table: tuple[UnitTableSettings, ...] = ()
    source: tuple[SourceSettings, ...] = ()
    imports: tuple[ImportSettings, ...] = Field(default=(), alias="import")
    storage: Annotated[tuple[StorageSettings, ...], Field(max_length=MAX_STORES)] = ()
    include_base: bool = True
    scenario: tuple[ScenarioSettings, ...] = ()
    sweep: dict[str, Any] = Field(default={})
    elcc: tuple[ElccSettings, ...] = ()
    sizing: tuple[SizingSettings, ...] = ()
    ageing: AgeingSettings | None = None

    @field_validator("step")
    @classmethod
    def _five_minutes_to_an_hour(cls, step_h: float) -> float:
        seconds = round(step_h * 3600)
        if not 300 <= seconds <= 3600:
            raise InputError(
                f"a step of {step_h * 60:g} min is out of range", remedy="use 5 min to 1 h"
            )
        return seconds / 3600

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        require_distinct("source", [entry.name for entry in self.source])
        require_distinct("import", [entry.name for entry in self.imports])
        require_distinct("storage", [entry.name for entry in self.storage])
        require_distinct("scenario", [entry.name for entry in self.scenario])
        return self

    @model_validator(mode="after")
    def _hydro_is_shared_once(self) -> Self:
        if sum(store.hydro_share for store in self.storage if store.enabled) > 1 + 1e-9:
            raise InputError(
                "the stores' hydro_share values add up to more than 1",
                place="storage",
                remedy="share out at most the whole of the hydro sources' output",
            )
        return self


def require_distinct(table: str, names: list[str]) -> None:
    """Refuse a name used twice: entries are found, and their random numbers keyed, by name."""
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(
                f"{count} entries are named {excerpt(name)}",
                place=f"[[{table}]]",
                remedy="give each a name of its own",
            )


@dataclass(frozen=True)
class Study:
    """A study's settings, with the TOML that they came from so that it can be overridden."""

    path: Path
    settings: StudySettings
    data: Mapping[str, Any]
    data_dir: Path | None = None
    #: The study that this one extends, then the one that that extends, and so on.
    extended: tuple[Path, ...] = ()

    def override(self, changes: Mapping[str, Any]) -> "Study":
        """The study with these changes, such as {"storage.battery.power": "300 MW"}."""
        if not changes:
            return self
        try:
            data = override(self.data, changes)
        except InputError as error:
            raise error.at(self.path) from None
        return replace(self, data=data, settings=validate(StudySettings, data, self.path))

    def sampling(
        self,
        *,
        method: Method | None = None,
        years: int | None = None,
        seed: int | None = None,
        target_error: float | None = None,
    ) -> SamplingOptions:
        """Return the study's sampling options, overridden by any of these arguments.

        Years given here, without a target, are simulated in full; a target given here, without
        years, is not cut short by the study's.
        """
        settings = self.settings
        if years is None and target_error is None:
            years, target_error = settings.years, settings.target_error
        if years is None:
            years = DEFAULT_YEARS if target_error is None else DEFAULT_MOST_YEARS
        seed = settings.seed if seed is None else seed
        return SamplingOptions(method or settings.method, years, seed, target_error)


def read_study(path: str | PathLike[str], *, data_dir: str | PathLike[str] | None = None) -> Study:
    """Read and check a study. `data_dir` is where its data files are, if not beside it."""
    study = _read(Path(path), ())
    if data_dir is None:
        return study
    require_allowed(data_dir)
    if not Path(data_dir).is_dir():
        raise InputError(
            "there is no such folder", source=data_dir, remedy="give --data the data's folder"
        )
    return replace(study, data_dir=Path(data_dir))


def _read(path: Path, descendants: tuple[Path, ...]) -> Study:
    data = read_toml(path)
    written = data.get("format", STUDY_FORMAT)
    if isinstance(written, int) and written > STUDY_FORMAT:
        raise InputError(
            f"the study is in format {written}, and this release reads up to {STUDY_FORMAT}",
            source=path,
            remedy="upgrade floatlab",
        )
    extended: tuple[Path, ...] = ()
    if "extends" in data:
        base = _read(_base_path(path, data.pop("extends"), descendants), (*descendants, path))
        inherited = {key: value for key, value in base.data.items() if key not in _OWN_KEYS}
        if base.path.parent != path.parent:
            inherited = _with_absolute_paths(inherited, base.settings)
        data, extended = merge(inherited, data), (base.path, *base.extended)
    return Study(path, validate(StudySettings, data, path), data, extended=extended)


def _base_path(path: Path, name: object, descendants: tuple[Path, ...]) -> Path:
    """The study that this one extends."""
    if not isinstance(name, str) or not name or "\0" in name:
        problem, remedy = f"{excerpt(name)} is not a path", 'write extends = "base.toml"'
        raise InputError(problem, source=path, place="extends", remedy=remedy)
    base = path.parent / name.replace("\\", "/")
    require_allowed(base)
    if (
        base.resolve() in map(Path.resolve, (path, *descendants))
        or len(descendants) >= _MOST_EXTENSIONS
    ):
        problem = f"the study extends itself, or a chain of more than {_MOST_EXTENSIONS}"
        raise InputError(problem, source=path, place="extends", remedy="break the circle")
    return base


def _with_absolute_paths(written: Any, checked: object) -> Any:
    """Make a study's paths absolute, so that a study in another folder can extend it."""
    if isinstance(checked, Path):
        return str(checked.absolute())
    if isinstance(checked, Settings) and isinstance(written, Mapping):
        names = {field.alias or name: name for name, field in type(checked).model_fields.items()}
        return {
            key: _with_absolute_paths(value, getattr(checked, names.get(key, ""), None))
            for key, value in written.items()
        }
    if isinstance(checked, tuple) and any(isinstance(item, Path | Settings) for item in checked):
        items = written if isinstance(written, list) else [written]
        return [_with_absolute_paths(*pair) for pair in zip(items, checked, strict=True)]
    return written
