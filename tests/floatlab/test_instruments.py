import json
import math
import socket
import subprocess
import sys

import pytest

from acquisition.host.locks import instrument_lock
from drivers.addresses import canonical_address
from drivers.emulators.calibration import NAMED
from drivers.emulators.launch import emulate
from drivers.emulators.rehearsal import Rehearsal

DRIVERS = ["keithley2450", "keithley2400", "methodscript"]


def emulator_of(driver, errors="none", **load):
    link = "tcp" if driver == "keithley2400" else None
    return emulate(
        driver, Rehearsal(**load).load, speed=math.inf, link=link, calibration=NAMED[errors]
    )


def outcomes(outcome):
    return {each["check"]: each["outcome"] for each in json.loads(outcome.stdout)["findings"]}


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_probe_finds_the_driver_and_measures_a_resistor(cli, driver):
    with emulator_of(driver, resistor="2.2 kohm") as emulator:
        outcome = cli("probe", emulator.address, "--json")
        assert emulator.cell.is_open
    result = outcome.json
    assert result["driver"] == driver and result["warnings"][0]["code"] == "simulated"
    assert list(outcomes(outcome).values()) == ["ok"] * (7 if driver == "methodscript" else 6)
    [hold] = [each for each in result["findings"] if each["check"] == "hold"]
    assert hold["voltage_v"] / hold["current_a"] == pytest.approx(2200, rel=2e-3)


@pytest.mark.parametrize("errors", ["high", "low"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_probe_passes_an_instrument_at_its_data_sheets_limits(cli, driver, errors):
    with emulator_of(driver, errors, resistor="1 kohm") as emulator:
        assert set(outcomes(cli("probe", emulator.address, "--json")).values()) == {"ok"}


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_probe_passes_no_current_through_a_charged_cell(cli, driver):
    with emulator_of(driver, capacity="2 Ah", leakage="0 A") as emulator:
        before_v = emulator.cell.inner_v
        outcome = cli("probe", emulator.address, "--json")
        assert emulator.cell.inner_v == before_v and emulator.cell.is_open
    assert outcomes(outcome) == {"settings": "ok", "rest": "skipped", "open circuit": "ok"}


@pytest.mark.parametrize(("fault", "words"), [("short", "a short"), ("open_lead", "no current")])
@pytest.mark.parametrize("driver", DRIVERS[::2])
def test_a_probe_fails_on_bad_wiring(cli, driver, fault, words):
    with emulator_of(driver, fault=fault) as emulator:
        outcome = cli("probe", emulator.address)
        assert emulator.cell.is_open
    assert outcome.status == 1 and words in outcome.stdout


def test_a_probe_keeps_off_an_instrument_that_a_test_is_using(cli):
    with emulator_of("keithley2450") as emulator:
        with instrument_lock(canonical_address(emulator.address)):
            outcome = cli("probe", emulator.address)
        assert outcome.status == 1 and "already in use" in outcome.stderr
        assert cli("probe", emulator.address, "--identify-only", "--json").json["findings"] == []
        assert emulator.device.quantity("VOLT").off_state == "NORM"


def test_a_probe_fails_an_emstat_whose_script_stalls_with_the_port_closed(cli, monkeypatch):
    with emulator_of("methodscript", resistor="1 kohm") as emulator:
        advance = emulator.device.advance
        monkeypatch.setattr(emulator.device, "advance", lambda seconds: advance(min(seconds, 3)))
        outcome = cli("probe", emulator.address, "--json")
        assert emulator.cell.is_open
    assert outcome.status == 1 and outcomes(outcome)["port closed"] == "failed"


@pytest.mark.parametrize("driver", DRIVERS[:2])
def test_only_on_request_does_a_probe_make_a_power_cut_harmless(cli, driver):
    with emulator_of(driver, resistor="1 kohm") as emulator:
        cli("probe", emulator.address)
        emulator.cut_power()
        assert not emulator.cell.is_open and not emulator.device.saved
        assert cli("probe", emulator.address, "--save-power-on", "--identify-only").status == 2
        assert cli("probe", emulator.address, "--save-power-on").status == 0
        emulator.cut_power()
        assert emulator.cell.is_open
        emulator.device.press_output_key()
        assert emulator.cell.is_open


def test_a_probe_drops_other_connections_only_on_request(cli, monkeypatch):
    with emulator_of("keithley2450", resistor="1 kohm") as emulator:
        port, freeing = int(emulator.address.split("::")[2]), emulator.dead_socket_port
        monkeypatch.setattr("drivers.keithley2450._SCPI_PORT", port)
        monkeypatch.setattr("drivers.keithley2450._DEAD_SOCKET_PORT", freeing)
        emulator.faults.inject("blocked")
        command = ("probe", emulator.address, "--identify-only", "--timeout", "1 s")
        assert cli(*command).status == 1
        assert cli(*command, "--dead-socket-port", str(freeing)).status == 0


def test_a_probe_reads_a_chamber(cli):
    with emulate("watlow", temperature_k=338.15) as emulator:
        assert "65.0 degC" in cli("probe", emulator.address, "--driver", "watlow").stdout


def test_a_probe_of_nothing_says_what_to_check(cli):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        outcome = cli("probe", f"127.0.0.1:{unheard.getsockname()[1]}", "--timeout", "0.2 s")
    assert outcome.status == 1 and "Check that it is on" in outcome.stderr
    assert cli("probe", "bench 3").status == 2


def test_an_emulator_serves_until_it_is_told_to_stop(cli):
    command = [sys.executable, "-m", "floatlab", "emulate", "keithley2450", "--model", "2461"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--speed", "inf", "--json"], **pipes) as process:
        try:
            address = json.loads(process.stdout.readline())["address"]
            assert cli("probe", address, "--json").json["identity"]["model"] == "2461"
        finally:
            process.terminate()
        assert "is open-circuit" in process.stderr.read() and process.wait() == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["keithley2450", "--model", "2400"],
        ["methodscript", "--link", "tcp"],
        ["keithley2450", "--speed", "0"],
        ["keithley2450", "--capacitance", "5"],
        ["keithley2450", "--fault", "slow"],
        ["keithley2400", "--fault", "blocked"],
        ["keithley2450", "--fault-rate", "5"],
        ["keithley2450", "--resistor", "1 kohm", "--capacity", "1 Ah"],
    ],
)
def test_an_emulator_refuses_bad_options(cli, arguments):
    assert cli("emulate", *arguments, "--duration", "0.01 s").status == 2
