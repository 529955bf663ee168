"""The figures draw the fit's own numbers."""

import numpy as np
import pytest

from floatlab.api.life import fit
from floatlab.plots.life import fit_figures, life_stress_figure


def lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_bend_is_drawn(config_dir):
    table, use = config_dir / "supercapacitor-lifetimes.csv", {"voltage_V": 0.75}
    drawn = lines(life_stress_figure(fit(table, use=use)))
    assert drawn["Median"][0] == pytest.approx([0.75, 6333.88])
    assert drawn["A model that bends"][0, 1] > 7 * 6333.88
    grouped = lines(life_stress_figure(fit(table, use=use, by="pulse")))
    for name, n in (("pulse 1 h alone", 12.518), ("pulse 20 s alone", 3.022)):
        assert np.polyfit(*np.log(grouped[name]).T, 1)[0] == pytest.approx(-n, abs=1e-3)


def test_inspected_data_get_turnbull_s_overlay():
    table = {"lower": [0, 1, 2, 4], "upper": [1, 2, 4, np.inf], "count": [1, 4, 3, 2]}
    figures = fit_figures(fit(table))
    assert list(figures) == ["use-level", "reliability", "unreliability", "density", "hazard"]
    steps = lines(figures["reliability"])["Turnbull"]
    assert steps == pytest.approx(np.array([[0, 1], [1, 0.9], [2, 0.5], [4, 0.2]]), abs=1e-3)


def test_a_stepped_test_shows_its_profile(config_dir):
    steps = config_dir / "simulated-step-profile.csv"
    figures = fit_figures(fit(config_dir / "simulated-step-lifetimes.csv", profile=steps))
    (profile,) = lines(figures["profile"]).values()
    assert np.unique(profile[:, 1])[:3].tolist() == [2.7, 2.85, 3.0]
