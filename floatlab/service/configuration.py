"""The service's own TOML file: its instruments, its limits, and who may reach it."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from acquisition.plan import Limits, Name
from drivers.registry import lock_key
from drivers.settings import ChamberSettings, InstrumentSettings
from labio.errors import InputError, excerpt
from labio.settings import RelativePath, Seconds, Settings

DEFAULT_SIMULATED_CHANNELS = 256
Count = Annotated[int, Field(ge=1)]


def _web_address(text: str) -> str:
    parts = urlsplit(text)
    plain = text.isascii() and text.isprintable() and " " not in text
    if not (plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0):
        raise InputError("this is not a web address", remedy="begin it with https:// or http://")
    return text


def _host_name(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+|[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,}", text):
        remedy = "give the name alone, with no http:// or port"
        raise InputError(f"{excerpt(text)} is not a host's name", remedy=remedy)
    return text


def _scheduler_address(text: str) -> str:
    parts = urlsplit(text)
    if not (parts.scheme in ("tcp", "tls") and parts.hostname and parts.port):
        raise InputError("this is not a scheduler's address", remedy="write it as tcp://HOST:8786")
    return text


class Instrument(InstrumentSettings):
    """A potentiostat that requests may use, written as a plan's channel is, with its limits."""

    chamber: ChamberSettings | None = None
    limits: Limits


class RequestLimits(Settings):
    """The most that requests may ask of the computer."""

    upload_mib: Count = 256
    years: Count = 1_000_000
    scenarios: Count = 1000
    job_time: Annotated[Seconds, Field(gt=0)] = 12 * 3600.0
    waiting_jobs: Count = 32
    reserve_mib: Annotated[int, Field(ge=0)] = 256


class Configuration(Settings):
    name: Name = "floatlab"
    hosts: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    certificate: RelativePath | None = None
    private_key: RelativePath | None = None
    webhook: Annotated[str, AfterValidator(_web_address)] | None = None
    schedulers: tuple[Annotated[str, AfterValidator(_scheduler_address)], ...] = ()
    simulated_channels: Annotated[int, Field(ge=0)] | None = None
    limits: RequestLimits = Field(default_factory=RequestLimits)
    instrument: tuple[Instrument, ...] = ()

    @property
    def max_simulated(self) -> int:
        """None beside real instruments unless stated, as a fast simulation takes their time."""
        if self.simulated_channels is not None:
            return self.simulated_channels
        return 0 if self.instrument else DEFAULT_SIMULATED_CHANNELS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        keys = [lock_key(instrument) for instrument in self.instrument]
        for number, key in enumerate(keys, start=1):
            place = f"instrument {number}"
            if key is None:
                remedy = "remove it, and set simulated_channels at the top of the file"
                raise InputError("the simulator is not listed here", place=place, remedy=remedy)
            if keys.index(key) + 1 != number:
                problem = f"instrument {keys.index(key) + 1} has the same address"
                raise InputError(problem, place=place, remedy="list each instrument once")
        if self.private_key and not self.certificate:
            raise InputError("there is a private_key but no certificate", remedy="add it")
        return self
