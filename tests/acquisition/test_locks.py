import os
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from acquisition.host.locks import InUse, cell_lock, instrument_lock


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_port_stays_claimed_while_it_is_used():
    ours, theirs = os.openpty()
    port = os.ttyname(theirs)
    with instrument_lock(port):
        time.sleep(0.02)
        with open(port, "wb", buffering=0) as line:  # noqa: PTH123
            line.write(b"*IDN?\n")
        with pytest.raises(InUse), instrument_lock(port):
            pass
    os.close(ours)
    os.close(theirs)


@pytest.mark.skipif(os.name != "posix", reason="ports are files only on POSIX")
def test_a_claim_does_not_pass_to_the_next_port_of_the_same_name(tmp_path):
    port = tmp_path / "ttyUSB0"
    port.touch()
    with instrument_lock(str(port)):
        port.unlink()
        time.sleep(0.02)  # file times move in ticks
        port.touch()
        with instrument_lock(str(port)), pytest.raises(InUse), instrument_lock(str(port)):
            pass


def test_a_lock_won_on_a_file_that_has_gone_is_not_held(tmp_path, monkeypatch):
    """The holder leaves, and another comes, between a claimant's opening and locking the file."""
    fcntl = pytest.importorskip("fcntl")
    database, flock = tmp_path / "lab.db", fcntl.flock
    with ExitStack() as first, ExitStack() as second:

        def change_holder_then_lock(*arguments):
            monkeypatch.undo()
            first.close()
            second.enter_context(cell_lock(database, "A1"))
            flock(*arguments)

        first.enter_context(cell_lock(database, "A1"))
        monkeypatch.setattr(fcntl, "flock", change_holder_then_lock)
        with pytest.raises(InUse), cell_lock(database, "A1"):
            pass


@pytest.mark.skipif(os.name != "posix", reason="only POSIX removes a file that is open")
def test_a_holder_that_leaves_does_not_remove_the_next_holders_lock(tmp_path, monkeypatch):
    """Another comes between the holder's removing the file and letting go of it."""
    database, unlink = tmp_path / "lab.db", Path.unlink
    with ExitStack() as second:

        def remove_then_claim(path):
            monkeypatch.undo()
            unlink(path)
            second.enter_context(cell_lock(database, "A1"))

        with cell_lock(database, "A1"):
            monkeypatch.setattr(Path, "unlink", remove_then_claim)
        with pytest.raises(InUse), cell_lock(database, "A1"):
            pass
