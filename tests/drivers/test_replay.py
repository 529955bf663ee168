"""Records of `probe --record`, replayed against the drivers with no instrument."""

import json
import math
from collections import deque
from dataclasses import asdict
from pathlib import Path

import pytest

import floatlab
from drivers.clocks import VirtualClock
from drivers.errors import LinkLost
from drivers.visa_link import _RS232_BURST_BYTES
from floatlab.instruments.probing import probe_address

RECORDINGS = sorted((Path(__file__).parent / "recordings").glob("*.json"))


class ReplayedLink:
    """Stands for either kind of link, and insists on the recorded commands."""

    address, burst_bytes = "replay", math.inf

    def __init__(self, exchange):
        self.left = deque(exchange)

    def write(self, *commands):
        text = commands[0].decode() if isinstance(commands[0], bytes) else "\n".join(commands)
        assert self.left.popleft() == ["sent", text]

    def read_line(self, *_):
        kind, text = self.left.popleft()
        if kind == "lost":
            raise LinkLost(text)
        assert kind == "received"
        return text

    read = read_line

    def query(self, command):
        self.write(command)
        return self.read()

    def has_line(self):
        return self.left[0][0] == "received"

    def close(self):
        """Neither this nor discarding leaves an entry."""

    discard_input = discard_stale_replies = close


def replay(record, monkeypatch):
    link = ReplayedLink(record["exchange"])

    def visa_link(_address, _options, has_rs232):
        on_a_bus = record["request"]["address"].upper().startswith(("GPIB", "USB"))
        link.burst_bytes = _RS232_BURST_BYTES if has_rs232 and not on_a_bus else math.inf
        return link

    monkeypatch.setattr("drivers.keithley.VisaLink", visa_link)
    monkeypatch.setattr("drivers.keithley2450.Keithley2450._drop_dead_sockets", lambda _: False)
    monkeypatch.setattr("drivers.methodscript.emstat.SerialLink", lambda *_, **keys: link)
    monkeypatch.setattr("drivers.potentiostat.MonotonicClock", VirtualClock)
    monkeypatch.setattr("drivers.potentiostat.announced_pace", lambda firmware: None)
    findings = probe_address(**record["request"]).findings
    assert [asdict(finding) for finding in findings] == record["findings"] and not link.left


@pytest.mark.parametrize("source", ["keithley2450", "keithley2400", "methodscript", *RECORDINGS])
def test_a_record_replays_and_a_changed_command_is_noticed(tmp_path, monkeypatch, source):
    path = source if isinstance(source, Path) else tmp_path / "probe.json"
    if path != source:
        link = "tcp" if source == "keithley2400" else None
        with floatlab.emulate(source, resistor="1 kohm", speed=math.inf, link=link) as emulator:
            assert floatlab.probe_instrument(emulator.address, record=path, timeout="30 s").passed
    record = json.loads(path.read_text())
    replay(record, monkeypatch)
    [*_, last_sent] = (entry for entry in record["exchange"] if entry[0] == "sent")
    last_sent[1] += " "
    with pytest.raises(AssertionError):
        replay(record, monkeypatch)


def test_a_probe_that_gets_no_answer_is_recorded_too(tmp_path):
    path = tmp_path / "probe.json"
    with floatlab.emulate("keithley2450", fault_rate=1, faults=["silent"]) as emulator:
        with pytest.raises(LinkLost):
            floatlab.probe_instrument(emulator.address, record=path, timeout="0.05 s")
        record = json.loads(path.read_text())
    assert record["findings"] is None and record["exchange"][-1][0] == "lost"
