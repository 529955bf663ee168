"""From a channel's settings to its potentiostat."""

from drivers.addresses import canonical_address
from drivers.catalogue import find_driver
from drivers.clocks import Clock
from drivers.errors import InstrumentError
from drivers.hookup import Hookup
from drivers.potentiostat import Potentiostat
from drivers.settings import InstrumentSettings


def create_potentiostat(
    settings: InstrumentSettings,
    *,
    cell: str,
    voltage_v: float,
    temperature_k: float,
    clock: Clock | None = None,
) -> Potentiostat:
    """Make a channel's driver, without connecting it."""
    entry = find_driver(settings.driver)
    if entry is None:
        raise InstrumentError(f"The driver {settings.driver!r} is not installed.")
    try:
        driver = entry.load()
    except Exception as error:  # another package's import can fail in any way
        raise InstrumentError(
            f"The driver {settings.driver!r} ({entry.value}) did not load: {error}. "
            "Reinstall its package."
        ) from error
    if not (isinstance(driver, type) and issubclass(driver, Potentiostat)):
        raise InstrumentError(f"The driver {entry.value} is not a subclass of Potentiostat.")
    instrument: Potentiostat = entry.load()(Hookup(settings, cell, voltage_v, temperature_k, clock))
    return instrument


def lock_key(settings: InstrumentSettings) -> str | None:
    """What two channels have in common if they would drive the same instrument."""
    return None if settings.address is None else canonical_address(settings.address)
