"""A job: a function whose signature declares the options of a command and of a request too."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from floatlab.jobs.options import FilePath, InputFile, OutputFile, OutputFolder
from floatlab.jobs.parameter import Parameter, flattened
from floatlab.jobs.shared import TABLE_OPTIONS
from labio.advice import OptionSyntax, reworded
from labio.errors import InputError

Arguments = Mapping[str, Any]
_Signature = ParamSpec("_Signature")
_Returned = TypeVar("_Returned")
_DOCSTRING_WIDTH = 96


@dataclass(frozen=True)
class JobSpec:
    """`name` is the command's, and is empty for a function that only Python offers."""

    name: str
    function: Callable[..., Any]
    description: str
    parameters: tuple[Parameter, ...]
    extends: "JobSpec | None" = None

    @property
    def summary(self) -> str:
        return " ".join(self.description.partition("\n\n")[0].split())

    @functools.cached_property
    def outputs(self) -> dict[str, OutputFile]:
        return {p.name: p.option for p in self.parameters if isinstance(p.option, OutputFile)}

    def compute(self, given: Arguments) -> Any:
        """Check the files to be written, and then do the work."""
        arguments = self._completed(given)
        read = (arguments[p.name] for p in self.parameters if isinstance(p.option, InputFile))
        self._check_outputs(arguments, list(_paths(read)))
        return self.function(**arguments)

    def write(self, result: Any, given: Arguments) -> Iterator[FilePath]:
        """Write the files that were asked for, in the order declared, and yield each when done."""
        arguments = self._completed(given)
        asked = {n: o for n, o in self.outputs.items() if o.writer and arguments[n] is not None}
        read = getattr(result, "input_files", ())  # those that only the work could find out
        self._check_outputs({name: arguments[name] for name in asked}, read)
        for name, output in asked.items():
            write = getattr(result, output.writer)
            write(arguments[name], **{other: arguments[other] for other in output.using})
            yield arguments[name]

    def syntax(
        self,
        options: Callable[[Parameter], tuple[str, Any]],
        write: Callable[[str, str], str],
        true: str,
    ) -> OptionSyntax:
        """How an interface writes the job's options. `options` gives the name and type of each."""
        kinds, flags = dict[str, str](), dict[str, str]()
        for parameter in flattened(self.parameters):
            name, kind = options(parameter)
            kinds[name] = str(kind)
            flags |= {flag[2:]: name for flag in parameter.flags}
            flags |= {choice: f"{name}={choice}" for choice in parameter.switches}
        return OptionSyntax(kinds, write, true, flags=flags)

    @functools.cached_property
    def keywords(self) -> OptionSyntax:
        """The syntax of Python's keywords."""
        return self.syntax(lambda each: (each.name, each.kind), _as_keyword, "True")

    def _completed(self, given: Arguments) -> dict[str, Any]:
        """The arguments with the defaults, each in the form that the function takes."""
        return {
            p.name: p.accepted(given[p.name]) if p.name in given else p.default
            for p in self.parameters
        }

    def _check_outputs(self, arguments: Arguments, inputs: Iterable[FilePath]) -> None:
        from labio.writing import check_writable

        taken: set[Path] = set()
        for name, output in self.outputs.items():
            if (path := arguments.get(name)) is None:
                continue
            if output.check:
                output.check(path)
            if not isinstance(output, OutputFolder):
                check_writable(path, inputs=inputs)
            elif output.writer and Path(path).exists() and not Path(path).is_dir():
                raise InputError("this is a file", source=path, remedy=f"give --{name} a folder")
            if Path(path).resolve() in taken:
                problem = "two outputs have the same name"
                raise InputError(problem, source=path, remedy="give each its own")
            taken.add(Path(path).resolve())


def job(
    name: str = "", *, extending: Callable[..., Any] | None = None
) -> Callable[[Callable[_Signature, _Returned]], Callable[_Signature, _Returned]]:
    """Declare a function to be a job. Each parameter is `Annotated[type, Option(help)]`.

    The command and the service read the signature without running it, so its module imports
    nothing heavy at the top. The function need not use an output that has a `writer`.

    With `extending`, the function is a command that has all of another job's options, as
    `**options`, besides its own. It calls `work_of(other)(**options)`.
    """

    def declare(function: Callable[_Signature, _Returned]) -> Callable[_Signature, _Returned]:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        base = job_of(extending) if extending else None
        inherited = base.parameters if base else ()
        parameters = {p.name: p for p in (*inherited, *map(Parameter.of, own))}
        description = inspect.getdoc(function) or ""
        declared = JobSpec(name, function, description, tuple(parameters.values()), base)

        @functools.wraps(function)
        def run(*positional: Any, **keywords: Any) -> Any:
            given = dict(plain.bind(*positional, **keywords).arguments)
            result = declared.compute(given)
            list(declared.write(result, given))
            return result

        plain = signature.replace(parameters=list(map(_without_help, declared.parameters)))
        vars(run).update(job=declared, __signature__=plain)
        run.__doc__ = _docstring(declared)
        return run

    return declare


def job_of(function: Callable[..., Any]) -> JobSpec:
    declared: JobSpec = vars(function)["job"]
    return declared


def work_of(function: Callable[..., _Returned]) -> Callable[..., _Returned]:
    """A job without the writing of its outputs, for a command that extends it."""
    return job_of(function).function


def advising_in_keywords(exported: object) -> object:
    """A job as `floatlab` exports it, whose errors and warnings name keywords in place of flags."""
    if not inspect.isfunction(exported) or "job" not in vars(exported):
        return exported

    @functools.wraps(exported)
    def advising(*arguments: Any, **keywords: Any) -> Any:
        with job_of(exported).keywords.in_use():
            return exported(*arguments, **keywords)

    advising.__module__ = "floatlab"  # where pickle looks for it
    return advising


def _as_keyword(name: str, value: str) -> str:
    keyword = f"{name}={value}"
    return f"table_options=TableOptions({keyword})" if name in TABLE_OPTIONS else keyword


def _without_help(parameter: Parameter) -> inspect.Parameter:
    kinds = inspect.Parameter
    kind = kinds.POSITIONAL_OR_KEYWORD if parameter.positional else kinds.KEYWORD_ONLY
    return kinds(parameter.name, kind, default=parameter.default, annotation=parameter.kind)


def _docstring(declared: JobSpec) -> str:
    surfaces = (declared.keywords,)
    arguments = (
        textwrap.fill(
            f"{each.name}: {reworded(each.help, surfaces)} {each.option.in_python}".rstrip(),
            _DOCSTRING_WIDTH,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )
        for each in declared.parameters
    )
    return "\n".join([reworded(declared.description, surfaces), "", "Args:", *arguments])


def _paths(values: Iterable[Any]) -> Iterator[FilePath]:
    """Python may also give a table or a model itself, which is no file."""
    for value in values:
        if isinstance(value, str | PathLike):
            yield value
        elif isinstance(value, list | tuple):
            yield from (each for each in value if isinstance(each, str | PathLike))
