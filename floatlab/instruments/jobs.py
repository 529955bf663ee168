"""The jobs `probe` and `emulate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from floatlab.jobs.job import job, work_of
from floatlab.jobs.options import FilePath, Option, OutputFile
from floatlab.jobs.shared import given

if TYPE_CHECKING:
    from drivers.emulators.server import Emulator
    from floatlab.instruments.probing import Probe

_CELL, _FAULTS = "The simulated cell", "Faults"


@job("probe")
def probe_instrument(
    address: Annotated[str, Option("HOST:5025, a VISA resource or a serial port.", "ADDRESS")],
    *,
    driver: Annotated[
        str | None, Option("By default it is found. For a chamber, name its controller.", "NAME")
    ] = None,
    identify_only: Annotated[bool, Option("Ask what it is, and pass no current.")] = False,
    save_power_on: Annotated[
        bool, Option("Make a Keithley start open-circuit. This overwrites its saved setup 0.")
    ] = False,
    two_wire: Annotated[bool, Option("There are no sense leads.")] = False,
    terminals: Annotated[
        Literal["front", "rear"] | None, Option("Which of a Keithley's are wired.")
    ] = None,
    baud: Annotated[int | None, Option("The speed of a serial port.", "N")] = None,
    terminator: Annotated[
        Literal["CR", "LF", "CRLF", "LFCR"] | None, Option("What ends a 2400's replies.")
    ] = None,
    timeout: Annotated[
        str | None, Option("How long to wait for each reply.", example="3 s", unit="s")
    ] = None,
    visa: Annotated[
        Literal["py", "ivi"] | None, Option("py is pyvisa-py, and ivi a vendor's VISA library.")
    ] = None,
    dead_socket_port: Annotated[
        int | None, Option("If a 2450 does not answer, 5030 drops all its connections.", "N")
    ] = None,
    record: Annotated[
        FilePath | None, OutputFile("Write the whole exchange, to report it.", "probe.json")
    ] = None,
) -> "Probe":
    """Check an instrument on a resistor (1 kohm is ideal) or a dummy cell, at 0.1 V and 1 mA.

    No current is passed if there is a charged cell on it, and the circuit is left open. An
    instrument that a test on this computer is using is refused.
    """
    from floatlab.instruments.probing import probe_address, record_probe

    link = {"baud": baud, "terminator": terminator, "timeout": timeout, "visa": visa}
    options = given(**link, terminals=terminals, four_wire=False if two_wire else None)
    options |= given(dead_socket_port=dead_socket_port)
    request: dict[str, Any] = {"address": address, "driver": driver, "options": options}
    request |= {"identify_only": identify_only, "save_power_on": save_power_on}
    return probe_address(**request) if record is None else record_probe(Path(record), request)


@job()
def emulate(
    instrument: Annotated[
        Literal["keithley2450", "keithley2400", "methodscript", "watlow"],
        Option("keithley2450, keithley2400, methodscript or watlow.", "INSTRUMENT"),
    ],
    *,
    model: Annotated[str | None, Option("Such as 2460, es4_lr or espico.", "NAME")] = None,
    link: Annotated[Literal["tcp", "serial"] | None, Option("A 2400 has both links.")] = None,
    port: Annotated[
        int, Option("The port on loopback; 0 takes any.", "N", limits={"ge": 0, "le": 65535})
    ] = 0,
    speed: Annotated[float, Option("Simulated seconds in each real one, or inf.", "N")] = 1.0,
    capacitance: Annotated[
        str | None, Option("Makes it a supercapacitor.", example="0.5 F", unit="F", panel=_CELL)
    ] = None,
    capacity: Annotated[
        str | None, Option("Makes it a Li-ion cell.", example="2 Ah", unit="Ah", panel=_CELL)
    ] = None,
    resistor: Annotated[
        str | None, Option("Makes it a resistor.", example="1 kohm", unit="ohm", panel=_CELL)
    ] = None,
    esr: Annotated[
        str | None, Option("Its series resistance.", example="2 ohm", unit="ohm", panel=_CELL)
    ] = None,
    life: Annotated[
        str | None,
        Option("The time held until 80 % remains.", example="117 h", unit="s", panel=_CELL),
    ] = None,
    voltage: Annotated[
        str | None,
        Option("The voltage of that life; by default, the highest held.", unit="V", panel=_CELL),
    ] = None,
    initial_voltage: Annotated[
        str | None, Option("Its voltage at the start.", unit="V", panel=_CELL)
    ] = None,
    temperature: Annotated[str, Option("What a watlow reads.", unit="K", panel=_CELL)] = "25 degC",
    fault_rate: Annotated[
        float, Option("The share of replies that are spoilt.", "SHARE", panel=_FAULTS)
    ] = 0.0,
    faults: Annotated[
        Sequence[str],
        Option(
            "Only this kind: late, garbled, silent, drop, blocked or power_cut.",
            "KIND",
            panel=_FAULTS,
            flags="--fault",
        ),
    ] = (),
    cell_fault: Annotated[
        Literal["short", "open_lead"] | None, Option("A fault of the cell.", panel=_FAULTS)
    ] = None,
    fault_after: Annotated[
        str | None,
        Option("The time held before the cell's fault.", example="2 h", unit="s", panel=_FAULTS),
    ] = None,
    errors: Annotated[
        Literal["drawn", "high", "low", "none"],
        Option("Of source and meter: within the data sheet's limits, or at them.", panel=_FAULTS),
    ] = "drawn",
    seed: Annotated[
        int, Option("The seed of the faults, errors and noise.", "N", panel=_FAULTS)
    ] = 0,
) -> "Emulator":
    """Make an emulated instrument with a simulated cell, to rehearse a plan.

    It serves at its `address` inside a `with` block.
    """
    from drivers.emulators.calibration import NAMED
    from drivers.emulators.faults import KINDS, Faults
    from drivers.emulators.launch import emulate
    from drivers.emulators.rehearsal import Rehearsal
    from labio.settings import validate

    load = given(capacitance=capacitance, capacity=capacity, resistor=resistor, esr=esr, seed=seed)
    load |= given(life=life, life_voltage=voltage, initial_voltage=initial_voltage)
    load |= given(fault=cell_fault, fault_after=fault_after, temperature=temperature)
    rehearsal = validate(Rehearsal, load, "emulate")
    return emulate(
        instrument,
        rehearsal.load,
        temperature_k=rehearsal.temperature,
        speed=speed,
        faults=Faults(fault_rate, seed=seed, kinds=faults or KINDS),
        model=model,
        link=link,
        port=port,
        calibration=NAMED.get(errors),
    )


@job("emulate", extending=emulate)
def emulate_command(
    *,
    duration: Annotated[
        str | None, Option("Stop after this long.", example="1 h", unit="s")
    ] = None,
    as_json: Annotated[
        bool, Option("Print the address as one line of JSON.", flags="--json")
    ] = False,
    **options: Any,
) -> None:
    """Serve an emulated instrument with a simulated cell, to rehearse a plan. Ctrl-C stops it."""
    from drivers.emulators.rehearsal import Rehearsal
    from floatlab.instruments.emulating import serve_emulator
    from labio.settings import validate

    duration_s = validate(Rehearsal, given(duration=duration), "emulate").duration
    serve_emulator(options["instrument"], work_of(emulate)(**options), duration_s, as_json=as_json)
