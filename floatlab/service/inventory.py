"""Holding plans to the instruments that the configuration lists, and to their limits.

A request chooses the test; the configuration chooses the wiring. Any key of a channel that is
not known to describe the test counts as wiring, so a key that is added later starts out safe.
"""

from collections.abc import Mapping
from typing import Any

from acquisition.plan import Channel, Limits, Plan
from drivers.addresses import canonical_address
from drivers.settings import InstrumentSettings
from floatlab.service.configuration import Configuration, Instrument
from floatlab.service.refusals import Forbidden
from labio.errors import excerpt

_DESCRIBING_THE_TEST = frozenset({"cell", "voltage", "steps", "temperature", "simulator"})
_LIST_IT = "list it as an [[instrument]] in the file that `floatlab serve --config` names"


def with_wiring(document: Mapping[str, Any], configuration: Configuration) -> dict[str, Any]:
    """The plan, with what its channels leave out filled in from their listed instruments."""
    channels = document.get("channel")
    if not isinstance(channels, list):
        return dict(document)
    return {**document, "channel": [_wired(channel, configuration) for channel in channels]}


def require_listed(plan: Plan, channel: Channel, configuration: Configuration) -> None:
    place = plan.place(channel)
    listed: InstrumentSettings | None
    if channel.driver == "simulator":
        listed = InstrumentSettings(driver="simulator")
        if not configuration.max_simulated:
            raise Forbidden(
                "this service runs no simulated cells",
                place=place,
                remedy="set simulated_channels in its configuration",
            )
    elif listed := _find(channel.address, configuration):
        _require_no_looser(plan.limits, listed)
    else:
        problem = f"the service has no instrument at {excerpt(channel.address)}"
        raise Forbidden(problem, place=place, remedy=_LIST_IT)
    for key in sorted(Channel.model_fields.keys() - _DESCRIBING_THE_TEST):
        if getattr(channel, key) != getattr(listed, key, None):
            raise Forbidden(
                "this differs from the service's configuration",
                place=f"{place}.{key}",
                remedy="leave it out of the plan, or change the configuration",
            )


def _find(address: object, configuration: Configuration) -> Instrument | None:
    if not isinstance(address, str) or not address.isprintable():
        return None
    listed = {canonical_address(each.address or ""): each for each in configuration.instrument}
    return listed.get(canonical_address(address))


def _wired(channel: object, configuration: Configuration) -> object:
    if isinstance(channel, dict) and (listed := _find(channel.get("address"), configuration)):
        wiring = listed.model_dump(mode="json", exclude={"limits"}, exclude_unset=True)
        # Always the listed spelling: another could name the same host but a different port.
        return wiring | channel | {"address": listed.address}
    return channel


def _require_no_looser(asked: Limits, instrument: Instrument) -> None:
    for key, written in instrument.limits.model_dump(exclude_none=True).items():
        value, bound = getattr(asked, key), getattr(instrument.limits, key)
        sign = 1 if key.startswith("max_") else -1
        if value is None or sign * (value - bound) > 1e-12 * abs(bound):  # a unit's rounding
            raise Forbidden(
                f"this is looser than {written}, the limit of {instrument.address}",
                place=f"limits.{key}",
                remedy="set it to that or tighter",
            )
