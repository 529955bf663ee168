import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

from adequacy.series.settings import LoadSettings
from adequacy.weather.profiles import build_profiles
from adequacy.weather.settings import SourceSettings
from labio.settings import validate


@pytest.fixture(scope="session")
def history(tmp_path_factory):
    """Three invented hourly years: two winds that go together, sunlight, and a slow river."""
    times = pd.date_range("2019-01-01", "2021-12-31 23:00", freq="h")
    generator = np.random.default_rng(7)

    def noise(keep):
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], generator.standard_normal(len(times)))

    winter = np.cos(2 * np.pi * times.dayofyear.to_numpy() / 365)
    hour, common = times.hour.to_numpy(), noise(0.95)
    sun = np.maximum(np.cos(np.pi * (hour - 12) / 12) - 0.2 * winter - 0.05, 0)
    frame = pd.DataFrame(
        {
            "wind_MW": 100 * ndtr(common + 0.6 * winter),
            "sea_MW": 50 * ndtr(0.8 * common + 0.6 * noise(0.95)),
            "solar_MW": 80 * sun * (0.3 + 0.7 * ndtr(noise(0.97))),
            "hydro_MW": 60 * ndtr(noise(0.999))
            + 30 * (hour > 17)
            + 10 * generator.random(len(hour)),
            "load_MW": 500.0,
        },
        index=pd.Index(times, name="time"),
    ).round(2)
    folder = tmp_path_factory.mktemp("history")
    frame.to_csv(folder / "history.csv")
    frame.attrs["folder"] = folder
    return frame


@pytest.fixture
def profiles(history):
    """Builds a study's profiles; a source's name is by default its column of the history."""
    study = history.attrs["folder"] / "study.toml"

    def build(*sources, step_h=1.0, load=None):
        load = load or {"file": "history.csv", "column": "load", "years": 2021}
        settings = [
            validate(SourceSettings, {"file": "history.csv", "column": keys["name"], **keys}, study)
            for keys in sources
        ]
        return build_profiles(validate(LoadSettings, load, study), settings, step_h=step_h)

    return build


@pytest.fixture
def simulate(profiles):
    """The summed output of some sources, (years, steps); they are chains unless they say not."""

    def run(*sources, years=64, first=0, seed=1, **options):
        built = profiles(*({"model": "markov", **keys} for keys in sources), **options)
        buffers = np.full((2, years, built.calendar.steps), np.nan)
        built.weather.fill(seed, first, *buffers)
        return buffers.sum(axis=0)

    return run
