"""The figures of a life analysis."""

from matplotlib.figure import Figure

from analysis.life.life_analysis import LifeAnalysis
from floatlab.plots import life_time
from floatlab.plots.life_scene import Scene
from floatlab.plots.life_stress import (
    Sweep,
    acceleration_against_stress,
    life_against_stress,
    profile_with_failures,
)
from labio.units import plain_name

_MAX_STRESSES = 4


def fit_figures(result: LifeAnalysis) -> dict[str, Figure]:
    """Every plot that suits the fit, under a name that can be a file's."""
    scene, names = Scene(result), result.fit.model.stresses[:_MAX_STRESSES]
    sweeps = {
        f"-{plain_name(name)}" if len(names) > 1 else "": Sweep(scene, name) for name in names
    }
    figures = {f"life-stress{suffix}": life_against_stress(x) for suffix, x in sweeps.items()}
    figures["use-level"] = life_time.use_level_probability(scene)
    for suffix, sweep in sweeps.items():
        figures[f"acceleration{suffix}"] = acceleration_against_stress(sweep)
        if result.data.profiles:
            figures[f"profile{suffix}"] = profile_with_failures(scene, sweep.name)
    if result.checks.levels:
        figures["probability"] = life_time.level_probability(scene)
    for draw in (
        life_time.reliability,
        life_time.unreliability,
        life_time.density,
        life_time.hazard,
    ):
        figures[draw.__name__] = draw(scene)
    if names and not result.data.profiles:
        figures["residuals"] = life_time.residuals(scene)
    return figures


def life_stress_figure(result: LifeAnalysis) -> Figure:
    """Life against the model's first stress, with each group's own line."""
    return life_against_stress(Sweep(Scene(result), result.fit.model.stresses[0]))


def use_level_figure(result: LifeAnalysis) -> Figure:
    return life_time.use_level_probability(Scene(result))
