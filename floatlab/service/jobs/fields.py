"""The fields of a job's request, derived from the job's signature."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import Field, create_model

from floatlab.jobs.job import job_of
from floatlab.jobs.options import InputFile, LabDatabase, ModelFile, OutputFile, ScratchFolder
from floatlab.jobs.parameter import Parameter, alternatives, flattened
from floatlab.service.jobs.request import JobRequest, request_syntax
from labio.advice import reworded

Word = Annotated[str, Field(min_length=1, max_length=200)]
FileName = Annotated[str, Field(min_length=1, max_length=500)]
_FolderName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,60}$")]
_MOST_VALUES = 1000


def request_for(
    kind: str, function: Callable[..., Any], base: type[JobRequest] = JobRequest
) -> type[JobRequest]:
    """`base` may add fields and checks of the service's own."""
    job = job_of(function)
    syntax, fields = (request_syntax(job),), {}
    for parameter in flattened(job.parameters):
        option = parameter.option
        if isinstance(option, LabDatabase) or (
            isinstance(option, OutputFile) and parameter.required
        ):
            continue
        field_type, default, note = _field(parameter)
        description = f"{reworded(parameter.help, syntax)} {note}".strip()
        optional = field_type | None if default is None else field_type
        fields[parameter.request_field] = optional, Field(default, description=description)
    definitions: dict[str, Any] = fields
    description = reworded(job.description, syntax)
    request = create_model(
        f"{kind.title()}Request", __base__=base, __doc__=description, **definitions
    )
    request.job, request.kind = job, kind
    return request


def _field(parameter: Parameter) -> tuple[Any, Any, str]:
    """The field's type, its default, and what its description adds to the option's help."""
    option, default = parameter.option, ... if parameter.required else parameter.default
    match option:
        case OutputFile():
            called = "" if option.file_name == "." else f"The output is {option.file_name}."
            return bool, option.by_default, called
        case ModelFile():
            return FileName, default, "Name a file of the data folder, or the job that fitted it."
        case InputFile(or_database=True):
            return FileName, None, "Name a file of the data folder; by default, the database."
        case InputFile():
            several = Annotated[tuple[FileName, ...], Field(min_length=1, max_length=_MOST_VALUES)]
            return several if parameter.item else FileName, default, "It is in the data folder."
        case ScratchFolder():
            return _FolderName, default, "Give a plain name, and the service keeps the folder."
    if option.unit:
        return Annotated[str, Field(examples=[f"1 {option.unit}"])], default, ""
    limits: dict[str, Any] = dict(option.limits)
    plain = _json_type(parameter.kind)
    return Annotated[plain, Field(**limits)] if limits else plain, default, ""


def _json_type(kind: Any) -> Any:
    """Text and lists get limits, and what only Python can give, such as a date, is left out."""
    members: list[Any] = []
    for member in alternatives(kind):
        origin, inner = get_origin(member), get_args(member)
        if origin is Mapping:
            members.append(dict[Word, _json_type(inner[1])])  # type: ignore[misc]
        elif origin in (Sequence, Iterable):
            values: Any = tuple[_json_type(inner[0]), ...]  # type: ignore[misc]
            members.append(Annotated[values, Field(max_length=_MOST_VALUES)])
        elif member in (str, bool, int, float, Any) or origin is Literal:
            members.append(Word if member is str else member)
    return reduce(operator.or_, members)
