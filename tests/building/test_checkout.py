"""In a checkout, a user's file can take the name of a lower package."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LOWER_PACKAGES = sorted({file.parent.name for file in ROOT.glob("*/py.typed")} - {"floatlab"})


@pytest.fixture
def python(tmp_path):
    def run(*arguments):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True}
        return subprocess.run([sys.executable, *arguments], capture_output=True, **options)

    return run


@pytest.mark.parametrize("name", LOWER_PACKAGES)
def test_a_script_is_named_and_is_not_run_again(python, tmp_path, name):
    (script := tmp_path / f"{name}.py").write_text("print('ran')\nimport floatlab\nfloatlab.fit")
    done = python(script.name)
    assert done.stdout == "ran\n"
    assert f"ImportError: {script} hides floatlab's own `{name}`" in done.stderr
    assert f"Rename your {name}.py" in done.stderr


def test_the_command_names_a_package_without_a_traceback(python, tmp_path):
    (tmp_path / "drivers").mkdir()
    (tmp_path / "drivers" / "__init__.py").touch()
    done = python("-m", "floatlab", "runs", "--db", "lab.db")
    assert done.returncode == 1
    assert done.stderr.startswith(f"Error: {tmp_path / 'drivers' / '__init__.py'} hides")


def test_a_file_that_comes_after_the_import_is_named(python, tmp_path):
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "analysis.py").touch()
    done = python("-c", "import floatlab, os; os.chdir('project'); floatlab.fit")
    assert f"{tmp_path / 'project' / 'analysis.py'} hides" in done.stderr


def test_a_folder_of_data_hides_nothing(python, tmp_path):
    (tmp_path / "analysis").mkdir()
    assert python("-c", "import floatlab; floatlab.fit").returncode == 0
