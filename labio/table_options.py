"""What a user can say about a table that its file leaves open."""

from dataclasses import dataclass
from typing import Literal

from labio.errors import InputError, excerpt


@dataclass(frozen=True)
class TableOptions:
    """How to read a table that could be read in more than one way.

    Each option is detected from the file if it is None. If the file leaves it ambiguous, the error
    names the option to give.

    Args:
        decimal: The decimal mark: "point" for 1.5, or "comma" for 1,5.
        date_order: "dmy" if 01/02/2024 is 1 February, or "mdy" if it is 2 January.
        encoding: The text encoding, such as "utf-8" or "cp1252".
        sheet: The name of the workbook's sheet that holds the table.

    Example:
        floatlab.fit("lives.xlsx", table_options=floatlab.TableOptions(sheet="Batch 2"))
    """

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, choices in (("decimal", ("point", "comma")), ("date_order", ("dmy", "mdy"))):
            if (value := getattr(self, key)) not in (None, *choices):
                raise InputError(
                    f"{key} cannot be {excerpt(value)}", remedy=f"use {' or '.join(choices)}"
                )
