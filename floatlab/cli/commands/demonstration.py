from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.life_options import UseFlag, pairs
from floatlab.cli.output import JsonFlag, emit


def command(
    model: Annotated[Path, typer.Argument(metavar="model.json", help="A fitted model.")],
    reliability: Annotated[float, typer.Option(help="The reliability to show, such as 0.9.")],
    life: Annotated[str, typer.Option(metavar="TIME", help='After this long in use: "5 y".')],
    use: UseFlag = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="STRESS=LEVEL", help="The stress of the test; by default, --use."),
    ] = None,
    cells: Annotated[
        int | None, typer.Option(metavar="N", help="Find the time that this many cells need.")
    ] = None,
    deadline: Annotated[
        str | None, typer.Option(metavar="TIME", help="Find the cells that this time needs.")
    ] = None,
    failures: Annotated[int, typer.Option(help="How many cells may fail.")] = 0,
    confidence: Annotated[float, typer.Option(help="One-sided.")] = 0.9,
    as_json: JsonFlag = False,
) -> None:
    """Size a pass-or-fail test that demonstrates a reliability."""
    from floatlab.api.planning import plan_demonstration
    from floatlab.cli.views.planning import show_demonstration

    test = plan_demonstration(
        model,
        reliability=reliability,
        life=life,
        use=pairs(use, "--use"),
        at=pairs(at, "--at"),
        cells=cells,
        deadline=deadline,
        failures=failures,
        confidence=confidence,
    )
    emit(test.to_json(), as_json=as_json, show=lambda: show_demonstration(test))
