"""A job as a command: its flags from its signature, and its result on the terminal."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import typer

from floatlab.jobs.job import JobSpec
from floatlab.jobs.options import InputFile, OutputFile, ProgressCallback
from floatlab.jobs.parameter import Parameter, alternatives, flattened, gathered
from floatlab.layout.console import complain, err, printable, progress_bar
from labio.errors import InputError, excerpt

_JSON = typer.Option("--json", help="Print the result as one JSON object.")


def command_for(job: JobSpec) -> Callable[..., None]:
    """A function whose signature is in typer's terms."""
    parameters = list(flattened(job.parameters))
    has_result = inspect.signature(job.function).return_annotation is not None

    def command(**typed: Any) -> None:
        _take_arguments(job, typed)
        given = gathered({p.name: v for p in parameters if (v := _value(p, typed)) is not None})
        with ExitStack() as stack:
            for each in job.parameters:
                if isinstance(each.option, ProgressCallback):
                    given[each.name] = stack.enter_context(progress_bar(each.option.stage))
            result = job.compute(given)
        if has_result:
            _deliver(job, result, given, as_json=typed["as_json"])

    declared = [each for parameter in parameters for each in _declarations(parameter)]
    declared += [_keyword("as_json", bool, _JSON, False)] if has_result else []
    vars(command)["__signature__"] = inspect.Signature(declared)
    command.__annotations__ = {each.name: each.annotation for each in declared}
    command.__doc__ = job.description
    return command


def _deliver(job: JobSpec, result: Any, given: Mapping[str, Any], *, as_json: bool) -> None:
    """Results go to stdout, as text or as one JSON object; everything else goes to stderr."""
    from floatlab.layout.terminal import show
    from labio.writing import to_json_text

    written: list[object] = []
    try:
        written += job.write(result, given)
    finally:  # a full disk must not cost a long run its result
        if as_json:
            typer.echo(to_json_text(result.to_json()))
        else:
            show(result.layout())
            for warning in sorted(result.warnings, key=lambda each: not each.is_note):
                complain(
                    warning.label, warning.message, "dim" if warning.is_note else "bold yellow"
                )
        for path in written:
            err.print(printable(f"Wrote {path}"), soft_wrap=True)
    if not result.succeeded:
        raise typer.Exit(1)


def _declarations(parameter: Parameter) -> Iterator[inspect.Parameter]:
    option, kind = parameter.option, _typed_as(parameter)
    repeats = get_origin(kind) is list
    default = parameter.default
    if option.or_argument or ((repeats or option.parse) and not parameter.required):
        default = None
    elif kind is str and isinstance(default, float):
        default = str(default)
    shown: dict[str, Any] = {"metavar": option.metavar, "rich_help_panel": option.panel}
    shown["help"] = parameter.help + " Repeatable." * (repeats and bool(parameter.flags))
    if option.or_argument:
        yield _keyword(f"{parameter.name}_argument", kind, typer.Argument(**shown), None)
        shown["help"] = f"The same as the argument {option.metavar}."
    if not parameter.flags:
        yield _keyword(parameter.name, kind, typer.Argument(**shown), default)
        return
    flags = parameter.flags
    if kind is bool and default is not False:  # the second flag says no
        flags = ("/".join((*flags, f"--no-{flags[0][2:]}")[:2]),)
    if "le" in option.limits:
        shown |= {"min": option.limits.get("ge"), "max": option.limits["le"]}
    yield _keyword(parameter.name, kind, typer.Option(*flags, **shown), default)
    for choice in parameter.switches:
        same = f"The same as {flags[0]} {choice}."
        switch = typer.Option(f"--{choice}", help=same, rich_help_panel=option.panel)
        yield _keyword(f"{parameter.name}_{choice}", bool, switch, False)


def _keyword(name: str, kind: Any, marker: Any, default: Any) -> inspect.Parameter:
    annotation: Any = Annotated[kind | None if default is None else kind, marker]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _typed_as(parameter: Parameter) -> Any:
    """The type that typer reads from the command line."""
    if parse := parameter.option.parse:
        (taken,) = inspect.signature(parse).parameters.values()
        return list[str] if get_origin(taken.annotation) is Sequence else str
    item = parameter.item
    if isinstance(parameter.option, InputFile | OutputFile):
        return list[Path] if item else Path
    if item:
        return list[_one_of(alternatives(item))]  # type: ignore[misc]
    return list[str] if parameter.is_mapping else _one_of(parameter.alternatives)


def _one_of(kinds: Sequence[Any]) -> Any:
    only = kinds[0] if len(kinds) == 1 else str
    return only if only in (bool, int, float) or get_origin(only) is Literal else str


def _take_arguments(job: JobSpec, typed: dict[str, Any]) -> None:
    """Where a path may be an argument or a flag, the arguments stand in for flags left out."""
    either = [p for p in job.parameters if p.option.or_argument]
    arguments = [path for p in either if (path := typed[f"{p.name}_argument"]) is not None]
    missing = [p.name for p in either if typed[p.name] is None]
    if len(arguments) != len(missing):
        problem = "a path is missing" if len(arguments) < len(missing) else "a path is given twice"
        usage = " ".join(["floatlab", job.name, *(p.option.example for p in either)])
        raise InputError(problem, remedy=f"write it like: {usage}")
    typed.update(zip(missing, arguments, strict=True))


def _value(parameter: Parameter, typed: Mapping[str, Any]) -> Any:
    """What the function takes for what was typed, or None if nothing was."""
    value = typed[parameter.name]
    if switched := [each for each in parameter.switches if typed[f"{parameter.name}_{each}"]]:
        if len({value, *switched} - {parameter.default}) > 1:
            flags = " and ".join(f"--{each}" for each in parameter.switches)
            raise InputError(f"{flags} exclude each other", remedy="give one of them")
        return switched[0]
    if value is None or value == []:
        return None
    try:
        if parameter.option.parse:
            return parameter.option.parse(value)
        if isinstance(parameter.option, InputFile) and parameter.item:
            return [match for file in value for match in _expanded(file)]
        return _pairs(value, parameter) if parameter.is_mapping and not parameter.item else value
    except InputError as error:
        raise error.at(place=parameter.flags[0]) from None


def _pairs(texts: Sequence[str], parameter: Parameter) -> dict[str, str]:
    found = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        # Names are matched whatever their punctuation, so `voltage<=2` would pass for `voltage=2`.
        if not name or not value or name[-1] in "!<>~" or value[0] in "=<>":
            remedy = f"write it like {parameter.example}" if parameter.example else None
            raise InputError(f"{excerpt(text)} is not NAME=VALUE", remedy=remedy)
        if name in found:
            raise InputError(f"{excerpt(name)} is given twice", remedy="give it once")
        found[name] = value
    return found


def _expanded(file: Path) -> list[Path]:
    """Windows leaves `*.mpt` for the program to expand."""
    is_pattern = any(mark in file.name for mark in "*?") and "**" not in file.name
    return (sorted(file.parent.glob(file.name)) if is_pattern else []) or [file]
