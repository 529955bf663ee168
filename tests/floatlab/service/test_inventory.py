"""Plans against a listed instrument. They are only validated, so its address is never dialled."""

import pytest

from tests.floatlab.service.rig import LIMITS, plan, refusal, service

ADDRESS = "127.0.0.1:5025"
WARM_LIMITS = LIMITS | {"max_temperature": "60 degC"}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    listed = {"driver": "keithley2450", "address": ADDRESS, "limits": WARM_LIMITS}
    with service(tmp_path_factory.mktemp("lab"), instrument=[listed]) as client:
        yield client


def validate(api, limits=WARM_LIMITS, **keys):
    channel = {"cell": "K1", "voltage": "0.9 V", "address": ADDRESS} | keys
    return api.post("/plans/validate", json=plan(channel, limits=limits))


def test_a_limit_cannot_be_escaped_by_leaving_it_out(api):
    status, message = refusal(validate(api, LIMITS, temperature="70 degC"))
    assert (status, "limits.max_temperature: this is looser" in message) == (403, True)


def test_a_plan_cannot_name_a_port_for_a_chamber(api):
    status, message = refusal(validate(api, chamber={"address": "COM3"}))
    assert (status, "(K1).chamber: this differs" in message) == (403, True)


def test_another_spelling_of_the_address_gets_the_listed_one(api):
    assert validate(api, address="localhost:5025", temperature="25 degC").status_code == 200
