"""The supercapacitor study of Roque (2024): published figures, and ones computed apart from us."""

import pytest

from floatlab.life.jobs import fit

USE = {"voltage_V": 0.75}


def close(value, decimals=9):
    return pytest.approx(value, rel=1e-4, abs=0.5 * 10**-decimals)


@pytest.fixture(scope="module")
def result(thirteen):
    return fit(thirteen, model="ipl", use=USE, by="pulse", times=[10_000])


def test_published_figures(result):
    use = result.at_use
    assert result.parameters == {
        "beta": close(1.466303),
        "K": close(0.000673, 6),
        "n": close(5.910868),
    }
    lives = [life.estimate for life in (use.scale, use.mean, use.median)]
    assert lives == close([8132.455, 7362.7, 6333.8])
    assert use.times[0].reliability.estimate == close(0.258186)
    assert use.times[0].hazard.estimate == close(0.000199, 6)
    assert use.at_time(5000, age=5000).conditional_reliability.estimate == close(0.42146)
    for voltage, factor in ((1.2, 16.089), (1.5, 60.166)):
        found = result.predict(USE, versus={"voltage_V": voltage}).acceleration_factor
        assert found.estimate == close(factor)


@pytest.mark.parametrize(
    ("convention", "ends"), [("delta", [4379.23, 12378.84]), ("percentile", [4284.66, 12652.08])]
)
def test_both_conventions_for_the_mean(thirteen, convention, ends):
    mean = fit(thirteen, use=USE, mean_bounds=convention).at_use.mean
    assert [mean.lower, mean.upper] == pytest.approx(ends, abs=0.005)


def test_the_pulse_groups_may_not_be_pooled(result):
    found = result.to_json()
    slow, fast = found["groups"]
    assert [slow["parameters"][name] for name in ("n", "beta")] == close([12.518, 5.206], 3)
    assert [fast["parameters"][name] for name in ("n", "beta")] == close([3.022, 6.831], 3)
    assert slow["at_use"]["mean"]["estimate"] == close(54_396)
    assert found["pooling"]["statistic"] == close(34.11, 2)
    assert (found["pooling"]["degrees_of_freedom"], found["pooling"]["may_pool"]) == (3, False)
    assert found["lack_of_fit"]["tests"][0]["statistic"] == close(24.60, 2)


def test_the_warning_calls_the_extrapolation_unsafe(result):
    assert result.warnings[0].code == "lack_of_fit"
    assert "extrapolation to 0.75 V is unsafe" in result.warnings[0].message


def test_the_saved_warning_holds_at_any_stress(result):
    saved = {notice.code: notice.message for notice in result.model.warnings}
    assert saved.keys() == {"lack_of_fit", "groups_differ"}
    assert "0.75" not in saved["lack_of_fit"]
