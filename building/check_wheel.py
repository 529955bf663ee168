"""Tests the wheel as a user would have it at worst: `python -m building.check_wheel [ARGUMENTS]`.

The wheel is built from the sdist, and installed with the oldest Python and the lowest dependencies
that pyproject.toml allows. Then pytest runs with ARGUMENTS, outside the checkout and beside files
that have the lower packages' names.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from building.relocation import Relocation, RelocationError

ROOT = Path(__file__).parents[1]
EXTRAS = ("cluster", "mpr")
TEST_TOOLS = ("httpx", "hypothesis", "pytest", "pytest-xdist")


def lowest_versions(project: dict[str, Any]) -> list[str]:
    """What users install, each pinned to its floor, so that a floor that cannot be had fails."""
    extras = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    requirements = [*project["dependencies"], *extras]
    if unbounded := [line for line in requirements if ">=" not in line]:
        sys.exit(f"Give {', '.join(unbounded)} a lowest version (>=) in pyproject.toml.")
    return [line.replace(">=", "==", 1) for line in requirements]


def install(project: dict[str, Any], folder: Path) -> Path:
    """Make an environment in `folder`, and return its Python."""

    def uv(*arguments: str | Path) -> None:
        subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)

    oldest = re.findall(r">= *([\d.]+)", project["requires-python"])[0]
    python = folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    uv("build", "--out-dir", folder, ROOT)
    uv("venv", "--python", oldest, folder / "venv")
    (wheel,) = folder.glob("*.whl")
    uv("pip", "install", "--python", python, wheel, *lowest_versions(project), *TEST_TOOLS)
    return python


def lay_out_tests(packages: list[str], folder: Path) -> None:
    """Copy the tests and what they read, with the imports that the wheel needs."""
    for name in ("config", "docs", "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    if (ROOT.parent / "shared").is_dir():
        (folder.parent / "shared").symlink_to(ROOT.parent / "shared")
    relocation = Relocation(ROOT, packages)
    for file in (folder / "tests").rglob("*.py"):
        if file.parent.name != "installed":  # those are written for the wheel
            with suppress(RelocationError):  # such a test fails only if it is asked for
                file.write_bytes(relocation.rewrite(file.read_bytes().decode()).encode())


def add_users_files(packages: list[str], folder: Path) -> None:
    """A `drivers` package, and for each other name a script that must never be imported."""
    (folder / "drivers").mkdir()
    (folder / "drivers" / "__init__.py").touch()
    for name in set(packages) - {"drivers"}:
        (folder / f"{name}.py").write_text(f"raise RuntimeError('imported the wrong {name}')\n")


def main(arguments: list[str]) -> int:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    hook = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]
    os.environ.pop("PYTHONPATH", None)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile every library
    with TemporaryDirectory(prefix="floatlab-wheel-") as scratch:
        python, work = install(settings["project"], Path(scratch)), Path(scratch, "work")
        lay_out_tests(hook["lower-packages"], work)
        add_users_files(hook["lower-packages"], work)
        environment = os.environ | {"PYTHONPATH": str(work)}
        return subprocess.call([python, "-m", "pytest", *arguments], cwd=work, env=environment)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
