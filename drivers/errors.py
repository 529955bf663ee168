"""What can go wrong with an instrument, sorted by what the caller should do next."""

from labio.errors import FloatlabError, InputError


class InstrumentError(FloatlabError):
    """Any failure of an instrument or of the link to it."""


class LinkLost(InstrumentError):
    """No reply, a garbled one, or no connection. Reconnecting may cure it."""


class CommandRefused(InstrumentError):
    """The instrument understood and said no, or kept another setting. Retrying will not help."""


class WrongInstrument(InstrumentError):
    """Something else answers at this address. Nothing more is sent to it."""


class UnsupportedPlan(InputError):
    """The plan asks for more than the instrument can do. The cell has not been touched."""
