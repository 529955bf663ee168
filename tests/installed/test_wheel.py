"""The wheel, beside a user's files of the lower packages' names. `make test-wheel` runs these."""

import json
import os
import pkgutil
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import pytest

import floatlab
from tests.floatlab.service.rig import command


def python(*arguments, cwd, **variables):
    options = {"cwd": cwd, "env": os.environ | variables, "text": True, "timeout": 600}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", ["acquisition", "adequacy", "analysis", "labio"])
def test_these_tests_run_beside_the_users_files(name, tmp_path):
    with pytest.raises(AssertionError, match=f"imported the wrong {name}"):
        python("-c", f"import {name}", cwd=tmp_path)


def test_every_installed_name_is_floatlabs():
    assert Path(floatlab.__file__).is_relative_to(sys.prefix)
    tops = {file.parts[0] for file in metadata.files("floatlab")} - {"..", "__pycache__"}
    assert {name for name in tops if not name.lstrip("_").startswith("floatlab")} == set()


def test_every_module_imports():
    found = [module.name for module in pkgutil.walk_packages(floatlab.__path__, "floatlab.")]
    assert "floatlab.drivers.potentiostat" in found
    for name in found:
        import_module(name)
    assert all(getattr(floatlab, name) for name in floatlab.__all__)


def test_the_demo_runs_and_its_kernels_are_cached(tmp_path):
    result = json.loads(python("-m", "floatlab", "demo", "--json", cwd=tmp_path))
    lole = result["adequacy"]["cases"][0]["indices"]["lole_h"]
    assert lole["estimate"] == pytest.approx(9.394175, abs=3 * lole["stderr"])
    assert result["simulated_campaign"]["worst_life_error"] < 0.02

    python("-m", "floatlab", "init", ".", cwd=tmp_path)
    study = ("-m", "floatlab", "adequacy", "rts79-supercapacitor.toml", "--years", "100")
    python(*study, cwd=tmp_path)
    log = python(*study, cwd=tmp_path, NUMBA_DEBUG_CACHE="1")
    assert "data loaded" in log
    assert "data saved" not in log


def test_a_script_called_analysis_fits(tmp_path, config_dir):
    table = str(config_dir / "supercapacitor-lifetimes.csv")
    (tmp_path / "analysis.py").write_text(
        f"import floatlab\nprint(floatlab.fit({table!r}, model='ipl').model.parameters['n'])"
    )
    assert float(python("analysis.py", cwd=tmp_path)) == pytest.approx(5.910868, rel=1e-4)


def test_the_service_runs_jobs_in_processes_of_their_own(tmp_path, config_dir):
    with command(tmp_path, "--db", "lab.db") as api:
        for name in ("supercapacitor-lifetimes.csv", "rts79.toml", "rts79-load.csv"):
            api.upload(name, (config_dir / name).read_bytes())
        fit = api.act("/jobs/fit", {"table": "supercapacitor-lifetimes.csv", "model": "ipl"})
        study = api.act("/jobs/adequacy", {"study": "rts79.toml", "years": 2000})
        assert api.result(fit)["parameters"]["n"] == pytest.approx(5.910868, rel=1e-4)
        lole = api.result(study)["indices"]["lole_h"]
        assert lole["estimate"] == pytest.approx(9.394175, abs=3 * lole["stderr"])
        assert api.get(f"/jobs/{fit['id']}/report.html").is_success
