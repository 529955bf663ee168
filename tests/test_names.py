"""Each class name has one meaning, and `help()` explains the classes that users touch."""

import ast
import doctest
import inspect
import re
from collections import defaultdict
from pathlib import Path

import pytest

from acquisition.bench import Bench
from acquisition.database.reader import LabReader
from acquisition.running.resuming import ResumeOptions
from analysis.models.life_model import LifeModel
from drivers.clocks import Clock
from drivers.hookup import Hookup
from drivers.potentiostat import Demands, Identity, Potentiostat, Rating, Reading, Step
from labio.errors import FloatlabError, InputError
from labio.estimate import Estimate
from labio.notices import Notice
from labio.tables import TableOptions

ROOT = Path(__file__).parents[1]
PACKAGES = ("acquisition", "adequacy", "analysis", "drivers", "floatlab", "labio")
PUBLIC_CLASSES = (
    *(Bench, ResumeOptions, LabReader, LifeModel, Estimate, Notice, TableOptions),
    *(FloatlabError, InputError),
    *(Potentiostat, Hookup, Clock, Demands, Identity, Rating, Reading, Step),
)


def test_no_class_name_is_defined_twice():
    places = defaultdict(list)
    for package in PACKAGES:
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.ClassDef):
                    places[node.name].append(path.relative_to(ROOT).as_posix())
    assert "Bench" in places
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}


def unexplained(owner, arguments):
    """The arguments that the docstring does not list, or a note that there is no docstring."""
    if not owner.__doc__:
        return ["no docstring"]
    listed = re.findall(r"^ +(\w+): ", owner.__doc__.partition("Args:")[2], re.MULTILINE)
    return [name for name in arguments if name not in (*listed, "self", "cls")]


@pytest.mark.parametrize("kind", PUBLIC_CLASSES, ids=lambda kind: kind.__name__)
def test_help_explains_every_public_method_and_argument(kind):
    takes_arguments = kind not in (FloatlabError, Clock)
    gaps = {kind: unexplained(kind, inspect.signature(kind).parameters if takes_arguments else ())}
    for name in vars(kind):
        member = getattr(kind, name, None)
        if name.startswith("_"):
            continue
        if isinstance(member, property):
            gaps[name] = unexplained(member, ())
        elif inspect.isroutine(member):
            gaps[name] = unexplained(member, inspect.signature(member).parameters)
    assert {name: missing for name, missing in gaps.items() if missing} == {}


@pytest.mark.parametrize("kind", [Estimate, InputError, LifeModel, Notice])
def test_the_examples_in_help_give_what_they_show(kind):
    failed, attempted = doctest.testmod(inspect.getmodule(kind))
    assert attempted
    assert not failed
