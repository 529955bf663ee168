"""From a channel's settings to its potentiostat."""

import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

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
    # A wheel's aliases for third parties' imports start with Python, unless it was installed since.
    with suppress(ModuleNotFoundError):
        import_module("_floatlab_drivers").install()
    try:
        driver = entry.load()
    except Exception as error:  # another package's import can fail in any way
        raise InstrumentError(
            f"The driver {settings.driver!r} ({entry.value}) did not load: {error}. "
            + (_clash(error) or "Reinstall its package.")
        ) from error
    if not (isinstance(driver, type) and issubclass(driver, Potentiostat)):
        raise InstrumentError(f"The driver {entry.value} is not a subclass of Potentiostat.")
    instrument: Potentiostat = entry.load()(Hookup(settings, cell, voltage_v, temperature_k, clock))
    return instrument


def _clash(error: Exception) -> str | None:
    """The remedy if a file of the user's answered the driver's import of one of our modules."""
    name = (error.name or "") if isinstance(error, ImportError) else ""
    if (package := name.partition(".")[0]) != "drivers":
        return None
    module = sys.modules.get(name) or sys.modules.get(package)
    is_package, file = hasattr(module, "__path__"), getattr(module, "__file__", None)
    if is_package or file is None or Path(file).is_relative_to(Path(__file__).parent):
        return None
    return f"{file} was imported in place of floatlab's module. Rename that file."


def lock_key(settings: InstrumentSettings) -> str | None:
    """What two channels have in common if they would drive the same instrument."""
    return None if settings.address is None else canonical_address(settings.address)
