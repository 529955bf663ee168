"""Tables in which every day has a row for hour 25."""

from itertools import pairwise

import pandas as pd
import pytest

from labio.errors import InputError


def padded(write, start, end, *, filler=0, per_hour=1):
    """A table of Greek days, and the values in it that are real."""
    rows, real = [], []
    days = pd.date_range(start, end, tz="Europe/Athens")
    for day, following in pairwise(days):
        steps = per_hour * ((following - day) // pd.Timedelta("1h"))
        values = [4000 + 7 * step + day.day for step in range(steps)]
        real += values
        values += [filler] * (25 * per_hour - steps)
        rows += [(17, f"{day:%Y-%m-%d}", n, value) for n, value in enumerate(values, start=1)]
    step = "hour" if per_hour == 1 else "period"
    return write(f"version,date,{step},load (MW)", *zip(*rows, strict=True)), real


@pytest.mark.parametrize("filler", [0, ""])
@pytest.mark.parametrize(
    "days",
    [("2021-10-20", "2021-11-05"), ("2021-03-20", "2021-11-05"), ("2021-06-01", "2021-06-09")],
)
def test_hours_that_a_day_lacks_are_left_out(write, read, days, filler):
    path, real = padded(write, *days, filler=filler)
    assert read(path, column="load (MW)").values.tolist() == real


def test_half_hours_are_padded_alike(write, read):
    path, real = padded(write, "2021-10-20", "2021-11-05", per_hour=2)
    series = read(path, column="load (MW)")
    assert series.values.sum() * series.step_s == pytest.approx(sum(real) * 1800)


def test_a_25th_hour_with_a_value_on_every_day_is_refused(write, read):
    path, _ = padded(write, "2021-06-01", "2021-06-09", filler=3000)
    with pytest.raises(InputError, match="is also the time of"):
        read(path, column="load (MW)")
