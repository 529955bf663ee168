"""What the EmStat driver sends, and how it reads PalmSens' replies."""

from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.clocks import VirtualClock
from drivers.errors import CommandRefused
from drivers.methodscript.packets import literal, parse_packet
from drivers.potentiostat import Demands
from drivers.registry import create_potentiostat
from drivers.settings import InstrumentSettings

SEND = "timer_get t;pck_start;pck_add t;pck_add v;pck_add c;pck_add k;pck_end"
FILTERS = "set_max_bandwidth 200;set_acquisition_frac_autoadjust 50"
DISCHARGE = (
    "e;var t;var v;var c;var n;var k;store_var c 0 db;store_var k 0i ja;timer_start;cell_off;"
    f"set_pgstat_chan 0;set_pgstat_mode 2;{FILTERS};set_range ab 1200m;meas 20m v ab;"
    f"set_pgstat_mode 6;{FILTERS};set_range ab 1200m;set_range db 5m;set_i 0;"
    "if v > 100m;cell_on;store_var n 10i ja;meas_loop_cp v c -5m 100m 300;"
    "if v <= 100m;breakloop;endif;"
    f"if n >= 10i;{SEND};store_var n 0i ja;endif;add_var n 1i;endloop;endif;"
    f"cell_off;if v <= 100m;store_var k 1i ja;{SEND};endif;"
    "on_finished:;cell_off;;"
).replace(";", "\n")
CELL_OFF = ("e\ncell_off\n\n", ["e", ""])
IDENTITY = [("t\n", ["tes4_hr1100#Jan 28 2022 11:04:43", "R*"]), ("i\n", ["iES4HR21B0042"])]


class ScriptedLink:
    address = "scripted"

    def __init__(self):
        self.pairs, self.lines = deque(), deque()

    def write(self, data):
        expected, lines = self.pairs.popleft()
        assert data.decode() == expected
        self.lines += lines

    def has_line(self):
        return bool(self.lines)

    def read_line(self, extra_s=0.0):
        return self.lines.popleft()

    def discard_input(self):
        self.lines.clear()

    def close(self):
        assert not self.lines


@pytest.fixture
def prepared(monkeypatch):
    """It begins with a script that a dead host left running."""
    link = ScriptedLink()
    monkeypatch.setattr("drivers.methodscript.emstat.SerialLink", lambda *a, **keys: link)
    link.pairs += [("\n", []), ("Z\n", ["Pda8000000 ", "Z", "*", ""]), *IDENTITY * 2, CELL_OFF]
    keys = InstrumentSettings(driver="methodscript", address="COM3")
    instrument = create_potentiostat(
        keys, cell="A1", voltage_v=0.9, temperature_k=298, clock=VirtualClock()
    )
    identity = instrument.connect()
    assert (identity.model, identity.serial) == ("es4_hr", "ES4HR21B0042")
    instrument.prepare(Demands(0.1, 0.9, 0.02))
    yield instrument, link
    assert not link.pairs


def test_a_discharge_carries_its_own_cutoff(prepared):
    instrument, link = prepared
    first = "Peb8000078m;ab80B4AA0u,10,206;db7FFEC78u;ja8000000i"
    link.pairs += [(DISCHARGE, ["e", "M000A", first]), CELL_OFF]
    instrument.drive_current(-0.005, cutoff_v=0.1, timeout_s=300, interval_s=1)
    assert instrument.read()[1:] == (pytest.approx(0.74), pytest.approx(-0.005), True, False)
    link.lines += ["*", "Peb800FA00m;ab801863Cu,10;db7FFEC78u;ja8000001i", ""]
    instrument.clock.sleep(70)
    last = instrument.read()
    assert last.at_cutoff and last[:2] == pytest.approx((64, 0.0999))
    instrument.close()


def test_a_run_time_error_is_followed_by_cell_off(prepared):
    instrument, link = prepared
    link.pairs += [(DISCHARGE, ["e", "M000A", "!0032: Line 22", ""]), CELL_OFF]
    instrument.drive_current(-0.005, cutoff_v=0.1, timeout_s=300, interval_s=1)
    with pytest.raises(CommandRefused, match="critical overload"):
        instrument.read()


def test_a_script_that_does_not_load_is_explained(prepared):
    instrument, link = prepared
    link.pairs += [(DISCHARGE, ["e!4001: Line 22, Col 1"])]
    with pytest.raises(CommandRefused, match=r"4001: Line 22.*firmware"):
        instrument.drive_current(-0.005, cutoff_v=0.1, timeout_s=300, interval_s=1)


def test_palmsens_own_example_packet():
    values = parse_packet("Pda7F85F3Fu;ba48D503Dp,10,288")
    assert values == pytest.approx({"da": -0.499905, "ba": -57.847747e-6}, rel=1e-12)


def test_a_space_is_a_prefix_and_an_overload_is_no_value():
    assert parse_packet("Pba8000005m,12;ab     nan;eb800000A ") == {
        "ba": None,
        "ab": None,
        "eb": 10,
    }


@pytest.mark.parametrize("line", ["Peb800000A", "Pab80B4AA0u;", "Pab80B4A0u", "ab80B4AA0u"])
def test_a_damaged_packet_is_refused(line):
    with pytest.raises(ValueError, match="not a"):
        parse_packet(line)


@given(st.floats(1e-12, 3.2e9), st.sampled_from([1, -1]))
def test_a_literal_is_a_whole_number_with_a_prefix(size, sign):
    text = literal(sign * size)
    digits = text.rstrip("afpnumkMG")
    scale = 1000.0 ** ("afpnum kMG".index(text[len(digits) :] or " ") - 6)
    assert abs(int(digits)) < 2**31 and int(digits) * scale == pytest.approx(sign * size, rel=1e-5)
