"""Plans and studies: TOML checked against a schema, with errors in the user's terms."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_core import ErrorDetails

from labio.advice import OptionSyntax
from labio.confinement import require_allowed
from labio.errors import InputError, choose_from, excerpt
from labio.table_options import TableOptions
from labio.text import read_text
from labio.units import parse_quantity
from labio.writing import write_text

MAX_TOML_BYTES = 16 * 2**20
Model = TypeVar("Model", bound=BaseModel)


class Settings(BaseModel):
    """A table of a TOML file. Its validators raise `InputError` to give a remedy."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_boolean_as_number(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool):
            kinds = set(_types_within(cls.model_fields[info.field_name or ""].annotation))
            if kinds & {int, float} and bool not in kinds:
                raise InputError(f"{str(value).lower()} is not a number", remedy="give a number")
        return value


class TableSettings(Settings):
    """A TOML table that names a data file, with the keys that settle how that file is read."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    sheet: str | None = None

    @property
    def table_options(self) -> TableOptions:
        return TableOptions(self.decimal, self.date_order, self.encoding, self.sheet)


@contextmanager
def reading_files_of(document: str | PathLike[str] | None) -> Iterator[None]:
    """Within the block, messages name the keys of `TableSettings` instead of flags.

    An error that names no file is attributed to `document`.
    """
    keys = OptionSyntax(dict.fromkeys(TableSettings.model_fields, str), "{} = {}".format, quote="")
    try:
        with keys.in_use():
            yield
    except InputError as error:
        raise error.at(document) from None


def in_unit(unit: str) -> BeforeValidator:
    """Marks a float field as text with a unit in the file, and a number in `unit` in code."""
    written = Annotated[str, Field(examples=[f"1 {unit}"])]
    return BeforeValidator(lambda text: parse_quantity(text, unit), json_schema_input_type=written)


def as_text(unit: str) -> PlainSerializer:
    """Lets `model_dump` write a quantity in the form that the schema reads."""
    return PlainSerializer(lambda value: f"{value!r} {unit}")


def _fraction(value: object) -> object:
    is_percent = isinstance(value, str) and value.rstrip().endswith("%")
    return parse_quantity(value, "fraction") if is_percent else value


def _relative_to_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    joined = folder / str(path).replace("\\", "/")
    require_allowed(joined)
    return joined


Seconds = Annotated[float, in_unit("s"), as_text("s")]
Hours = Annotated[float, in_unit("h"), as_text("h")]
Volts = Annotated[float, in_unit("V"), as_text("V")]
Amperes = Annotated[float, in_unit("A"), as_text("A")]
Kelvin = Annotated[float, Field(gt=0), in_unit("K"), as_text("K")]
Farads = Annotated[float, in_unit("F"), as_text("F")]
Ohms = Annotated[float, in_unit("ohm"), as_text("ohm")]
Coulombs = Annotated[float, in_unit("C"), as_text("C")]
Megawatts = Annotated[float, in_unit("MW"), as_text("MW")]
MegawattHours = Annotated[float, in_unit("MWh"), as_text("MWh")]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_fraction)]
RelativePath = Annotated[Path, AfterValidator(_relative_to_file)]


def parse_toml(text: str, source: str | PathLike[str]) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(
            "the values are nested too deeply", source=source, remedy="check the brackets"
        ) from None
    except ValueError as error:
        problem, _, where = str(error).partition(" (at ")
        number = re.match(r"line (\d+)", where)
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        raise InputError(
            f"not valid TOML ({problem})" + (f" in {excerpt(line.strip())}" if line else ""),
            source=source,
            place=where.rstrip(")") or None,
            remedy=_toml_remedy(problem, line),
        ) from None


def _toml_remedy(problem: str, line: str) -> str:
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        return 'replace the curly quotes with straight ones (")'
    if "\\" in line:
        return "write paths with / or inside single quotes"
    if "\xa0" in line:
        return "replace the non-breaking spaces with ordinary ones"
    if re.search(r"=\s*-?\d+,\d", line):
        return "write numbers with a decimal point"
    if "overwrite" in problem or "twice" in problem:
        return "give each key once, and write a repeated table as [[name]]"
    return 'write each line as key = value, with text and quantities in quotes: pulse = "1 h"'


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    return parse_toml(read_text(path, limit=MAX_TOML_BYTES), path)


def write_toml(path: str | PathLike[str], data: Mapping[str, Any], comment: str = "") -> None:
    heading = "".join(f"# {line}".rstrip() + "\n" for line in comment.splitlines())
    write_text(path, heading + ("\n" if heading else "") + tomli_w.dumps(data))


def validate(
    model: type[Model],
    data: object,
    source: str | PathLike[str],
    *,
    folder: Path | None = None,
    context: Mapping[str, Any] | None = None,
) -> Model:
    """Check `data` against `model`. Its paths are relative to `folder`, or else to `source`."""
    known = {"folder": folder or Path(source).parent, **(context or {})}
    try:
        return model.model_validate(data, context=known)
    except ValidationError as failure:
        # A misspelt key is reported as both unknown and missing. The first is more helpful.
        first = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise _explain(first, model, data).at(source) from None


def load_settings(model: type[Model], path: str | PathLike[str]) -> Model:
    return validate(model, read_toml(path), path)


def _types_within(annotation: object) -> Iterator[type]:
    if isinstance(annotation, type):
        yield annotation
    for argument in get_args(annotation):
        yield from _types_within(argument)


def _keys_at(model: type[BaseModel], location: Sequence[int | str]) -> list[str]:
    """The keys that the table at `location` accepts."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, step in enumerate(location):
        if step in fields:
            inner = _types_within(fields[str(step)].annotation)
            tables = [kind for kind in inner if issubclass(kind, BaseModel)]
            return [key for table in tables for key in _keys_at(table, location[depth + 1 :])]
    return list(fields)


