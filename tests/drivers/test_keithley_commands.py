"""Every line that the Keithley drivers send, against replies in the manuals' forms."""

from collections import deque

import pytest

from drivers.errors import CommandRefused, LinkLost, WrongInstrument
from drivers.potentiostat import Demands
from drivers.registry import create_potentiostat
from drivers.scpi import Setting
from drivers.settings import InstrumentSettings

IDN_2450 = "KEITHLEY INSTRUMENTS,MODEL 2450,04096331,1.6.7c"
IDN_2400 = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C30   Mar 17 2006 09:29:29/A02  /K/J"
NO_ERROR = (":SYST:ERR?", '0,"No error;0;0 0"')
TIMING = {"timeout_s": 100, "interval_s": 1}


class ScriptedLink:
    address, burst_bytes = "scripted", 1000

    def __init__(self):
        self.pairs, self._replies = deque(), deque()

    def write(self, *commands):
        for command in commands:
            expected, reply = self.pairs.popleft()
            assert command == expected
            if reply is not None:
                self._replies.append(reply)

    def read(self, awaited):
        return self._replies.popleft()

    def query(self, command):
        self.write(command)
        return self.read(command)

    def discard_stale_replies(self):
        self._replies.clear()

    def close(self):
        assert not self._replies


def settings(*pairs):
    """All are sent, then the error queue is read, then each is read back as the second item."""
    asked = [(command.split()[0] + "?", reply) for command, reply in pairs]
    return [*((command, None) for command, _ in pairs), NO_ERROR, *asked]


HIMP_2450 = (":OUTP:VOLT:SMOD HIMP", "HIMP"), (":OUTP:CURR:SMOD HIMP", "HIMP")
OFF_2450 = [("*CLS", None), *settings(*HIMP_2450, (":OUTP OFF", "0"))]
CONNECT_2450 = [("*IDN?", IDN_2450)] * 2 + [("*LANG?", "SCPI")] * 2 + [(":OUTP?", "0")]
PREPARE_2450 = OFF_2450 + settings(
    (":ROUT:TERM FRON", "FRON"),
    (":SENS:VOLT:RANG:AUTO ON", "1"),
    (":SOUR:CURR:VLIM 1", "1"),
    (":SOUR:VOLT:PROT PROT5", "PROT5"),
    (":SOUR:FUNC VOLT", "VOLT"),
    (":SOUR:VOLT:RANG 2.7", "20"),
    (":SOUR:VOLT:READ:BACK ON", "1"),
    (':SENS:FUNC "CURR"', '"CURR:DC"'),
    (":SENS:CURR:NPLC 1", "1"),
    (":SENS:CURR:RSEN ON", "1"),
)
HOLD_2450 = (
    settings((":SOUR:VOLT 2.7", "2.700000E+00"))
    + settings((":SENS:CURR:RANG 0.3", "1"), (":SOUR:VOLT:ILIM 0.3", "0.3"))
    + settings(*HIMP_2450, (":OUTP ON", "1"))
)
READ_2450 = ':READ? "defbuffer1",SOUR,READ'


@pytest.fixture
def link(monkeypatch):
    scripted = ScriptedLink()
    monkeypatch.setattr("drivers.keithley.VisaLink", lambda *arguments: scripted)
    yield scripted
    assert not scripted.pairs


def driver(name):
    keys = InstrumentSettings(driver=name, address="127.0.0.1:5025")
    return create_potentiostat(keys, cell="A1", voltage_v=2.7, temperature_k=298)


@pytest.fixture
def holding(link):
    link.pairs += CONNECT_2450 + PREPARE_2450 + HOLD_2450
    instrument = driver("keithley2450")
    assert instrument.connect().serial == "04096331"
    instrument.prepare(Demands(1.0, 2.7, 0.3))
    instrument.hold_voltage(2.7, current_limit_a=0.3, **TIMING)
    return instrument


def test_a_2450_holds_discharges_and_opens_the_circuit(link, holding):
    link.pairs += [
        (":OUTP?", "1"),
        (READ_2450, "2.699871E+00,1.234000E-04"),
        (":SOUR:VOLT:ILIM:TRIP?", "0"),
        # The limit falls before the level does, and the output stays on.
        *settings((":SENS:CURR:RANG 0.05", "0.1"), (":SOUR:VOLT:ILIM 0.05", "0.05")),
        *settings((":SOUR:VOLT 1", "1")),
        (":OUTP?", "1"),
        (READ_2450, "2.650000E+00,-5.000100E-02"),
        (":SOUR:VOLT:ILIM:TRIP?", "1"),
        *OFF_2450,
    ]
    assert holding.read()[1:] == (2.699871, 1.234e-4, False, False)
    holding.drive_current(-0.05, cutoff_v=1.0, **TIMING)
    assert holding.read()[1:] == (2.65, -0.050001, True, False)
    holding.close()


def test_a_step_at_the_same_current_changes_only_the_level(link, holding):
    link.pairs += settings((":SOUR:VOLT 1", "1"))
    holding.drive_current(-0.3, cutoff_v=1.0, **TIMING)


