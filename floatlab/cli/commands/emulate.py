import json
import threading
import time
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from floatlab.cli.output import JsonFlag, err, out
from labio.errors import FloatlabError

if TYPE_CHECKING:
    from drivers.emulators.server import Emulator


def _of_cell(metavar: str | None, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="The simulated cell")


def _of_faults(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Faults")


def command(
    instrument: Annotated[
        Literal["keithley2450", "keithley2400", "methodscript", "watlow"],
        typer.Argument(
            metavar="INSTRUMENT", help="keithley2450, keithley2400, methodscript or watlow."
        ),
    ],
    model: Annotated[str | None, typer.Option(help="Such as 2460, es4_lr or espico.")] = None,
    link: Annotated[Literal["tcp", "serial"] | None, typer.Option(help="A 2400 has both.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On loopback; 0 is any.")] = 0,
    speed: Annotated[float, typer.Option(help="Simulated seconds a second, or inf.")] = 1.0,
    duration: Annotated[str | None, typer.Option(metavar="'1 h'", help="Then it stops.")] = None,
    capacitance: Annotated[str | None, _of_cell("'0.5 F'", "Of a supercapacitor.")] = None,
    capacity: Annotated[str | None, _of_cell("'2 Ah'", "Makes it a Li-ion cell.")] = None,
    resistor: Annotated[str | None, _of_cell("'1 kohm'", "Makes it a resistor.")] = None,
    esr: Annotated[str | None, _of_cell("'2 ohm'", "Its series resistance.")] = None,
    life: Annotated[str | None, _of_cell("'117 h'", "Time held until 80 % remains.")] = None,
    voltage: Annotated[str | None, _of_cell("'0.9 V'", "Of that life; else the highest.")] = None,
    initial_voltage: Annotated[str | None, _of_cell("'0 V'", "At the start.")] = None,
    temperature: Annotated[str, _of_cell("'25 degC'", "What a watlow reads.")] = "25 degC",
    fault_rate: Annotated[float, _of_faults("SHARE", "Of replies that are spoilt.")] = 0.0,
    kinds: Annotated[
        list[str] | None, _of_faults("KIND", "Only late, garbled, silent or drop.", "--fault")
    ] = None,
    cell_fault: Annotated[
        Literal["short", "open_lead"] | None, _of_faults(None, "What befalls the cell.")
    ] = None,
    fault_after: Annotated[str | None, _of_faults("'2 h'", "After this long held.")] = None,
    seed: Annotated[int, _of_faults("N", "Of the faults and the noise.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Serve an emulated instrument with a simulated cell, to rehearse a plan. Ctrl-C stops it."""
    from acquisition.running.signals import stopping_on_signals
    from drivers.emulators.faults import KINDS, Faults
    from drivers.emulators.launch import emulate
    from drivers.emulators.rehearsal import Rehearsal
    from labio.settings import validate

    cell = {
        "capacitance": capacitance,
        "capacity": capacity,
        "esr": esr,
        "life": life,
        "seed": seed,
    }
    cell |= {"initial_voltage": initial_voltage, "fault": cell_fault, "fault_after": fault_after}
    cell |= {"life_voltage": voltage}
    given = {"resistor": resistor, "temperature": temperature, "duration": duration, **cell}
    keys = {key: value for key, value in given.items() if value is not None}
    rehearsal, stop = validate(Rehearsal, keys, "emulate"), threading.Event()
    faults = Faults(fault_rate, seed=seed, kinds=kinds or KINDS)
    with (
        stopping_on_signals(stop, pass_on=False),
        emulate(
            instrument,
            rehearsal.load,
            temperature_k=rehearsal.temperature,
            speed=speed,
            faults=faults,
            model=model,
            link=link,
            port=port,
        ) as emulator,
    ):
        _announce(instrument, emulator.address, as_json)
        ends_s = time.monotonic() + (rehearsal.duration or float("inf"))
        while time.monotonic() < ends_s and not stop.wait(0.05):
            if not emulator.is_running:
                raise FloatlabError("The emulator failed, with the error above.")
    if instrument != "watlow":
        _sum_up(emulator)


def _announce(instrument: str, address: str, as_json: bool) -> None:
    if as_json:  # on one line, so that a script can read it while the emulator runs on
        typer.echo(json.dumps({"driver": instrument, "address": address, "warnings": []}))
        return
    where = "[channel.chamber]" if instrument == "watlow" else "[[channel]]"
    err.print(f"Emulating a {instrument}. Ctrl-C stops it. In the plan's {where}, write:")
    if instrument != "watlow":
        out.print(f'driver = "{instrument}"')
    out.print(f'address = "{address}"', soft_wrap=True)


def _sum_up(emulator: "Emulator") -> None:
    cell, spoilt = emulator.cell, emulator.faults.injected.total()
    err.print(
        f"The simulated cell saw {cell.lowest_v:.3f} to {cell.highest_v:.3f} V, has "
        f"{cell.retention:.1%} of its capacity, and is {'' if cell.is_open else 'not '}"
        "open-circuit." + (f" {spoilt} replies were spoilt." if spoilt else ""),
        soft_wrap=True,
    )
