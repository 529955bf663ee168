"""Competing failure modes."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from floatlab.life.jobs import fit, load_model, predict
from labio.errors import InputError
from tests.analysis.life.plain_scipy import maximum, weibull

SECOND_FORMAT = Path(__file__).with_name("model-format-2.json")
USE = {"voltage_V": 0.8}


def two_modes(seed=1, each=20, deadline=1500):
    """Seals fail early and care little for voltage; wear comes late and cares much."""
    rng, voltage = np.random.default_rng(seed), np.repeat([1.0, 1.2, 1.4], each)
    seal = 2000 * voltage**-2 * rng.weibull(1.2, len(voltage))
    wear = 1500 * voltage**-4 * rng.weibull(5, len(voltage))
    life = np.minimum(seal, wear)
    mode = np.where(life > deadline, "", np.where(seal < wear, "seal", "wear"))
    time = np.minimum(life, deadline)
    return {"time": time, "failed": life <= deadline, "mode": mode, "voltage_V": voltage}


def test_device_g_agrees_with_survreg(shared_data):
    table = shared_data / "life" / "device_g_modes.csv"
    found = fit(table, modes="mode", times=[100], bounds="fisher")
    expected = [0.670993, 449.469, 4.33728, 340.384]
    assert list(found.parameters.values()) == pytest.approx(expected, rel=1e-5)
    assert found.at_use.times[0].reliability.estimate == pytest.approx(0.6909, abs=5e-5)


def test_each_mode_has_the_law_and_errors_that_it_has_alone():
    table = two_modes()
    joint = fit(table, modes="mode", mode_models={"Seal": "exponential-voltage"})
    for mode, law in (("seal", "exponential-voltage"), ("wear", "ipl")):
        own = {"time": table["time"], "voltage_V": table["voltage_V"]}
        alone = fit(own | {"failed": table["mode"] == mode}, model=law)
        for name, expected in alone.parameter_bounds.items():
            found = joint.parameter_bounds[f"{mode}.{name}"]
            assert tuple(found) == pytest.approx(tuple(expected), rel=1e-4)


def test_life_at_use_is_that_of_the_first_mode_to_strike():
    result = fit(two_modes(), modes="mode", use=USE, bounds="fisher")
    p, use = result.parameters, result.at_use
    modes = [
        stats.weibull_min(p[f"{m}.beta"], scale=1 / (p[f"{m}.K"] * 0.8 ** p[f"{m}.n"]))
        for m in ("seal", "wear")
    ]

    def reliability(time):
        return modes[0].sf(time) * modes[1].sf(time)

    assert reliability([use.b10.estimate, use.median.estimate]) == pytest.approx([0.9, 0.5])
    assert use.mean.estimate == pytest.approx(integrate.quad(reliability, 0, 2e4)[0], rel=1e-7)
    assert use.part_lives["wear"]["b10"].estimate == pytest.approx(modes[1].ppf(0.1))


def test_under_a_duty_each_mode_gathers_its_own_damage():
    model = fit(two_modes(), modes="mode").fit.model
    duty = {"duration_h": [10, 30], "voltage_V": [1.3, 0.9]}
    found = predict(model, duty=duty, times=[800]).times[0].reliability.estimate
    p, hazard = model.parameters, 0
    for m in ("seal", "wear"):
        damage = p[f"{m}.K"] * (200 * 1.3 ** p[f"{m}.n"] + 600 * 0.9 ** p[f"{m}.n"])
        hazard += damage ** p[f"{m}.beta"]
    assert found == pytest.approx(np.exp(-hazard))


def test_inspections_and_unknown_modes_agree_with_scipy(codes):
    rows = [(0, 200, "a", 3), (200, 400, "a", 2), (200, 400, "b", 1), (400, 600, "b", 6)]
    rows += [(400, 600, "a", 2), (600, 800, "b", 5), (400, 600, "unknown", 2)]
    rows += [(800, np.nan, "", 4)]
    table = dict(
        zip(("time_lower", "time_upper", "mode", "count"), zip(*rows, strict=True), strict=True)
    )
    nodes, weights = np.polynomial.legendre.leggauss(200)
    share, weights = ((nodes + 1) / 2) ** 3, weights * 1.5 * ((nodes + 1) / 2) ** 2

    def log_likelihood(*x):
        a, b = weibull(*x[:2]), weibull(*x[2:])
        total = 4 * (a.logsf(800) + b.logsf(800))
        for start, end, mode, count in rows[:-1]:
            t = start + (end - start) * share
            density = a.pdf(t) * b.sf(t) * (mode != "b") + b.pdf(t) * a.sf(t) * (mode != "a")
            total += count * np.log((end - start) * weights @ density)
        return total

    expected, height = maximum(log_likelihood, [0, 7.3, 1.5, 6.6])
    found = fit(table, modes="mode", bounds="fisher")
    assert list(found.parameters.values()) == pytest.approx(np.exp(expected), rel=1e-4)
    assert found.log_likelihood == pytest.approx(height, abs=1e-4)
    assert "unknown_mode" in codes(found)


def test_a_mode_seen_at_one_level_is_refused_and_the_advice_fits_it():
    table = two_modes()
    table["mode"][(table["mode"] == "seal") & (table["voltage_V"] < 1.4)] = "wear"
    with pytest.raises(InputError, match="The mode 'seal' cannot be fitted") as refusal:
        fit(table, modes="mode")
    assert "--mode-model seal=none" in refusal.value.remedy
    found = fit(table, modes="mode", mode_models={"seal": "none"})
    assert list(found.parameters) == ["seal.beta", "seal.eta", "wear.beta", "wear.K", "wear.n"]


def test_a_saved_model_of_the_second_format_opens():
    """It is the fit of `two_modes()`, with an exponential-voltage law for the seal."""
    model = load_model(SECOND_FORMAT)
    p = model.parameters
    seal = (1000 / (p["seal.C"] * np.exp(-0.8 / p["seal.V0"]))) ** p["seal.beta"]
    wear = (1000 * p["wear.K"] * 0.8 ** p["wear.n"]) ** p["wear.beta"]
    found = predict(SECOND_FORMAT, use=USE, times=[1000])
    assert found.times[0].reliability.estimate == pytest.approx(np.exp(-seal - wear))
    assert [each["model"] for each in found.to_json()["modes"]] == ["exponential-voltage", "ipl"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"defective": True}, "different models"),
        ({"bounds": "bootstrap"}, "bootstrap simulates one distribution"),
        ({"dist": "normal"}, "cannot be used with the normal"),
        ({"method": "rank-x"}, "Rank regression"),
        ({"mode_models": {"leak": "ipl"}}, "No unit failed by the mode 'leak'"),
        ({"modes": "time"}, "a fit takes 1 to 8"),
    ],
)
def test_what_modes_cannot_do_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(two_modes(), **{"modes": "mode"} | options)
