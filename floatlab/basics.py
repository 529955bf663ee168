"""The public types that every part of floatlab shares."""

from labio.errors import FloatlabError, InputError
from labio.estimate import Estimate
from labio.notices import Notice
from labio.table_options import TableOptions

__all__ = ["Estimate", "FloatlabError", "InputError", "Notice", "TableOptions"]
