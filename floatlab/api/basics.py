"""The public types that every part of floatlab shares."""

from labio.columns import TableOptions
from labio.errors import FloatlabError, InputError
from labio.notices import Notice

__all__ = ["FloatlabError", "InputError", "Notice", "TableOptions"]
