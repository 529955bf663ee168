"""A driver written for the first release, whose manual offered the top-level `drivers` package."""

import os
import subprocess
import sys

import pytest

ACME = """
from drivers.errors import LinkLost
from drivers.hookup import Hookup
from drivers.potentiostat import Potentiostat
from drivers.simulator import Simulator

class Acme(Potentiostat):
    def __init__(self, hookup):
        if not isinstance(hookup, Hookup):
            raise LinkLost("another Hookup")
        self.inner = Simulator(hookup)
        super().__init__(hookup.address, self.inner.clock)

    def _open_link(self): return self.inner._open_link()
    def _close_link(self): self.inner._close_link()
    def _rating(self): return self.inner._rating()
    def _configure(self, demands): self.inner._configure(demands)
    def _start(self, step): self.inner._start(step)
    def _read(self, step): return self.inner._read(step)
    def _switch_off(self): self.inner._switch_off()
"""
PLAN = """
name = "Acme"
limits = { min_voltage = "-0.05 V", max_voltage = "1.3 V", max_current = "20 mA" }
sampling = { interval = "5 min", log_interval = "5 min" }

[protocol]
pulse = "1 h"
check_current = "5 mA"
check_window = ["0.1 V", "0.75 V"]
check_cycles = 1
max_duration = "2 h"

[[channel]]
cell = "A1"
voltage = "0.9 V"
temperature = "25 degC"
driver = "acme"
"""
USERS_FILES = {
    "none": [],
    "regular": ["drivers/__init__.py", "drivers/oven.py"],
    "namespace": ["drivers/oven.py"],
}


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder of the user's that holds Acme's package and the given files."""
    (tmp_path / "plan.toml").write_text(f"{PLAN}address = 'slot {tmp_path.name}'\n")
    (tmp_path / "acme_floatlab.py").write_text(ACME)
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[floatlab.drivers]\nacme = acme_floatlab:Acme\n")

    def run(*arguments, files=(), status=0):
        for name in files:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text("OWNER = 'user'\n")
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        options = {"cwd": tmp_path, "env": environment, "text": True, "timeout": 120}
        done = subprocess.run([sys.executable, *arguments], capture_output=True, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize("kind", USERS_FILES)
def test_it_runs_a_plan(python, kind):
    python("-m", "floatlab", "run", "plan.toml", "--db", "lab.db", files=USERS_FILES[kind])
    assert "A1" in python("-m", "floatlab", "export", "checks", "--db", "lab.db")


@pytest.mark.parametrize("kind", USERS_FILES)
def test_the_old_names_are_floatlabs_own_modules_even_before_it_is_imported(python, kind):
    script = (
        "import drivers.potentiostat, drivers.methodscript.packets\n"
        "from drivers import hookup\n"
        "import floatlab.drivers as ours\n"
        "assert drivers.potentiostat is ours.potentiostat and hookup is ours.hookup\n"
        "assert drivers.methodscript.packets is ours.methodscript.packets\n"
        "assert hookup.__spec__.name == 'floatlab.drivers.hookup'\n"
        "import drivers.oven\n"
    )
    files = USERS_FILES[kind]
    output = python("-c", script, files=files, status=0 if files else 1)
    assert files or "No module named 'drivers.oven'" in output


@pytest.mark.parametrize("files", [["drivers/__init__.py"], []], ids=["regular", "namespace"])
@pytest.mark.parametrize(
    "reach",
    [
        "sys.path.insert(0, 'lab')",
        "sys.path.append('lab')",
        # As setuptools' editable installs do.
        "from importlib.machinery import PathFinder\n"
        "class Finder:\n"
        "    find_spec = lambda name, path, target=None: PathFinder.find_spec(name, ['lab'])\n"
        "sys.meta_path.append(Finder)",
    ],
    ids=["before", "after", "finder"],
)
def test_a_users_module_of_the_same_name_is_never_hidden(python, files, reach):
    script = (
        f"import sys, floatlab.drivers.potentiostat\n{reach}\n"
        "import drivers.potentiostat\nprint(drivers.potentiostat.OWNER)"
    )
    files = [f"lab/{name}" for name in (*files, "drivers/potentiostat.py")]
    assert python("-c", script, files=files) == "user\n"


@pytest.mark.parametrize("file", ["drivers.py", "drivers/potentiostat.py"])
def test_a_users_file_that_takes_the_drivers_import_is_named(python, tmp_path, file):
    run = ("-m", "floatlab", "run", "plan.toml", "--db", "lab.db")
    assert str(tmp_path / file) in "".join(python(*run, files=[file], status=1).splitlines())
    (tmp_path / file).unlink()
    python(*run)


def test_it_loads_where_the_start_up_file_has_not_run(python):
    """As in a notebook that has just installed floatlab."""
    script = (
        "import sys\n"
        "sys.meta_path[:] = [f for f in sys.meta_path if 'floatlab' not in f.__module__]\n"
        "from floatlab.cli.app import main\n"
        "main(['run', 'plan.toml', '--db', 'lab.db'])"
    )
    python("-c", script)
