"""Fleets for tests, and plain solutions that share no code with the product."""

from dataclasses import replace

import numpy as np

from adequacy.fleet.plant import Fleet
from adequacy.fleet.settings import LifeSettings
from analysis.models.life_model import LifeModel


def weibull_fleet(scale_h, shape, replacement_h=48, fade_path=None, **keys):
    model = replace(LifeModel.assumed(scale_h, shape=shape), fade=fade_path)
    settings = LifeSettings(model="model.json", replacement_time=f"{replacement_h} h", **keys)
    return Fleet(settings, model, {}, (settings.age,))


def renewal_by_quadrature(scale_h, shape, replacement_h, until_h, step_h):
    """A(t) = R(t) + integral of A(t - D - x) dF(x), marched forward by the trapezoid rule."""
    times = np.arange(0, until_h + step_h, step_h)
    lag = round(replacement_h / step_h)
    reliability = np.exp(-((times / scale_h) ** shape))
    failing = -np.diff(reliability)
    available = reliability.copy()
    for now in range(lag + 1, len(times)):
        earlier = available[now - lag :: -1]
        available[now] += np.sum(failing[: now - lag] * (earlier[:-1] + earlier[1:])) / 2
    return times, available


def replay_strings(draw_lives, replacement_h, ages_h, count, planned_h=np.inf, retention=None):
    """Each string from commissioning: (string, age) arrays of service, capacity and removals."""
    in_service, capacity, removals = np.zeros((3, count, len(ages_h)))
    installed = np.zeros((count, 1))
    while installed.min() <= ages_h.max():
        life = draw_lives(count)[:, None]
        removed = installed + np.minimum(life, planned_h)
        serving = (installed <= ages_h) & (ages_h < removed)
        in_service += serving
        if retention:
            capacity += serving * retention(np.clip((ages_h - installed) / life, 0, 1))
        removals += removed <= ages_h
        installed = removed + replacement_h
    return in_service, capacity, removals


def shares_by_step(events, steps, column="power_share"):
    """A (year, step) array from a list of changes."""
    rows = []
    for start, stop in zip(events.offsets[:-1], events.offsets[1:], strict=True):
        latest = np.searchsorted(events.step[start:stop], steps, side="right") - 1
        rows.append(getattr(events, column)[start:stop][latest])
    return np.array(rows)


def standard_scores(samples, expected):
    """How many standard errors each column's mean lies from what is expected."""
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    return (samples.mean(axis=0) - expected) / np.maximum(error, 1e-6)


def with_store(system, **changes):
    return replace(system, stores=(replace(system.stores[0], **changes),))


def with_uncertainty(fleet, log_scale_error, log_shape_error, failures=12):
    """The fleet as if its model had been fitted, with these standard errors."""
    model = replace(
        fleet.model,
        form=replace(fleet.model.form, fixed_shape=None),
        estimates=(*fleet.model.estimates, -np.log(fleet.model.form.fixed_shape)),
        covariance=((log_scale_error**2, 0.0), (0.0, log_shape_error**2)),
        failures=failures,
    )
    return replace(fleet, model=model)
