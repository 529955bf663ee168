from typing import Annotated, Literal

import typer

from floatlab.cli.output import JsonFlag, emit, out, printable, table


def command(
    address: Annotated[
        str, typer.Argument(metavar="ADDRESS", help="HOST:5025, a VISA resource or a serial port.")
    ],
    driver: Annotated[
        str | None, typer.Option(metavar="NAME", help="Else it is found. A chamber is 'watlow'.")
    ] = None,
    identify_only: Annotated[
        bool, typer.Option("--identify-only", help="Ask what it is, and pass no current.")
    ] = False,
    two_wire: Annotated[bool, typer.Option("--two-wire", help="No sense leads.")] = False,
    terminals: Annotated[
        Literal["front", "rear"] | None, typer.Option(help="A Keithley's.")
    ] = None,
    baud: Annotated[int | None, typer.Option(help="Of a serial port.")] = None,
    terminator: Annotated[
        Literal["CR", "LF", "CRLF", "LFCR"] | None, typer.Option(help="Of a 2400's replies.")
    ] = None,
    timeout: Annotated[str | None, typer.Option(metavar="'3 s'", help="For each reply.")] = None,
    visa: Annotated[
        Literal["py", "ivi"] | None, typer.Option(help="ivi is a vendor's VISA library.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check an instrument on a resistor (1 kohm is ideal) or a dummy cell, at 0.1 V and 1 mA.

    No current is passed if there is a charged cell on it, and the circuit is left open.
    """
    from floatlab.api.instruments import probe_instrument

    link = {"baud": baud, "terminator": terminator, "timeout": timeout, "visa": visa}
    given = {**link, "terminals": terminals, "four_wire": False if two_wire else None}
    options = {key: value for key, value in given.items() if value is not None}
    result = probe_instrument(address, driver=driver, identify_only=identify_only, options=options)

    def show() -> None:
        out.print(printable(f"{result.identity or 'Watlow F4'} (driver {result.driver})"))
        rows = [
            (f.check, f.outcome, f.voltage_v, f.current_a and 1000 * f.current_a, f.detail)
            for f in result.findings
        ]
        if rows:
            out.print(table(("Check", "Result", "V", "mA", "Found"), rows))

    emit(result.to_json(), as_json=as_json, show=show)
    raise typer.Exit(0 if result.passed else 1)
