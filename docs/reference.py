"""Write commands.md and python-reference.md from the jobs' signatures: python docs/reference.py"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import floatlab
from floatlab.cli.app import COMMANDS
from floatlab.jobs.job import JobSpec, job_of
from floatlab.jobs.options import OutputFile
from floatlab.jobs.parameter import Parameter, flattened
from floatlab.jobs.shared import TABLE_OPTIONS
from floatlab.service.jobs.kinds import KINDS

_GENERATED = "<!-- Made by docs/reference.py. Edit the source that it reads, and run it again. -->"
_COMMANDS_OPENING = """# Commands

Each command is also a [Python function](python-reference.md). Most are also a job of the
[service](service.md), at `POST /api/v1/jobs/COMMAND`. A request names a file of the data folder for
an input, and says `true` for an output.

An option's keyword in Python and its field in a request are the name in the second column. In
Python, `--decimal`, `--date-order`, `--encoding` and `--sheet` are the fields of
`table_options=TableOptions(...)`. Every command but `serve` takes `--json`. The exit status is 2
for bad input and 1 for any other failure."""
_PYTHON_OPENING = """# Python reference

Import every name from `floatlab`. [Python](python-api.md) shows how they fit together, and
`help(floatlab.fit)` gives the same text as this page."""


def commands_page() -> str:
    parts = [_GENERATED, _COMMANDS_OPENING]
    for heading, jobs in COMMANDS.items():
        parts.append(f"## {heading}")
        for name, job in jobs.items():
            header = "| Option | Keyword | Default | Meaning |\n|---|---|---|---|"
            rows = [_option_row(name, job, each) for each in flattened(job.parameters)]
            functions = [f"[`{each}`](python-reference.md#{each})" for each in _functions_of(job)]
            offered = f"Python: {', '.join(functions)}." + " Also a job." * (name in KINDS)
            parts += [f"### floatlab {name}", job.description, offered, "\n".join([header, *rows])]
    return "\n\n".join(parts) + "\n"


def python_page() -> str:
    exported = {name: getattr(floatlab, name) for name in floatlab.__all__}
    parts = [_GENERATED, _PYTHON_OPENING]
    for heading, is_kind in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        parts.append(f"## {heading}")
        for name, thing in exported.items():
            if is_kind(thing):
                parts += [f"### {name}", f"```text\n{chr(10).join(_help(name, thing))}\n```"]
    return "\n\n".join(parts) + "\n"


def _functions_of(job: JobSpec) -> Iterator[str]:
    """The exported function that is the command's job, or that the command extends."""
    for name in floatlab.__all__:
        exported = getattr(floatlab, name)
        if "job" in vars(exported) and job_of(exported) in (job, job.extends):
            yield name


def _option_row(command: str, job: JobSpec, parameter: Parameter) -> str:
    option = parameter.option
    flags = [*parameter.flags, *(f"--{choice}" for choice in parameter.switches)]
    if flags and bool in parameter.alternatives and parameter.default is not False:
        flags = [*flags, f"--no-{flags[0][2:]}"][:2]
    typed = [f"`{each}`" for each in [option.metavar] * (not flags or option.or_argument) + flags]
    in_python = parameter.name in {
        *(p.name for p in (job.extends or job).parameters),
        *TABLE_OPTIONS,
    }
    keyword = f"`{parameter.name}`" * in_python
    fields = KINDS[command].model_fields if command in KINDS else {}
    if parameter.request_field in fields and (option.request_field or not in_python):
        keyword += f" (request: `{parameter.request_field}`)"
    default = "required" if parameter.required else _default(parameter.default)
    meaning = parameter.help
    if not all(choice in meaning for choice in parameter.choices):
        meaning += f" One of {', '.join(parameter.choices)}."
    if parameter.item or parameter.is_mapping:
        meaning += " Repeatable." * bool(flags and (parameter.is_mapping or not option.parse))
    if fields and isinstance(option, OutputFile) and option.by_default:
        meaning += " The service writes it unless told not to."
    cells = (", ".join(typed), keyword.strip(), default, meaning)
    return "| " + " | ".join(re.sub(r"([|*<])", r"\\\1", cell) for cell in cells) + " |"


def _default(value: object) -> str:
    if value is None or value is False or value == ():
        return ""
    return f"`{','.join(map(str, value)) if isinstance(value, tuple) else value}`"


def _help(name: str, thing: Any) -> Iterator[str]:
    if inspect.isfunction(thing):
        yield from (f"{name}({_positional(thing)})", "", inspect.getdoc(thing) or "")
        return
    yield inspect.getdoc(thing) or ""
    for method, member in vars(thing).items():
        if not method.startswith("_") and (text := _own_doc(member)):
            called = getattr(thing, method)
            arguments = f"({_positional(called)})" if callable(called) else ""
            yield from ("", f".{method}{arguments}")
            yield from (f"    {line}".rstrip() for line in text.splitlines())


def _own_doc(member: object) -> str:
    is_code = inspect.isroutine(member) or isinstance(member, property)  # or a cached one
    return inspect.cleandoc(member.__doc__ or "") if is_code else ""


def _positional(function: Any) -> str:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    names = [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY]
    return ", ".join(names + ["..."] * (len(names) < len(parameters)))


PAGES = {"commands.md": commands_page, "python-reference.md": python_page}

if __name__ == "__main__":
    for page, text in PAGES.items():
        Path(__file__).with_name(page).write_text(text(), encoding="utf-8")
