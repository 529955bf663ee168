import pandas as pd
import pytest

from adequacy.series.load import build_load
from adequacy.series.reading import read_series
from adequacy.series.settings import LoadSettings, SeriesSettings
from labio.settings import validate


@pytest.fixture
def write(tmp_path):
    """Writes lines, or a header and columns, to a file."""

    def write_file(header, *columns, name="series.csv", separator=","):
        rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return tmp_path / name

    return write_file


@pytest.fixture
def hours():
    def stamps(start, count, step="h", zone=None):
        times = pd.date_range(start, periods=count, freq=step, tz=zone)
        return list(times.strftime("%Y-%m-%d %H:%M"))

    return stamps


@pytest.fixture
def read(tmp_path):
    def read_keys(file, data_dir=None, **keys):
        settings = validate(SeriesSettings, {"file": file, **keys}, tmp_path / "study.toml")
        return read_series(settings, step_s=3600, data_dir=data_dir, is_output=True)

    return read_keys


@pytest.fixture
def load(tmp_path):
    def load_keys(file, step_h=1.0, **keys):
        settings = validate(LoadSettings, {"file": file, **keys}, tmp_path / "study.toml")
        return build_load(settings, step_h=step_h)

    return load_keys
