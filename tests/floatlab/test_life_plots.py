"""The shaded bounds of the life plots."""

import numpy as np
import pytest
from matplotlib.collections import PolyCollection

from floatlab.life import time_plots
from floatlab.life.jobs import fit
from floatlab.life.plot_data import PlotData

TABLE = {"time": [410, 530, 700, 820, 95, 130, 160, 210], "voltage_V": [1] * 4 + [1.3] * 4}


@pytest.fixture(scope="module")
def scene():
    return PlotData(fit(TABLE, use={"voltage_V": 0.9}, sides="lower"))


def outlines(figure):
    bands = [each for each in figure.axes[0].collections if isinstance(each, PolyCollection)]
    return [band.get_paths()[0].vertices for band in bands]


def test_a_lower_bound_on_reliability_is_shaded_below_the_curve(scene):
    (outline,) = outlines(time_plots.reliability(scene))
    time = float(scene.times[25])
    found = scene.result.predict({"voltage_V": 0.9}, times=[time]).times[0].reliability
    shaded = np.sort(outline[outline[:, 0] == time, 1])
    assert shaded == pytest.approx([found.lower, found.estimate])


def test_each_level_and_the_use_level_have_bounds(scene):
    *levels, use = outlines(time_plots.level_probability(scene))
    assert len(levels) == 2
    times, z = use.T
    assert (times <= scene.life.time_at(z) * (1 + 1e-9)).all()
    assert (times < 0.9 * scene.life.time_at(z)).any()
