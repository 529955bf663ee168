"""Values in memory as the cells of a table."""

import math
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral, Real
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from labio.dates import Timestamps
from labio.numbers import StoredNumber


class ArrayCells(Sequence[str]):
    """A numeric array. Its numbers are written out as text only if someone asks for text."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[str]:
        return map(_as_text, self.values.tolist())

    def repeated(self) -> Sequence[str]:
        """Every text, quickly where few values are different."""
        distinct = np.unique(self.values)
        texts = np.array(list(map(str, ArrayCells(distinct))), dtype=object)
        return list(texts[np.searchsorted(distinct, self.values)].tolist())

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        if isinstance(index, slice):
            return ArrayCells(self.values[index])
        return _as_text(self.values[index].item())


class TimeCells(Sequence[str]):
    """An array of times, written out as text only if someone asks for text."""

    def __init__(self, times: Timestamps) -> None:
        self.times = times

    def __len__(self) -> int:
        return len(self.times.values)

    def __iter__(self) -> Iterator[str]:
        texts = np.datetime_as_string(
            self.times.values, timezone="UTC" if self.times.utc else "naive"
        )
        return ("" if text == "NaT" else text for text in texts.tolist())

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        part = TimeCells(Timestamps(np.atleast_1d(self.times.values[index]), self.times.utc))
        return part if isinstance(index, slice) else next(iter(part))


def as_cells(values: Any) -> Sequence[str]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return ()  # no column, which the table then refuses for its length
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "biufU" and not hasattr(values, "fill_value"):
        array = np.asarray(values)
        if dtype.kind != "U" and array.ndim == 1:
            return ArrayCells(array)
        values = array.tolist()
    elif dtype == np.dtype(object):
        values = np.asarray(values).tolist()
    return [value.strip() if type(value) is str else _as_text(value) for value in values]


def _as_text(value: object) -> str:
    if isinstance(value, Integral):
        return StoredNumber(int(value))
    if isinstance(value, Real):
        return "" if math.isnan(value) else StoredNumber(float(value))
    text = "" if value is None else str(value).strip()
    return "" if text in ("<NA>", "NaT") else text
