import select
import socket
from contextlib import ExitStack

import pytest

from drivers.emulators.launch import emulate
from floatlab.service.configuration import Configuration
from labio.errors import InputError
from labio.settings import load_settings, validate
from tests.floatlab.service.rig import LIMITS, lasting, plan, refusal, service


@pytest.fixture(scope="module")
def emulator():
    with emulate("keithley2450", voltage_v=0.9) as running:
        yield running


def listing(emulator, **limits):
    return {"driver": "keithley2450", "address": emulator.address, "limits": LIMITS | limits}


def on(address, cell="K1", **keys):
    return {"cell": cell, "voltage": "0.9 V", "address": address, **keys}


@pytest.fixture(scope="module")
def api(tmp_path_factory, emulator):
    with service(tmp_path_factory.mktemp("lab"), instrument=[listing(emulator)]) as client:
        yield client


def test_a_plan_need_give_only_the_address_of_a_listed_instrument(api, emulator):
    api.act("/plans", plan(on(emulator.address, "listed")))
    api.cell_when("listed", lambda cell: (cell["current_a"] or 0) > 1e-6)
    assert not emulator.cell.is_open
    assert api.post("/plans", json=plan(on(emulator.address, "second"))).status_code == 409
    api.act("/cells/listed/stop")
    assert emulator.cell.is_open


def test_a_replaced_instrument_is_used_only_on_request(tmp_path):
    with ExitStack() as first_instrument:
        old = first_instrument.enter_context(emulate("keithley2450", serial="OLD"))
        with service(tmp_path, instrument=[listing(old)]) as api:
            api.act("/plans", plan(on(old.address)))
            api.cell_when("K1", lambda cell: (cell["current_a"] or 0) > 1e-6)
            api.act("/cells/K1/pause")
            first_instrument.close()
            with emulate("keithley2450", port=int(old.address.split("::")[2]), serial="NEW"):
                api.act("/cells/K1/resume")
                refused = api.cell_when("K1", lambda cell: cell["state"] == "faulted")
                assert "is now 2450 EMULATED-NEW" in refused["reason"]
                api.act("/cells/K1/resume?moved=true")
                api.cell_when("K1", lambda cell: (cell["current_a"] or 0) > 1e-6)
                api.act("/cells/K1/stop")


@pytest.mark.parametrize("route", ["/plans", "/plans/validate"])
def test_an_unlisted_address_is_refused_and_never_dialled(api, route):
    with socket.create_server(("127.0.0.1", 0)) as unlisted:
        address = f"127.0.0.1:{unlisted.getsockname()[1]}"
        channel = {"cell": "K1", "voltage": "0.9 V"}
        wiring = {"driver": "keithley2450", "address": address}
        for document in (plan(channel | wiring), plan(channel, channel_defaults=wiring)):
            status, message = refusal(api.post(route, json=document))
            assert status == 403 and "no instrument at" in message
        assert select.select([unlisted], [], [], 0)[0] == []


@pytest.mark.parametrize(
    "looser", [{"max_voltage": "1301 mV"}, {"min_voltage": "-0.06 V"}, {"max_current": "1 A"}]
)
def test_limits_cannot_be_loosened(api, emulator, looser):
    document = plan(on(emulator.address), limits=LIMITS | looser)
    status, message = refusal(api.post("/plans", json=document))
    assert status == 403 and f"limits.{next(iter(looser))}: this is looser" in message


def test_limits_can_be_tightened_or_restated_in_another_unit(api, emulator):
    limits = LIMITS | {"max_voltage": "1300 mV", "max_current": "6 mA"}
    assert api.act("/plans/validate", plan(on(emulator.address), limits=limits))["channels"]


@pytest.mark.parametrize(
    "wiring", [{"driver": "keithley2400"}, {"instrument": {"four_wire": False}}]
)
def test_wiring_cannot_be_changed(api, emulator, wiring):
    status, message = refusal(api.post("/plans", json=plan(on(emulator.address, **wiring))))
    assert status == 403 and "differs from the service's configuration" in message


def test_no_simulation_runs_beside_instruments_unless_it_is_allowed(api, tmp_path):
    assert api.post("/plans", json=plan(lasting("S1"))).status_code == 403
    with service(tmp_path, simulated_channels=1) as other:
        other.act("/plans", plan(lasting("S1")))
        assert other.post("/plans", json=plan(lasting("S2"))).status_code == 429


def test_a_stored_plan_is_not_resumed_beyond_limits_that_were_tightened(tmp_path, emulator):
    with service(tmp_path, instrument=[listing(emulator)]) as first:
        first.act("/plans", plan(on(emulator.address)))
        first.cell_when("K1", lambda cell: cell["sample_count"])
    with service(tmp_path, instrument=[listing(emulator, max_voltage="1 V")]) as second:
        second.lab.recover()
        cell = second.read("/cells/K1")
        assert cell["state"] == "interrupted" and "looser than 1.0 V" in cell["reason"]
        assert second.post("/cells/K1/resume").status_code == 403
        assert second.act("/cells/K1/stop")["state"] == "stopped"
    assert emulator.cell.is_open


def test_the_example_configuration_loads(config_dir):
    assert len(load_settings(Configuration, config_dir / "service.toml").instrument) == 2


def test_a_bad_configuration_names_the_place(emulator):
    for keys, words in [
        ({"instrument": [listing(emulator)] * 2}, "instrument 2: instrument 1 has the same"),
        ({"instrument": [{"driver": "simulator", "limits": LIMITS}]}, "simulated_channels"),
        ({"webhook": "hooks"}, "webhook: this is not a web address"),
        ({"hosts": ["http://lab"]}, "hosts 1: .* is not a host's name"),
    ]:
        with pytest.raises(InputError, match=words):
            validate(Configuration, keys, "service.toml")