def _locate(data: object, location: Sequence[int | str]) -> tuple[str, object]:
    """A place such as `channel 2 (A2).voltage`, and the value as the user wrote it."""
    place = ""
    for step in location:
        if isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
            name = data.get("name") or data.get("cell") if isinstance(data, dict) else None
            place += f" {step + 1}" + (f" ({str(name)[:40]})" if name else "")
        elif isinstance(data, dict) and step in data:
            data = data[step]
            place += f".{step}"
    return place.removeprefix("."), data


_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_SHAPES = {
    "list_type": "write it as a list in [ ], or head a repeated table with [[ ]]",
    "tuple_type": "write it as a list in [ ], or head a repeated table with [[ ]]",
    "model_type": "write it as one table, headed with [ ]",
    "dict_type": "write it as one table, headed with [ ]",
}


def _explain(error: ErrorDetails, model: type[BaseModel], data: object) -> InputError:
    kind, location, details = error["type"], error["loc"], error.get("ctx", {})
    place, written = _locate(data, location)
    if kind == "extra_forbidden":
        remedy = choose_from(str(location[-1]), _keys_at(model, location[:-1]))
        return InputError("unknown key", place=place, remedy=remedy)
    if kind == "missing":
        wanted = location[-1]
        what = f"the key {wanted!r}" if isinstance(wanted, str) else f"item {wanted + 1}"
        return InputError(f"{what} is missing", place=place or "top level", remedy="add it")
    if isinstance(cause := details.get("error"), InputError):
        return cause.at(place=place)
    if cause is not None:
        return InputError(str(cause), place=place)
    for key, words in _BOUNDS.items():
        if key in details:
            remedy = f"make it {words} {details[key]:g}"
            return InputError(f"{excerpt(written)} is out of range", place=place, remedy=remedy)
    found = "this value" if isinstance(written, dict | list) else excerpt(written)
    remedy = _SHAPES.get(kind) or re.sub(r"^\w+ should", "it should", error["msg"])
    return InputError(f"{found} does not fit here", place=place, remedy=remedy)
