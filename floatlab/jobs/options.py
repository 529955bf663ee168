"""What a job's signature can say about an option, besides its name, type and default."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from typing import Any

FilePath = str | PathLike[str]


@dataclass(frozen=True)
class Option:
    """The help of an option, and where the command and the service differ from the defaults.

    Write `help` with the command's flags: Python's help and the service's show their own forms.
    A parameter before `*` is the command's argument, unless it has `flags`.
    """

    help: str
    metavar: str | None = None
    _: KW_ONLY
    #: A value as it is typed after the flag, which the help then shows.
    example: str = ""
    #: What only Python's help adds.
    in_python: str = ""
    #: The heading that the command's help lists it under.
    panel: str | None = None
    #: Separated by spaces. By default, the parameter's name with hyphens.
    flags: str = ""
    #: The command also takes it as an argument, in place of its flag.
    or_argument: bool = False
    #: Each choice but the default is also a flag of its own.
    switches: bool = False
    #: Turns the command's text, or its list of texts if the flag repeats, into the value.
    parse: Callable[[Any], Any] | None = None
    #: Its name in the service's request. By default, the parameter's.
    request_field: str = ""
    #: Bounds that the service checks at once: `ge`, `gt`, `le` and `lt`. The command checks a
    #: range from `ge` to `le`, and leaves the rest to the job.
    limits: Mapping[str, float] = field(default_factory=dict)
    #: For a quantity, which is text with this unit or another of its kind.
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class InputFile(Option):
    """A file that the job reads. The service finds it in its data folder."""

    #: A request that names no file means the service's own database.
    or_database: bool = False


class InputFolder(InputFile):
    """A folder of files that the job reads."""


class ModelFile(InputFile):
    """A model.json. Python may give the fit itself, and a request the job that made it."""


class LabDatabase(InputFile):
    """The lab database. The service always gives its own."""


@dataclass(frozen=True, kw_only=True)
class OutputFile(Option):
    """A file to write. It is checked before the work starts.

    A request says true or false for it, and the service calls the file `name`, or else `metavar`.
    """

    name: str = ""
    panel: str | None = "Output"
    #: The result's method that writes it. Without one, the job writes the file itself.
    writer: str = ""
    #: Other options of the job, which `writer` takes as keywords.
    using: tuple[str, ...] = ()
    #: The service writes it unless told not to, if the result has one.
    by_default: bool = False
    #: Raises InputError for a name that does not suit, such as one with the wrong suffix.
    check: Callable[[FilePath], object] | None = None

    @property
    def file_name(self) -> str:
        return self.name or str(self.metavar)


class OutputFolder(OutputFile):
    """A folder to write files in. It is made if it does not exist."""


class ScratchFolder(Option):
    """A folder that keeps work from one run to the next. A request gives only a name for it."""


class PythonOnly(Option):
    """A callback, or another argument that only Python can give."""


@dataclass(frozen=True, kw_only=True)
class ProgressCallback(PythonOnly):
    """The command shows a bar, and the service a share, under the words `stage`."""

    stage: str
