import pytest

from drivers.emulators.launch import emulate
from drivers.errors import CommandRefused, LinkLost
from drivers.modbus import crc16
from drivers.settings import ChamberSettings
from drivers.watlow import WatlowF4


def chamber(emulator, **keys):
    return WatlowF4(ChamberSettings(address=emulator.address, **keys), fresh_s=0)


def test_the_crc_has_the_catalogued_check_value():
    assert crc16(b"123456789") == (0x4B37).to_bytes(2, "little")


@pytest.mark.parametrize(
    ("shown", "keys", "kelvin"),
    [
        (65.3, {}, 338.45),
        (-40.0, {}, 233.15),
        (77.0, {"scale": "degF"}, 298.15),
        (6.5, {"decimals": 0}, 338.15),
    ],
)
def test_the_register_is_read_in_the_controllers_scale(shown, keys, kelvin):
    with emulate("watlow", temperature_k=273.15 + shown) as emulator:
        assert chamber(emulator, **keys).read_temperature_k() == pytest.approx(kelvin)


def test_a_damaged_frame_is_asked_for_again_and_never_believed():
    with emulate("watlow") as emulator:
        emulator.faults.inject("garbled")
        assert chamber(emulator).read_temperature_k() == pytest.approx(298.15)
        with pytest.raises(LinkLost):
            chamber(emulator, unit=2, timeout="0.05 s").read_temperature_k()


def test_an_incredible_temperature_is_refused():
    with (
        emulate("watlow", temperature_k=373.15) as emulator,
        pytest.raises(CommandRefused, match="decimals"),
    ):
        chamber(emulator, decimals=0).read_temperature_k()
