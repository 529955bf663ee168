"""A first check of an instrument, before it is trusted with a cell."""

import json
import threading
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_args

from acquisition.host.locks import instrument_lock
from acquisition.host.stopping import stopping_on_signals
from drivers.addresses import canonical_address
from drivers.potentiostat import Identity
from drivers.probing import Finding, find_instrument, probe
from drivers.settings import ChamberSettings, Controller, InstrumentOptions
from drivers.transcript import transcribing
from floatlab.layout.blocks import Listing, Report
from floatlab.layout.result import Result
from labio.errors import InputError
from labio.notices import Notice
from labio.settings import validate
from labio.units import convert
from labio.writing import write_text

_CHAMBERS = {name: name for name in get_args(Controller) if name != "modbus"}
_CHAMBERS["watlow"] = "watlow_f4"
_UNTRIED = Notice(
    "untried_on_hardware",
    "This driver was written from manuals and tested on an emulator alone. Watch its first "
    "cycles on a cell that you can spare.",
)
_EMULATED = Notice("simulated", "This is an emulator, not an instrument.")


@dataclass(frozen=True)
class Probe(Result):
    """What answered at an address, and what each check found. A chamber has no `identity`."""

    address: str
    driver: str
    identity: Identity | None
    findings: tuple[Finding, ...]

    @property
    def passed(self) -> bool:
        return all(finding.outcome != "failed" for finding in self.findings)

    @property
    def succeeded(self) -> bool:
        return self.passed

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (_EMULATED if self.identity and self.identity.simulated else _UNTRIED,)

    def _content(self) -> Mapping[str, object]:
        return asdict(self) | {"passed": self.passed}

    def layout(self) -> Report:
        rows = [
            (f.check, f.outcome, f.voltage_v, f.current_a and 1000 * f.current_a, f.detail)
            for f in self.findings
        ]
        found = Listing(("Check", "Result", "V", "mA", "Found"), rows)
        return Report.of("Probe", f"{self.identity or 'A chamber'} (driver {self.driver})", found)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return map(asdict, self.findings)


def record_probe(path: Path, request: Mapping[str, Any]) -> Probe:
    """Probe, and write the request, the whole exchange and the findings, even after a failure."""
    findings = None
    with transcribing() as exchange:
        try:
            result = probe_address(**request)
            findings = [asdict(finding) for finding in result.findings]
        finally:
            record = {"request": request, "findings": findings, "exchange": exchange}
            write_text(path, json.dumps(record, indent=1) + "\n")
    return result


def probe_address(
    address: str,
    *,
    driver: str | None,
    identify_only: bool,
    save_power_on: bool,
    options: Mapping[str, Any],
) -> Probe:
    """`options` are keys of a plan's `[channel.instrument]`, or of `[channel.chamber]`."""
    if identify_only and save_power_on:
        raise InputError("--identify-only changes no setting", remedy="leave out --save-power-on")
    if driver is not None and driver in _CHAMBERS:
        keys = {"address": address, "controller": _CHAMBERS[driver], **options}
        return _probe_chamber(driver, validate(ChamberSettings, keys, "probe"))
    # The connection that blocks an instrument may be a live one, from another computer.
    options = {"dead_socket_port": 0, **options}
    settings, stop = validate(InstrumentOptions, options, "probe"), threading.Event()
    with ExitStack() as stack:
        stack.enter_context(instrument_lock(canonical_address(address)))
        driver, instrument = find_instrument(address, driver, settings)
        stack.enter_context(closing(instrument))
        identity, findings = instrument.identity, []
        if identity is not None and not identify_only:
            stack.enter_context(instrument_lock(f"{identity.model} {identity.serial}"))
            with stopping_on_signals(stop, pass_on=True):
                findings = probe(instrument, stop.is_set, save_power_on=save_power_on)
    return Probe(address, driver, identity, tuple(findings))


def _probe_chamber(driver: str, settings: ChamberSettings) -> Probe:
    from drivers.chamber import Chamber  # late, as it loads pyserial

    degrees = convert(Chamber(settings, fresh_s=0).read_temperature_k(), "K", "degC")
    finding = Finding("temperature", "ok", f"{degrees:.1f} degC: compare that with its display")
    return Probe(settings.address, driver, None, (finding,))
