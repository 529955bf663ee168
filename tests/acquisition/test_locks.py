import os
import time

import pytest

from acquisition.locks import InUse, instrument_lock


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
