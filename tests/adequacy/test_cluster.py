"""A real Dask scheduler and worker processes, all on the loopback interface."""

import json
import socket
import subprocess
import sys
import time

import pytest

from adequacy.evaluation.assessment import assess, assess_all
from adequacy.evaluation.cluster import Cluster
from adequacy.model.sampling import SamplingOptions
from adequacy.studies.assembly import build_system
from adequacy.studies.scenarios import list_cases
from adequacy.studies.study import read_study
from labio.errors import FloatlabError
from tests.adequacy.small_systems import random_system

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def start(tmp_path):
    """Starts a process of the cluster, which is ended with the test."""
    processes = []

    def run(role, *arguments):
        with (tmp_path / f"{role}-{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments]
            processes.append(subprocess.Popen(command, cwd=tmp_path, stdout=log, stderr=log))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.wait()


def address_in(file, scheduler):
    while scheduler.poll() is None:
        try:
            return json.loads(file.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    pytest.fail("the scheduler did not start")


def test_a_cluster_gives_the_local_result_even_if_a_worker_dies(start, cli, config_dir, tmp_path):
    study = config_dir / "rts79-scenarios.toml"
    systems = [build_system(case.study) for case in list_cases(read_study(study))[:2]]
    sampling = SamplingOptions(years=20_000)
    local = assess_all(systems, sampling)

    file = tmp_path / "scheduler.json"
    address = address_in(file, start("scheduler", "--port", "0", "--scheduler-file", str(file)))
    with pytest.raises(FloatlabError, match=r"has no workers|Cannot reach"):
        assess(systems[0], sampling, Cluster(address, patience_s=1))

    options = ("--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path))
    workers = [start("worker", address, *options) for _ in range(2)]
    with distributed.Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    killed_at = []

    def kill_one(done, total):
        if not killed_at:
            workers[0].kill()
            killed_at.append(done / total)

    assert assess_all(systems, sampling, Cluster(address, patience_s=120), kill_one) == local
    assert killed_at[0] < 0.5
    assert workers[0].wait() != 0

    command = ("adequacy", study, "--years", 300, "--elcc", "U400", "--no-resume", "--json")
    command += ("--scenario", "base", "--scenario", "maintenance")
    assert cli(*command, "--scheduler", address, "--workers", 1).json == cli(*command).json


def test_a_scheduler_that_is_not_there_is_reported():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        cluster = Cluster(f"tcp://127.0.0.1:{unused.getsockname()[1]}", patience_s=0.3)
        with pytest.raises(FloatlabError, match="Cannot reach a Dask scheduler"):
            assess(random_system(0), SamplingOptions(years=10), cluster)


@pytest.mark.parametrize("odd", ["scheduler", "worker"])
def test_a_machine_that_has_floatlab_under_other_names_is_reported(start, tmp_path, odd):
    hide = ("--preload", f"import sys; sys.modules[{Cluster.__module__!r}] = None")
    options = {"scheduler": (), "worker": ()} | {odd: hide}
    file = tmp_path / "scheduler.json"
    listen = ("--port", "0", "--scheduler-file", str(file))
    address = address_in(file, start("scheduler", *listen, *options["scheduler"]))
    start("worker", address, "--no-nanny", "--local-directory", str(tmp_path), *options["worker"])
    with pytest.raises(FloatlabError, match="all with --editable"), Cluster(address, 120).open():
        pass
