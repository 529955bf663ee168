from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli import life_options as life
from floatlab.cli.life_options import ANSWERS, flag, pairs
from floatlab.cli.options import DecimalFlag, EncodingFlag, SheetFlag, table_options
from floatlab.cli.output import JsonFlag, emit


def command(
    model: Annotated[Path, typer.Argument(metavar="model.json", help="From `fit` or `degrade`.")],
    use: life.UseFlag = None,
    duty: life.DutyFlag = None,
    b_life: life.BLifeFlag = None,
    time: life.TimeFlag = None,
    age: life.AgeFlag = None,
    versus: life.VersusFlag = None,
    time_unit: Annotated[
        str | None, flag(ANSWERS, "Work in this unit, not the model's.", metavar="UNIT")
    ] = None,
    confidence: life.ConfidenceFlag = 0.9,
    sides: life.SidesFlag = "two",
    mean_bounds: life.MeanBoundsFlag = "delta",
    temperature_unit: life.TemperatureUnitFlag = None,
    decimal: DecimalFlag = None,
    encoding: EncodingFlag = None,
    sheet: SheetFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict life from a saved model, at any stress or under a duty profile."""
    from floatlab.api.life import predict
    from floatlab.cli.views.life import show_prediction

    prediction = predict(
        model,
        use=pairs(use, "--use"),
        duty=duty,
        b_lives=b_life or (),
        times=time or (),
        age=age,
        versus=pairs(versus, "--versus"),
        confidence=confidence,
        sides=sides,
        mean_bounds=mean_bounds,
        time_unit=time_unit,
        temperature_unit=temperature_unit,
        table_options=table_options(decimal, None, encoding, sheet),
    )
    emit(prediction.to_json(), as_json=as_json, show=lambda: show_prediction(prediction))