@pytest.mark.parametrize(
    ("value", "reply", "agrees"),
    [
        ("ON", "1", True),
        ("OFF", "OFF", True),
        ("OFF", "1", False),
        ("HIMP", "HIMPedance", True),
        ("PROT2", "PROT20", False),
        ('"VOLT","CURR"', '"CURR:DC","VOLT:DC"', True),
        ('"VOLT","CURR"', '"CURR:DC"', False),
    ],
)
def test_a_word_is_read_back_in_any_of_its_spellings(value, reply, agrees):
    assert Setting(":ANY", value).agrees_with(reply) == agrees


def test_an_overflow_is_no_value(link, holding):
    link.pairs += [(":OUTP?", "1"), (READ_2450, "2.7,9.9e+37"), (":SOUR:VOLT:ILIM:TRIP?", "0")]
    assert holding.read()[1:3] == (2.7, None)


@pytest.mark.parametrize("reply", ["2.7", "2.7,1e-3,5", "2.7,nan", "2.\xb77,1e-3", IDN_2450])
def test_a_reply_of_another_shape_is_never_a_reading(link, holding, reply):
    link.pairs += [(":OUTP?", "1"), (READ_2450, reply)]
    with pytest.raises(LinkLost):
        holding.read()


def test_an_error_in_the_queue_stops_the_step(link, holding):
    link.pairs += [
        (":SOUR:VOLT 2", None),
        (":SYST:ERR?", '5076,"Limit changed, to suit the range;2;2025/01/01 10:00:00.000"'),
        (":SYST:ERR?", '-222,"Parameter data out of range, too big;1;2025/01/01 10:00:00.000"'),
        NO_ERROR,
    ]
    with pytest.raises(
        CommandRefused, match=r"error -222 \(Parameter data out of range, too big\)"
    ):
        holding.hold_voltage(2.0, current_limit_a=0.3, **TIMING)


def test_a_limit_that_the_instrument_changed_is_noticed(link, holding):
    link.pairs += settings((":SENS:CURR:RANG 0.01", "0.01"), (":SOUR:VOLT:ILIM 0.01", "0.0106"))
    link.pairs += [(":SOUR:VOLT:ILIM?", "0.0106")] * 2
    with pytest.raises(CommandRefused, match=r"but kept 0\.0106"):
        holding.drive_current(-0.01, cutoff_v=1.0, **TIMING)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("*IDN?", IDN_2450)] * 2 + [("*LANG?", "TSP")] * 2, "TSP command set"),
        ([("*IDN?", IDN_2400)] * 2, "this driver is for the Keithley 2450"),
    ],
)
def test_another_dialect_is_sent_no_setting(link, pairs, message):
    link.pairs += pairs
    with pytest.raises(WrongInstrument, match=message):
        driver("keithley2450").connect()


def test_a_2400_discharges_and_opens_the_circuit(link):
    himp = (":OUTP:SMOD HIMP", "HIMP")
    off = [("*CLS", None), *settings(himp, (":OUTP OFF", "0"))]
    link.pairs += [
        *[("*IDN?", IDN_2400)] * 2,
        (":OUTP?", "0"),
        *off,
        *settings(
            (":ROUT:TERM FRON", "FRON"),
            (":SOUR:FUNC VOLT", "VOLT"),
            (":SOUR:VOLT:MODE FIX", "FIX"),
            (":SOUR:VOLT:RANG 2.7", "21.00"),
            (":SOUR:CLE:AUTO OFF", "0"),
            (":SENS:FUNC:CONC ON", "1"),
            (':SENS:FUNC "VOLT","CURR"', '"VOLT:DC","CURR:DC"'),
            (":SENS:CURR:NPLC 1", "1.00"),
            (":SYST:RSEN ON", "1"),
            (":FORM:ELEM VOLT,CURR,STAT", "VOLT,CURR,STAT"),
        ),
        *settings((":SOUR:VOLT:LEV 1", "+1.000000E+00")),
        (":SENS:CURR:PROT?", "+1.050000E-04"),
        *settings((":SENS:CURR:PROT 0.3", "+3.000000E-01"), (":SENS:CURR:RANG 0.3", "1.05")),
        *settings(himp, (":OUTP ON", "1")),
        (":OUTP?", "1"),
        (":READ?", "+2.412000E+00,-3.000021E-01,+2.356400E+04"),  # bit 3: in compliance
        (":OUTP?", "1"),
        (":READ?", "+1.000012E+00,-1.200000E-01,+2.355600E+04"),
        *off,
    ]
    with driver("keithley2400") as instrument:
        assert instrument.identity.model == "2400"
        instrument.prepare(Demands(1.0, 2.7, 0.3))
        instrument.drive_current(-0.3, cutoff_v=1.0, **TIMING)
        assert instrument.read()[1:] == (2.412, -0.3000021, True, False)
        assert instrument.read()[1:] == (1.000012, -0.12, False, True)
