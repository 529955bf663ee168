"""The flags that every command which reads a table shares."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from labio.columns import TableOptions

_PANEL = "Reading tables"

DecimalFlag = Annotated[
    Literal["point", "comma"] | None,
    typer.Option("--decimal", help="Decimal mark, if it is ambiguous.", rich_help_panel=_PANEL),
]
DateOrderFlag = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option("--date-order", help="Day or month first in dates.", rich_help_panel=_PANEL),
]
EncodingFlag = Annotated[
    str | None,
    typer.Option("--encoding", help="Text encoding, such as cp1250.", rich_help_panel=_PANEL),
]
SheetFlag = Annotated[
    str | None,
    typer.Option("--sheet", help="Sheet of an xlsx workbook.", rich_help_panel=_PANEL),
]


def table_options(
    decimal: DecimalFlag = None,
    date_order: DateOrderFlag = None,
    encoding: EncodingFlag = None,
    sheet: SheetFlag = None,
) -> "TableOptions":
    from labio.columns import TableOptions

    return TableOptions(decimal, date_order, encoding, sheet)
