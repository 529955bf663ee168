import pytest

from drivers.catalogue import driver_names
from drivers.errors import InstrumentError
from drivers.registry import create_potentiostat, lock_key
from drivers.settings import InstrumentSettings
from labio.errors import InputError
from labio.settings import validate


def test_another_package_adds_a_driver_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme_driver.py").write_text(
        "from drivers.simulator import Simulator\nclass Acme(Simulator): ...\n"
    )
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[floatlab.drivers]\nacme = acme_driver:Acme\nbroken = acme_driver:Nothing\n"
    )
    monkeypatch.syspath_prepend(tmp_path)

    def create(name):
        settings = InstrumentSettings(driver=name, address="slot 4")
        return create_potentiostat(settings, cell="A1", voltage_v=1, temperature_k=298)

    assert "acme" in driver_names() and type(create("acme")).__name__ == "Acme"
    with pytest.raises(InstrumentError, match="did not load"):
        create("broken")


@pytest.mark.parametrize(
    "spellings",
    [
        ["localhost:5025", "TCPIP0::127.0.0.1::5025::SOCKET", "TCPIP::127.0.0.1::inst0::INSTR"],
        ["COM3", "com3", "ASRL3::INSTR", r"\\.\COM3"],
    ],
)
def test_the_spellings_of_an_address_share_one_lock(spellings):
    keys = {lock_key(InstrumentSettings(driver="keithley2400", address=a)) for a in spellings}
    assert len(keys) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"driver": "keithly2450"}, "Did you mean 'keithley2450'"),
        ({"driver": "keithley2461"}, "'keithley2450' drives it too"),
        ({"driver": "keithley2450"}, "needs an address"),
        ({"driver": "keithley2450", "address": "bench 3"}, "not an address"),
        ({"driver": "methodscript", "address": "127.0.0.1:5025"}, "not a serial port"),
        ({"driver": "simulator", "address": "COM3"}, "has no address"),
    ],
)
def test_a_channels_instrument_is_checked_when_the_plan_loads(keys, message):
    with pytest.raises(InputError, match=message):
        validate(InstrumentSettings, keys, "plan.toml")
