"""One parameter of a job, as the command, the service and the reference need to know it."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from os import PathLike
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from floatlab.jobs.options import ModelFile, Option, PythonOnly
from floatlab.jobs.shared import TABLE_OPTIONS
from labio.errors import InputError, choose_from, excerpt
from labio.table_options import TableOptions


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Any
    default: Any
    positional: bool
    option: Option

    @classmethod
    def of(cls, declared: inspect.Parameter) -> "Parameter":
        is_annotated = get_origin(declared.annotation) is Annotated
        kind, *marks = get_args(declared.annotation) if is_annotated else (None,)
        if not marks or not isinstance(marks[-1], Option):
            raise TypeError(f"declare {declared.name} as Annotated[its type, Option(its help)]")
        positional = declared.kind is declared.POSITIONAL_OR_KEYWORD
        return cls(declared.name, kind, declared.default, positional, marks[-1])

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def alternatives(self) -> tuple[Any, ...]:
        return alternatives(self.kind)

    @cached_property
    def is_mapping(self) -> bool:
        return any(get_origin(kind) is Mapping for kind in self.alternatives)

    @cached_property
    def item(self) -> Any | None:
        """The type of each value, if it takes a list of them."""
        lists = (kind for kind in self.alternatives if get_origin(kind) in (Sequence, Iterable))
        return next((get_args(kind)[0] for kind in lists), None)

    @cached_property
    def choices(self) -> tuple[str, ...]:
        literals = (kind for kind in self.alternatives if get_origin(kind) is Literal)
        return tuple(choice for kind in literals for choice in get_args(kind))

    @property
    def flags(self) -> tuple[str, ...]:
        """Empty if the command takes it as an argument alone, or not at all."""
        if self.option.flags:
            return tuple(self.option.flags.split())
        if self.positional or isinstance(self.option, PythonOnly):
            return ()
        return (f"--{self.name.replace('_', '-')}",)

    @property
    def switches(self) -> tuple[str, ...]:
        return tuple(each for each in self.choices if self.option.switches and each != self.default)

    @property
    def request_field(self) -> str:
        return self.option.request_field or self.name

    @property
    def example(self) -> str:
        """The flag with a value, as it is typed."""
        value = self.option.example
        quoted = f'"{value}"' if set(value) & set(" !<>*(") else value
        return (
            f"{self.flags[0]} {quoted}"
            if value and self.flags and not self.option.or_argument
            else ""
        )

    @property
    def help(self) -> str:
        return self.option.help + (f" Example: {self.example}." if self.example else "")

    def accepted(self, value: Any) -> Any:
        """Python's argument, checked as the command would. One value may stand for a list of it."""
        if self.item and isinstance(value, str | PathLike | int | float):
            return (value,)
        if self.choices and value is not None and value not in self.choices:
            problem = f"There is no {self.name} {excerpt(value)}."
            raise InputError(problem, remedy=choose_from(str(value), self.choices))
        if self.is_mapping and not self.item and value and not hasattr(value, "keys"):
            remedy = f"give a dict, such as {self.example}" if self.example else "give a dict"
            raise InputError(f"{excerpt(value)} does not suit {self.name}", remedy=remedy)
        is_fit = isinstance(self.option, ModelFile) and getattr(value, "model", None)
        return value.model if is_fit else value


def alternatives(kind: Any) -> tuple[Any, ...]:
    """The members of a union, without None."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return tuple(member for member in members if member is not NoneType)


def flattened(parameters: Iterable[Parameter]) -> Iterator[Parameter]:
    """As the command and the service take them: no callbacks, and `table_options` spread out."""
    for parameter in parameters:
        if TableOptions in parameter.alternatives:
            for each in fields(TableOptions):
                option = TABLE_OPTIONS[each.name]
                yield replace(parameter, name=each.name, kind=each.type, option=option)
        elif not isinstance(parameter.option, PythonOnly):
            yield parameter


def gathered(values: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `flattened`, for the values that were given."""
    table = {name: values[name] for name in TABLE_OPTIONS if values.get(name) is not None}
    others = {name: value for name, value in values.items() if name not in TABLE_OPTIONS}
    return others | ({"table_options": TableOptions(**table)} if table else {})
