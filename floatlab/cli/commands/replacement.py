from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.life_options import UseFlag, pairs
from floatlab.cli.output import JsonFlag, emit


def command(
    model: Annotated[Path, typer.Argument(metavar="model.json", help="A fitted model.")],
    planned_cost: Annotated[float, typer.Option(help="Of replacing a sound unit.")],
    failure_cost: Annotated[float, typer.Option(help="Of replacing a failed one, all told.")],
    use: UseFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the age at which replacing a sound unit costs least in the long run."""
    from floatlab.api.planning import plan_replacement
    from floatlab.cli.views.planning import show_replacement

    policy = plan_replacement(
        model, planned_cost=planned_cost, failure_cost=failure_cost, use=pairs(use, "--use")
    )
    emit(policy.to_json(), as_json=as_json, show=lambda: show_replacement(policy))
