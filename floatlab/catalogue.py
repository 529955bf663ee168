"""Every command but `serve`, under the headings of the help and of the reference."""

from collections.abc import Callable
from typing import Any

from floatlab.bench.jobs import run_command
from floatlab.degradation.jobs import degrade
from floatlab.demo.jobs import run_demo
from floatlab.examples.jobs import copy_examples
from floatlab.fleets.jobs import ageing, availability
from floatlab.importing.jobs import import_files
from floatlab.instruments.jobs import emulate_command, probe_instrument
from floatlab.lab_data.jobs import back_up, export_table, list_cells
from floatlab.life.jobs import fit_command, predict
from floatlab.outages.jobs import estimate_outage_rates
from floatlab.planning.jobs import plan_demonstration, plan_replacement, plan_test
from floatlab.rating.jobs import datasheet
from floatlab.security_index.jobs import security
from floatlab.studies.jobs import adequacy_command
from floatlab.weather.jobs import validate_weather

COMMANDS: dict[str, tuple[Callable[..., Any], ...]] = {
    "Start here": (run_demo, copy_examples),
    "Bench": (
        run_command,
        list_cells,
        import_files,
        export_table,
        back_up,
        probe_instrument,
        emulate_command,
    ),
    "Life": (
        fit_command,
        predict,
        degrade,
        datasheet,
        plan_test,
        plan_demonstration,
        plan_replacement,
    ),
    "Grid": (
        adequacy_command,
        availability,
        ageing,
        security,
        validate_weather,
        estimate_outage_rates,
    ),
}
