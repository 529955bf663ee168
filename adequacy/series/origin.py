"""Where in its files a series came from."""

from dataclasses import dataclass, field, replace

import numpy as np

from labio.arrays import Integers


@dataclass(frozen=True, eq=False)
class SeriesOrigin:
    """The columns and rows that were read. A series that was generated has none."""

    columns: tuple[str, ...] = ()
    #: Whether the columns are the steps of a day, and not series to be summed.
    is_across: bool = False
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    unit: str | None = None
    time_columns: tuple[str, ...] = ()
    marks: str | None = None
    ignores_summer: bool = False
    #: When each row with a value starts, on the series' clock.
    row_starts_s: Integers = field(default_factory=lambda: np.zeros(0, np.int64), repr=False)
    #: Reasons, each with its number of rows.
    left_out: tuple[tuple[str, int], ...] = ()
    steps_filled: int = 0

    def plus(self, other: "SeriesOrigin", shift_s: int = 0) -> "SeriesOrigin":
        """With the rows of another file too, whose clock is `shift_s` ahead."""
        return replace(
            self,
            row_starts_s=np.concatenate([self.row_starts_s, other.row_starts_s - shift_s]),
            left_out=self.left_out + other.left_out,
        )
