"""Stopping `reliability` and lifelines from changing global settings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# `reliability` widens pandas' printing when it is imported.
_PANDAS_OPTIONS = (
    "display.width",
    "display.max_columns",
    "display.max_rows",
    "display.float_format",
)


@contextmanager
def contained() -> Iterator[None]:
    """Silence warnings within the block, and restore numpy's and pandas' settings after it.

    Import and call `reliability` or lifelines only inside this.
    """
    import pandas as pd

    options = {name: pd.get_option(name) for name in _PANDAS_OPTIONS}
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"), np.printoptions():
            warnings.simplefilter("ignore")
            yield
    finally:
        for name, value in options.items():
            pd.set_option(name, value)
