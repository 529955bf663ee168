"""What can go wrong with an instrument, sorted by what the caller should do next."""

from labio.errors import FloatlabError, InputError


class InstrumentError(FloatlabError):
    """Any failure of an instrument or of the link to it."""


class LinkLost(InstrumentError):
    """There was no reply, a garbled one, or no connection. The bench reconnects and retries."""


class CommandRefused(InstrumentError):
    """The instrument rejected a command, or did not keep a setting. Retrying will not help."""


class WrongInstrument(InstrumentError):
    """Another instrument than the expected one answers here. Nothing more is sent to it."""


class UnsupportedPlan(InputError):
    """The plan asks for more than the instrument can do. The cell has not been touched."""
