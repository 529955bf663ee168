"""A model says so, and is no surer than it may be, where its lives were not seen to end."""

import numpy as np
import pandas as pd
import pytest

import floatlab


def codes(result):
    return [each.code for each in result.warnings]


def test_a_model_of_forecasts_is_no_surer_than_they_are():
    rng, times = np.random.default_rng(4), np.arange(0, 201, 20)
    cells = [
        {"cell": n, "time_h": t, "capacity_Ah": 1 - 2e-3 * t**0.6 + rng.normal(0, 1e-3)}
        for n in range(8)
        for t in times
    ]
    found = floatlab.degrade(pd.DataFrame(cells))
    shared = np.exp(np.mean([np.log([u.lower / u.life, u.upper / u.life]) for u in found.units], 0))
    predicted = floatlab.predict(found.model)
    median = predicted.calibrated.median
    assert median.lower <= 1.05 * shared[0] * median.estimate < predicted.median.lower
    assert median.upper >= 0.95 * shared[1] * median.estimate > predicted.median.upper
    assert tuple(found.at_use.calibrated.median) == pytest.approx(tuple(median))
    assert "forecast_lives" in codes(predicted)


def test_a_sudden_death_counts_if_it_is_trusted_or_the_esr_confirms_it():
    times = [0, 100, 200, 300, 400, 500, 600]
    table = {"time_h": times, "capacitance_F": [100, 99.9, 99.7, 99.6, 99.4, 99.3, 40]}
    assert "--trust-last-reading" not in str(floatlab.degrade(table).warnings)
    assert "trust_last_reading=True" in str(floatlab.degrade(table).warnings)
    confirming = table | {"esr_mohm": [10, 10.1, 10.1, 10.2, 10.3, 10.3, 26]}
    for found in (floatlab.degrade(table, trust_last_reading=True), floatlab.degrade(confirming)):
        assert (found.units[0].lower, found.units[0].upper) == (500, 600)


def test_a_lower_limit_takes_the_worse_slope_wherever_it_is_used(tmp_path, config_dir):
    table = {"time_h": [2000], "status": ["right"], "count": [12], "voltage_V": [3.0]}
    assumed = {"shape": 3, "model": "ipl", "priors": {"n": "8:14"}, "sides": "lower"}
    floatlab.fit(table, use={"voltage_V": 2.5}, out=tmp_path / "m.json", **assumed)
    at_test = 2000 * (12 * np.log(0.9) / np.log(0.1)) ** (1 / 3)
    for volts, n in ((2.5, 8), (3.3, 14)):
        b10 = floatlab.predict(tmp_path / "m.json", use={"voltage_V": volts}, sides="lower").b10
        assert b10.lower == pytest.approx(at_test * (3 / volts) ** n)
    life = {"model": str(tmp_path / "m.json"), "stress": {"voltage_V": 3.3}}
    life |= {"strings": 4, "replacement_time": "7 d"}
    with pytest.raises(floatlab.InputError, match="other side"):
        floatlab.availability(
            config_dir / "rts79-battery.toml", overrides={"storage.battery.life": life}
        )
