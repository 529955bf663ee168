"""The Keithleys' rules on ranges, links and power cuts."""

from types import SimpleNamespace

import pytest
import pyvisa
from pyvisa.resources import USBInstrument

from drivers.errors import LinkLost
from drivers.potentiostat import Demands
from drivers.settings import InstrumentOptions
from drivers.visa_link import VisaLink

TIMING = {"timeout_s": 1e4, "interval_s": 1.0}
CELL = {"capacitance": "50 F", "esr": "0.1 ohm", "initial_voltage": "0.5 V"}


def charge(made, current_a):
    made.instrument.connect()
    made.instrument.prepare(Demands(0.1, 0.9, current_a))
    made.instrument.drive_current(current_a, cutoff_v=0.9, **TIMING)
    return made.instrument.read().current_a


@pytest.mark.parametrize("driver", ["keithley2400-tcp", "keithley2450"])
def test_a_small_current_may_follow_a_large_one_and_the_reverse(rig, driver):
    made = rig(driver, CELL)
    for current_a in (0.2, 5e-4, 1.0, 1e-5):
        assert charge(made, current_a) == pytest.approx(current_a, rel=1e-3)


@pytest.mark.parametrize(
    ("asked_a", "given_a"),
    [(0.103, 0.103), (0.1055, 0.105), (0.0106, 0.0105), (0.107, 0.107), (1.055e-3, 1.05e-3)],
)
def test_a_2450_gives_the_nearest_lower_current_between_its_ranges(rig, asked_a, given_a):
    assert charge(rig("keithley2450", CELL), asked_a) == pytest.approx(given_a, rel=1e-3)


def test_a_2410_is_taken_out_of_its_guard_state(rig):
    made = rig("keithley2400-tcp", CELL, model="2410")
    assert made.emulator.device.quantity("VOLT").off_state == "GUAR"
    charge(made, 0.015)
    assert made.emulator.device.quantity("VOLT").off_state == "HIMP"


@pytest.mark.parametrize("link", ["serial", "tcp"])
def test_a_2400_is_sent_a_carriage_return_whatever_its_replies_end_in(rig, link):
    made = rig(f"keithley2400-{link}", CELL, options={"terminator": "LF"})
    made.emulator.device._terminator, made.emulator.device.line_ends = "\n", rb"\r"
    assert charge(made, 0.01) == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(("driver", "most"), [("keithley2400-tcp", 64), ("keithley2450", 1000)])
def test_each_write_awaits_a_reply_and_rs232_gets_only_short_ones(rig, monkeypatch, driver, most):
    """A second write would wait for TCP's acknowledgement, and a long one overrun RS-232."""
    sent, resource = [], pyvisa.resources.MessageBasedResource
    write = resource.write_raw
    monkeypatch.setattr(resource, "write_raw", lambda *both: (sent.append(both[1]), write(*both)))
    charge(rig(driver, CELL), 0.01)
    assert all(b"?" in message.splitlines()[-1] for message in sent)
    assert 40 < max(map(len, sent)) <= most


def test_a_socket_that_a_dead_host_left_is_dropped(rig, monkeypatch):
    made = rig("keithley2450", CELL, timeout="1 s")
    charge(made, 0.01)
    made.emulator.faults.inject("blocked")
    with pytest.raises(LinkLost):
        made.instrument.read()
    with pytest.raises(LinkLost):  # on another port than 5025, no port is guessed
        made.instrument.connect()
    port = int(made.emulator.address.split("::")[2])
    monkeypatch.setattr("drivers.keithley2450._SCPI_PORT", port)
    monkeypatch.setattr("drivers.keithley2450._DEAD_SOCKET_PORT", made.emulator.dead_socket_port)
    made.instrument.connect()
    assert made.instrument.found_driven


@pytest.mark.parametrize("driver", ["keithley2400-tcp", "keithley2450"])
def test_a_power_cut_is_not_taken_for_the_output_key_once_it_starts_open_circuit(rig, driver):
    made = rig(driver, CELL)
    charge(made, 0.01)
    made.instrument.save_open_circuit_for_power_on()
    charge(made, 0.01)
    made.emulator.device.power_cycle()
    with pytest.raises(LinkLost, match="power cut"):
        made.instrument.read()
    assert made.cell.is_open
    assert charge(made, 0.01) == pytest.approx(0.01, rel=1e-3)


class UsbWithoutClear(USBInstrument):
    timeout = read_termination = encoding = None

    def __init__(self, refusal):
        self.refusal, self.unread, self._session = refusal, ["late", "later"], None

    def clear(self):
        raise pyvisa.VisaIOError(self.refusal)

    def read(self):
        if not self.unread:
            raise pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_TMO)
        return self.unread.pop()


def usb_link(monkeypatch, open_resource):
    manager = SimpleNamespace(open_resource=lambda *name, **keys: open_resource())
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda library: manager)
    return VisaLink("USB0::0x05E6::0x2450::1::INSTR", InstrumentOptions())


def test_usb_is_drained_where_it_has_no_clear_and_a_failed_clear_is_reported(monkeypatch):
    resource = UsbWithoutClear(pyvisa.constants.VI_ERROR_NSUP_OPER)
    link = usb_link(monkeypatch, lambda: resource)
    link.discard_stale_replies()
    assert not resource.unread
    resource.refusal = pyvisa.constants.VI_ERROR_IO
    with pytest.raises(LinkLost, match="not drained"):
        link.discard_stale_replies()


def test_usb_without_its_backend_names_the_extra(monkeypatch):
    def missing():
        raise ValueError("Please install PyUSB")

    with pytest.raises(LinkLost, match=r"floatlab\[usb\].*PyUSB"):
        usb_link(monkeypatch, missing)
