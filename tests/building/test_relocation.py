import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from building.check_wheel import lowest_versions
from building.relocation import Relocation, RelocationError, lay_out_wheel

ROOT = Path(__file__).parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
HOOK = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]


@pytest.fixture
def checkout(tmp_path):
    files = {
        "floatlab/__init__.py": "",
        "floatlab/__init__.pyi": "from analysis.fitting import N as N\n",
        "floatlab/page.js": "analysis.fitting",
        "analysis/__init__.py": "",
        "analysis/fitting.py": "N = 7\n",
        "analysis/__pycache__/fitting.pyc": "",
        "config/plan.toml": "",
        "building/driver_aliases.py": "",
    }
    for name, text in files.items():
        (tmp_path / "checkout" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "checkout" / name).write_text(text)
    return tmp_path / "checkout"


@pytest.mark.parametrize(
    "marked",
    [
        "from @analysis import fitting",
        "from @analysis.fitting import (\n    N,  # of analysis.fitting\n)",
        "def f():\n    if 'µ': from @analysis.fitting import N",
        "import os, @analysis.fitting as analysis",
        "DRIVERS = {'one': '@analysis.fitting:N'}",
        "x: '@analysis.fitting.N'",
        "text = 'see\\n@analysis.fitting'",
        "import_module('@analysis'); import_module('.fitting', package='@analysis')",
        "importlib.import_module(f'@analysis.{name}'); import_module('@analysis.' + name)",
        "logging.getLogger('@analysis'); sys.modules['@analysis']",
        "run([python, '-m', '@analysis', 'analysis']); system('python -m @analysis')",
        "run([python, '-c', 'from @analysis import fitting'])",
        # The rest name no module.
        "from .analysis import fitting; from floatlab.analysis import fitting",
        "import analysis_tools, my.analysis",
        "kind = 'analysis'; page = 'analysis.html'; file = 'analysis/fitting.py'",
        "print(analysis.fitting, f'{analysis.fitting} {analysis!r}', 'Run the analysis.')",
    ],
)
def test_the_prefix_goes_where_a_module_is_named_and_nowhere_else(checkout, marked):
    rewritten = Relocation(checkout, ["analysis"]).rewrite(marked.replace("@", ""))
    assert rewritten == marked.replace("@", "floatlab.")


@pytest.mark.parametrize(
    "source",
    [
        "name = f'analysis.{module}'",
        "name = 'analysis.%s' % module",
        "name = 'analy' 'sis.fitting'",
        "__import__('analysis.fitting')",
        "exec('import analysis')",
    ],
)
def test_a_reference_that_cannot_be_rewritten_fails_the_build(checkout, tmp_path, source):
    (checkout / "analysis" / "odd.py").write_text(f"\n{source}\n")
    with pytest.raises(RelocationError, match=r"odd\.py:2: "):
        lay_out_wheel(checkout, ["analysis"], tmp_path / "wheel")


@pytest.mark.parametrize("name", ["analysis.py", "analysis/__init__.py", "config.py"])
def test_a_module_that_a_package_would_replace_fails_the_build(checkout, tmp_path, name):
    (checkout / "floatlab" / name).parent.mkdir(exist_ok=True)
    (checkout / "floatlab" / name).touch()
    with pytest.raises(RelocationError, match="stands where"):
        lay_out_wheel(checkout, ["analysis"], tmp_path / "wheel")


@pytest.mark.parametrize("statement", ["import analysis.fitting", "import os, analysis"])
def test_a_plain_import_binds_the_same_name(checkout, tmp_path, statement):
    source = f"{statement}\nfrom analysis.fitting import N\nprint(analysis.fitting.N, dir()[-2:])"
    (checkout / "floatlab" / "__main__.py").write_text(source)
    lay_out_wheel(checkout, ["analysis"], tmp_path / "wheel")
    run = [sys.executable, "-S", "-E", "-m", "floatlab"]
    before, after = (subprocess.check_output(run, cwd=at) for at in (checkout, tmp_path / "wheel"))
    assert before == after


def test_stubs_are_rewritten_and_other_files_are_copied(checkout, tmp_path):
    files = lay_out_wheel(checkout, ["analysis"], tmp_path / "wheel")
    texts = {file.relative_to(tmp_path / "wheel").as_posix(): file.read_text() for file in files}
    assert texts["floatlab/__init__.pyi"] == "from floatlab.analysis.fitting import N as N\n"
    assert texts["floatlab/page.js"] == "analysis.fitting"
    assert "floatlab/config/plan.toml" in texts
    assert not any("__pycache__" in name for name in texts)


def test_this_checkout_can_be_relocated(tmp_path):
    assert {*HOOK["lower-packages"], "floatlab"} == {f.parent.name for f in ROOT.glob("*/py.typed")}
    plain = re.compile(rf"^\s*(from|import) ({'|'.join(HOOK['lower-packages'])})[. ]", re.MULTILINE)
    files = [f for f in lay_out_wheel(ROOT, HOOK["lower-packages"], tmp_path) if f.suffix == ".py"]
    assert [file for file in files if plain.search(file.read_text(encoding="utf-8"))] == []


def test_every_dependency_has_a_floor_to_install():
    assert all("==" in line for line in lowest_versions(SETTINGS["project"]))
    with pytest.raises(SystemExit, match="Give tzdata a lowest version"):
        lowest_versions(SETTINGS["project"] | {"dependencies": ["tzdata"]})
