from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.life_options import ConfidenceFlag, UseFlag, pairs
from floatlab.cli.output import JsonFlag, emit
from labio.errors import InputError


def command(
    model: Annotated[Path, typer.Argument(metavar="model.json", help="A fitted model.")],
    cells: Annotated[int, typer.Option(metavar="N", help="How many cells can be tested.")],
    deadline: Annotated[
        str, typer.Option(metavar="TIME", help='Time under stress, such as "2000 h".')
    ],
    use: UseFlag = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="STRESS=LOW:HIGH",
            help="The levels allowed, as in voltage_V=0.9:1.2. By default, those of the fit.",
        ),
    ] = None,
    b_life: Annotated[
        float, typer.Option(metavar="PERCENT", help="The B-life to pin down; 10 is the B10.")
    ] = 10,
    middle_share: Annotated[
        float, typer.Option(help="A share of cells to keep at a middle level, to expose a bend.")
    ] = 0.0,
    confidence: ConfidenceFlag = 0.9,
    out: Annotated[
        Path | None, typer.Option(metavar="PLAN.toml", help="Write a plan for `floatlab run`.")
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN.toml",
            help="Take the protocol, limits and instruments from this plan. Without it, --out is "
            "a rehearsal on simulated cells.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the lives of simulated cells.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Choose the stress levels and cells of a test that best pins down a B-life."""
    from floatlab.api.planning import plan_test
    from floatlab.cli.views.planning import show_planned_test
    from labio.writing import check_writable

    if like and not out:
        raise InputError("--like shapes the plan that --out writes", remedy="add --out PLAN.toml")
    check_writable(out, inputs=[model, like])
    test = plan_test(
        model,
        cells=cells,
        deadline=deadline,
        use=pairs(use, "--use"),
        ranges=pairs(ranges, "--range"),
        b_life=b_life,
        middle_share=middle_share,
        confidence=confidence,
    )
    notices = test.write(out, like=like, seed=seed) if out else ()
    payload = test.to_json() | {"plan": out, "warnings": [*test.warnings, *notices]}
    emit(payload, as_json=as_json, show=lambda: show_planned_test(test, out))
