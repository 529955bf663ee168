import pytest

from drivers.chamber import Chamber
from drivers.emulators.launch import emulate
from drivers.errors import CommandRefused, LinkLost
from drivers.modbus import crc16
from drivers.settings import ChamberSettings


def chamber(emulator, **keys):
    return Chamber(ChamberSettings(address=emulator.address, **keys), fresh_s=0)


def test_the_crc_has_the_catalogued_check_value():
    assert crc16(b"123456789") == (0x4B37).to_bytes(2, "little")


@pytest.mark.parametrize(
    ("kelvin", "decimals", "scale"),
    [(338.45, 1, "degC"), (233.15, 1, "degC"), (298.15, 1, "degF"), (338.15, 0, "degC")],
)
def test_the_register_is_read_in_the_controllers_scale(kelvin, decimals, scale):
    with emulate("watlow", temperature_k=kelvin) as emulator:
        emulator.device.decimals, emulator.device.scale = decimals, scale
        for keys in ({}, {"decimals": decimals, "scale": scale}):
            assert chamber(emulator, **keys).read_temperature_k() == pytest.approx(kelvin)


@pytest.mark.parametrize("keys", [{"scale": "degF"}, {"decimals": 2}])
def test_a_plan_that_contradicts_the_controller_is_refused(keys):
    with emulate("watlow") as emulator, pytest.raises(CommandRefused, match="the plan says"):
        chamber(emulator, **keys).read_temperature_k()


def test_a_controller_that_does_not_give_its_scale_needs_it_stated(monkeypatch):
    monkeypatch.setattr("drivers.emulators.watlow._SCALE", 902)
    with emulate("watlow") as emulator:
        assert chamber(emulator, scale="degC").read_temperature_k() == pytest.approx(298.15)
        with pytest.raises(CommandRefused, match="State it"):
            chamber(emulator).read_temperature_k()


def test_a_damaged_frame_is_asked_for_again_and_never_believed():
    with emulate("watlow") as emulator:
        emulator.faults.inject("garbled")
        assert chamber(emulator).read_temperature_k() == pytest.approx(298.15)
        with pytest.raises(LinkLost):
            chamber(emulator, unit=2, timeout="0.05 s").read_temperature_k()


def test_an_incredible_temperature_is_refused():
    with (
        emulate("watlow", temperature_k=1273.15) as emulator,
        pytest.raises(CommandRefused, match="its sensor"),
    ):
        chamber(emulator).read_temperature_k()
