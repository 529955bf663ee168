"""The computer's sleep, locks and drives. Other systems are played as they are documented."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from types import SimpleNamespace

import pytest
import wakepy

import floatlab
from acquisition.database import connection
from acquisition.host import clock, drives
from acquisition.host.locks import instrument_lock, shared_folder
from acquisition.running.wiring import Wiring
from drivers.simulator import Simulator
from labio.errors import InputError
from labio.writing import write_text
from tests.acquisition.tampering import alter_readings, raising

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's own calls")


@pytest.mark.parametrize(
    ("platform", "counts_sleep"), [("linux", "boot"), ("darwin", "monotonic"), ("win32", "counter")]
)
def test_a_real_instruments_clock_counts_a_suspend(make_plan, monkeypatch, platform, counts_sleep):
    times_s = {"boot": 0.0, "monotonic": 0.0, "counter": 0.0}
    system = SimpleNamespace(CLOCK_BOOTTIME="boot", CLOCK_MONOTONIC="monotonic")
    system.clock_gettime, system.perf_counter = times_s.get, lambda: times_s["counter"]
    monkeypatch.setattr(clock, "time", system)
    monkeypatch.setattr(clock, "sys", SimpleNamespace(platform=platform))
    plan = make_plan({"driver": "keithley2400", "address": "COM3"})
    instrument = Wiring(plan, plan.channel[0]).instrument
    times_s[counts_sleep] += 8 * 3600
    assert instrument.clock.now_s() == 8 * 3600


@pytest.fixture
def real_plan(make_plan, monkeypatch, tmp_path):
    """A short plan, whose simulator passes for a real instrument."""
    identify = Simulator._open_link
    monkeypatch.setattr(
        Simulator,
        "_open_link",
        lambda self: replace(identify(self), simulated=False, serial=str(tmp_path)),
    )
    return make_plan(protocol={"max_duration": "1 h"})


def test_the_computer_is_kept_awake_while_a_real_cell_is_driven(real_plan, db, sql, monkeypatch):
    requests, at_each_reading = [], set()

    @contextmanager
    def running(**_options):
        requests.append("held")
        yield SimpleNamespace(active=True)
        requests.clear()

    monkeypatch.setattr(wakepy.keep, "running", running)
    alter_readings(monkeypatch, lambda _, reading: at_each_reading.add(len(requests)) or reading)
    floatlab.run_plan(real_plan, db)
    assert (at_each_reading, requests) == ({1}, [])
    assert not sql("SELECT 1 FROM events WHERE kind = 'may_sleep'")


def test_a_computer_that_cannot_be_kept_awake_runs_on_and_says_so(real_plan, db, sql, monkeypatch):
    monkeypatch.setattr(wakepy.keep, "running", lambda **_: raising(OSError("no desktop"))())
    assert floatlab.run_plan(real_plan, db).cells[0].state == "completed"
    assert sql("SELECT count(*) FROM events WHERE kind = 'may_sleep'") == [(1,)]


def test_an_instruments_lock_holds_whatever_the_temporary_folder(tmp_path):
    claim = "from acquisition.host.locks import *\nwith instrument_lock(sys.argv[1]): pass"
    key, own = f"test {tmp_path}", dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(tmp_path))
    with instrument_lock(key):
        command = [sys.executable, "-c", f"import sys\n{claim}", key]
        other = subprocess.run(command, env=os.environ | own, capture_output=True, text=True)
    assert "already in use" in other.stderr


@linux_only
def test_any_user_can_open_an_instruments_lock(tmp_path):
    before = set(shared_folder("linux").glob("floatlab-*.lock"))
    with instrument_lock(f"test {tmp_path}"):
        made = set(shared_folder("linux").glob("floatlab-*.lock")) - before
        assert 0o666 in {file.stat().st_mode & 0o777 for file in made if file.exists()}


@linux_only
def test_another_user_is_kept_off_an_instrument_until_it_is_free(tmp_path):
    if os.getuid() != 0:
        pytest.skip("only root can play two users")
    key = f"test {tmp_path}"
    script = (
        "import os, sys; from acquisition.host.locks import instrument_lock\n"
        "with instrument_lock(sys.argv[1] + ', to load every module first'): pass\n"
        "os.setuid(65534)\n"
        "with instrument_lock(sys.argv[1]): print('mine')"
    )
    command = [sys.executable, "-c", script, key]
    with instrument_lock(key):
        assert "already in use" in subprocess.run(command, capture_output=True, text=True).stderr
    assert subprocess.run(command, capture_output=True, text=True).stdout == "mine\n"


def test_windows_and_macos_keep_locks_in_the_folder_that_users_share(monkeypatch):
    monkeypatch.setenv("PUBLIC", "D:/Users/Public")
    assert shared_folder("win32") == Path("D:/Users/Public")
    assert shared_folder("darwin") == Path("/Users/Shared")


@linux_only
@pytest.mark.parametrize("kind", ["nfs4", "cifs", "fuse.sshfs"])
def test_a_database_on_a_network_drive_is_read_but_never_written(
    make_plan, db, tmp_path, monkeypatch, kind
):
    plan, share = make_plan(protocol={"max_duration": "1 h"}), tmp_path / "lab share"
    (share / "local").mkdir(parents=True)
    escaped = str(share).replace(" ", "\\040")
    mounts = f"/dev/sda / ext4 rw 0 0\nnas:/ {escaped} {kind} rw 0 0\nx {escaped}/local xfs rw 0 0"
    (tmp_path / "mounts").write_text(mounts)
    monkeypatch.setattr(drives, "_MOUNTS", tmp_path / "mounts")
    with pytest.raises(InputError, match="network drive"):
        floatlab.run_plan(plan, share / "lab.db")
    assert [each.name for each in share.iterdir()] == ["local"]
    floatlab.run_plan(plan, share / "local" / "lab.db")
    floatlab.back_up(share / "local" / "lab.db", share / "copy.db")
    assert floatlab.list_cells(share / "copy.db").cells[0].state == "completed"
    with pytest.raises(InputError, match="network drive"):
        connection.connect_to_write(share / "copy.db")


def test_macos_names_its_network_drives_in_the_output_of_mount(monkeypatch):
    listing = (
        "/dev/disk3s1s1 on / (apfs, sealed, local, read-only, journaled)\n"
        "//ana@nas/Lab%20data on /Volumes/Lab data (2) (smbfs, nodev, nosuid, mounted by ana)\n"
    )
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: listing)
    assert drives.is_on_network(PurePosixPath("/Volumes/Lab data (2)/a/lab.db"), "darwin")
    assert not drives.is_on_network(PurePosixPath("/Users/ana/lab.db"), "darwin")


def test_no_database_is_begun_in_a_synced_folder(make_plan, db, tmp_path):
    plan, synced = make_plan(protocol={"max_duration": "1 h"}), tmp_path / "OneDrive - Uni"
    synced.mkdir()
    with pytest.raises(InputError, match="synced folder 'OneDrive - Uni'"):
        floatlab.run_plan(plan, synced / "lab.db")
    floatlab.run_plan(plan, db)
    assert floatlab.run_plan(make_plan(), shutil.copy(db, synced), resume=True).finished


@linux_only
def test_a_drive_that_refuses_the_write_ahead_log_is_refused(db, monkeypatch):
    uri = connection._uri  # this way of locking has no shared memory, which the log needs
    monkeypatch.setattr(connection, "_uri", lambda *parts: f"{uri(*parts)}&vfs=unix-dotfile")
    with pytest.raises(InputError, match="write-ahead log"):
        connection.connect_to_write(db)


def test_commits_ask_macos_to_empty_the_drives_cache(db):
    with closing(connection.connect_to_write(db)) as writing:
        assert writing.execute("PRAGMA fullfsync").fetchone() == (1,)


def test_a_file_that_windows_briefly_holds_open_is_still_replaced(tmp_path, monkeypatch):
    refusals, rename = [PermissionError(13, "Access is denied")] * 2, Path.replace

    def scanned(scratch, target):
        if refusals:
            raise refusals.pop()
        return rename(scratch, target)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    write_text(tmp_path / "lives.csv", "new")
    assert (tmp_path / "lives.csv").read_text() == "new"
