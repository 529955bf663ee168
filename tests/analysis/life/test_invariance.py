"""What must not change an answer: units, the order of rows, and how units are counted."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from floatlab.life.jobs import fit

USE = {"voltage_V": 0.8, "temperature_C": 20.0}
quick = settings(max_examples=25)
seeds = st.integers(0, 2**32 - 1)
dists = st.sampled_from(["weibull", "lognormal", "normal", "exponential"])


def mixed_table(seed):
    """Exact, right-, left- and interval-censored rows, with counts."""
    rng = np.random.default_rng(seed)
    voltage, celsius = np.tile([1.0, 1.2, 1.5], 8), np.repeat([40.0, 60.0], 12)
    life = voltage**-2 * np.exp(2000 / (celsius + 273.15)) * rng.weibull(3, 24)
    kind = np.arange(24) % 4
    return {
        "time_lower": life * np.array([1, 0.9, 0, 0.8])[kind],
        "time_upper": life * np.array([1, np.inf, 1.1, 1.2])[kind],
        "count": rng.integers(1, 4, 24),
        "voltage_V": voltage,
        "temperature_C": celsius,
    }


def answers(table, dist, **options):
    use = fit(table, dist=dist, use=USE, **options).at_use
    return np.array([list(vars(life).values()) for life in (use.scale, use.b10, use.mean)])


@quick
@given(seeds, dists, st.floats(-9, 9))
def test_the_unit_of_time(seed, dist, decades):
    table = mixed_table(seed)
    scaled = table | {name: table[name] * 10**decades for name in ("time_lower", "time_upper")}
    assert answers(scaled, dist) / 10**decades == pytest.approx(answers(table, dist), rel=1e-5)


@quick
@given(seeds, dists)
def test_the_units_of_stress(seed, dist):
    table = mixed_table(seed)
    other = dict(table)
    other["voltage_mV"] = other.pop("voltage_V") * 1000
    other["temperature_F"] = other.pop("temperature_C") * 1.8 + 32
    assert answers(other, dist) == pytest.approx(answers(table, dist), rel=1e-5)


@quick
@given(seeds, dists, st.permutations(range(24)))
def test_the_order_of_rows(seed, dist, order):
    table = mixed_table(seed)
    shuffled = {name: values[order] for name, values in table.items()}
    assert answers(shuffled, dist) == pytest.approx(answers(table, dist), rel=1e-5)
    assert fit(shuffled).fit.model.data_hash == fit(table).fit.model.data_hash


@quick
@given(seeds, dists)
def test_counts_against_repeated_rows(seed, dist):
    table = mixed_table(seed)
    repeated = {name: np.repeat(table[name], table["count"]) for name in table.keys() - {"count"}}
    assert answers(repeated, dist) == pytest.approx(answers(table, dist), rel=1e-5)
    heights = [fit(each, dist=dist).log_likelihood for each in (table, repeated)]
    assert heights[0] == pytest.approx(heights[1], abs=1e-8)


@pytest.mark.parametrize("bounds", ["likelihood", "bootstrap"])
def test_the_other_bounds_ignore_order_and_counting(bounds):
    table = mixed_table(1)
    repeated = {
        name: np.repeat(table[name], table["count"])[::-1] for name in table if name != "count"
    }
    found = [answers(each, "weibull", bounds=bounds, replicates=200) for each in (table, repeated)]
    assert found[0] == pytest.approx(found[1], rel=1e-5)
