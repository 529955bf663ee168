"""The public functions, whose errors and warnings name their keywords in place of flags."""

import functools
import inspect
from typing import Any

from labio.advice import OptionSyntax
from labio.columns import TableOptions

_TABLE_OPTIONS = dict.fromkeys(inspect.signature(TableOptions).parameters, str)


def advising_in_keywords(exported: object) -> object:
    if not inspect.isfunction(exported):
        return exported
    kinds = {name: p.annotation for name, p in inspect.signature(exported).parameters.items()}
    surface = OptionSyntax(
        kinds | (_TABLE_OPTIONS if "table_options" in kinds else {}), _write, "True"
    )

    @functools.wraps(exported)
    def advising(*arguments: Any, **keywords: Any) -> Any:
        with surface.in_use():
            return exported(*arguments, **keywords)

    advising.__module__ = "floatlab"  # where pickle looks for it
    return advising


def _write(name: str, value: str) -> str:
    keyword = f"{name}={value}"
    return f"table_options=TableOptions({keyword})" if name in _TABLE_OPTIONS else keyword
