"""Published and independently computed indices of RTS-79, RBTS and RTS-GMLC."""

from dataclasses import replace

import numpy as np
import pytest

from adequacy.analytical.convolution import convolve
from adequacy.evaluation.assessment import assess
from adequacy.model.sampling import SamplingOptions
from adequacy.studies.assembly import build_system
from adequacy.studies.study import read_study

EXACT = SamplingOptions("exact")
SAMPLED = [
    SamplingOptions("sequential", 40_000),
    SamplingOptions("transition", 6_000),
    SamplingOptions("stationary", 400),
]
THREE_STATES = {
    "unit.U400.mttf": None,
    "unit.U400.forced_outage_rate": 0.076923,
    "unit.U400.derated": [{"capacity": "200 MW", "forced_outage_rate": 0.076923, "mttr": "100 h"}],
    "unit.U350.mttf": None,
    "unit.U350.forced_outage_rate": 0.054687,
    "unit.U350.derated": [{"capacity": "175 MW", "forced_outage_rate": 0.046875, "mttr": "60 h"}],
}
sampled = pytest.mark.parametrize("sampling", SAMPLED, ids=lambda sampling: sampling.method)


@pytest.fixture
def system(config_dir):
    def build(name="rts79", changes=None):
        return build_system(read_study(config_dir / f"{name}.toml").override(changes))

    return build


def assert_printed(assessment, figures):
    """LOLE, EENS and daily LOLE, each to the digits that are given."""
    for name, text in zip(("lole_h", "eens_mwh", "lole_d"), figures.split(), strict=True):
        digits = len(text.partition(".")[2])
        assert f"{assessment.indices[name].estimate:.{digits}f}" == text


def assert_within_three_errors(assessment, **expected):
    for name, value in expected.items():
        value, stderr = value if isinstance(value, tuple) else (value, 0)
        found = assessment.indices[name]
        assert abs(found.estimate - value) < 3 * np.hypot(found.stderr, stderr), name
        assert found.stderr < 0.2 * value, "too few years for the check to mean anything"


def test_the_load_is_the_published_one_in_its_order(system):
    load_pu = system().load_mw / 2850
    assert (len(load_pu), load_pu.argmin(), load_pu.argmax()) == (8736, 6364, 8441)
    assert (load_pu.sum(), load_pu[0]) == pytest.approx((5367.3946364, 0.5371122), abs=1e-7)
    weekly = load_pu.reshape(52, 168).max(axis=1)
    assert weekly[[0, 1, 22, 37, 46, 51]] == pytest.approx([0.862, 0.9, 0.9, 0.695, 0.94, 0.952])
    assert weekly.sum() == pytest.approx(42.568)


@pytest.mark.parametrize(
    ("name", "changes", "figures"),
    [
        ("rts79", {}, "9.394175 1176.2985 1.368863"),
        ("rts79", {"load.peak": "2394 MW"}, "0.293049 26.6667 0.047559"),
        ("rts79", {"load.peak": "2736 MW"}, "4.369909 508.4562 0.652191"),
        ("rts79", {"load.peak": "3135 MW"}, "49.154010 7326.6296 6.680513"),
        ("rts79", THREE_STATES, "5.665943 650.747 0.882573"),
        ("rts79", {"load_uncertainty": 0.02}, "10.019622 1270.709 1.451098"),
        ("rts79", {"load_uncertainty": "5 %"}, "13.552291 1842.091 1.911288"),
        ("rts79", {"load_uncertainty": 0.15}, "68.422328 14042.808 8.205761"),
        ("rts79", {"step": "15 min"}, "9.394175 1176.2985 1.368863"),
        ("rbts", {}, "1.091560 9.8614 0.146946"),
        ("rbts", {"load.peak": "165 MW"}, "0.152668 1.3272 0.022376"),
        ("rbts", {"load.peak": "205 MW"}, "5.353259 57.1939 0.739981"),
    ],
)
def test_exact_indices(system, name, changes, figures):
    if "step" in changes:
        changes = {**changes, "load.step": "1 h"}
    assert_printed(assess(system(name, changes), EXACT), figures)


@pytest.mark.parametrize(
    ("copies", "figures"), [(2, "0.784656 120.907 0.167889"), (3, "0.138914 24.260 0.037999")]
)
def test_copies_of_rts79_on_one_bus(system, copies, figures):
    one = system()
    units = tuple(replace(unit, count=copies * unit.count) for unit in one.units)
    assert_printed(assess(replace(one, units=units, load_mw=copies * one.load_mw), EXACT), figures)


def test_the_capacity_outage_table_of_rts79(system):
    at_least_mw = np.array([100, 200, 400, 600, 800, 1000, 1200])
    probability, _ = convolve(system().units).shortfall(at_least_mw - 0.5)
    published = [0.547601, 0.381328, 0.261873, 0.062113, 0.024719, 0.004341, 0.000791]
    assert probability == pytest.approx(published, abs=5e-7)


@sampled
@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("rts79", {}, {"lole_h": 9.394175, "eens_mwh": 1176.2985, "lole_d": 1.368863}),
        ("rbts", {}, {"lole_h": 1.091560, "eens_mwh": 9.8614, "lole_d": 0.146946}),
        ("rts79", THREE_STATES, {"lole_h": 5.665943, "eens_mwh": 650.747, "lole_d": 0.882573}),
        ("rts79", {"load_uncertainty": 0.05}, {"lole_h": 13.552291, "eens_mwh": 1842.091}),
    ],
)
def test_sampled_indices(system, sampling, name, changes, expected):
    if sampling.method != "stationary" and not changes:
        expected = {**expected, "lolf": {"rts79": 1.913131, "rbts": 0.218069}[name]}
    assert_within_three_errors(assess(system(name, changes), sampling), **expected)


@pytest.mark.parametrize("sampling", SAMPLED[:2], ids=lambda sampling: sampling.method)
def test_rts79_with_its_battery(system, sampling):
    expected = {"lole_h": (3.252, 0.014), "eens_mwh": (593.7, 3.3), "lolf": (0.513, 0.002)}
    assert_within_three_errors(assess(system("rts79-battery"), sampling), **expected)


def test_the_spread_between_rts79s_years(system):
    found = assess(system(), SAMPLED[0])
    assert found.indices["lole_h"].stderr * found.years**0.5 == pytest.approx(16.2, rel=0.03)
    assert found.indices["lolf"].stderr * found.years**0.5 == pytest.approx(2.67, rel=0.03)
    assert 1 - found.loss_years / found.years == pytest.approx(0.436, abs=0.008)


def test_a_finer_step_sees_more_of_the_continuous_time_events(system):
    fine = system("rts79", {"step": "5 min", "load.step": "1 h"})
    found = assess(fine, SamplingOptions(years=20_000))
    assert_within_three_errors(found, lole_h=9.394175, lolf=(2.019675, 0.003))


GMLC_SOURCES = {"hydro": 1.0, "wind": 810 / 2507.9, "pv": 250 / 1554.5, "rtpv": 250 / 1161.4}


@pytest.mark.parametrize(
    ("sources", "figures"),
    [
        (0, "38.519575 10338.10 11.480888"),
        (1, "1.492383 274.845 0.571959"),
        (4, "0.236470 36.853 0.100005"),
    ],
)
def test_rts_gmlc_on_one_bus_by_every_method(shared_data, tmp_path, sources, figures):
    text = """
        load = { file = "DAY_AHEAD_regional_Load.csv", column = [1, 2, 3], unit = "MW" }
        unit_table = [{ file = "gen.csv", technologies = ["CC", "CT", "STEAM", "NUCLEAR"] }]
    """
    for name, scale in list(GMLC_SOURCES.items())[:sources]:
        text += f"""
            [[source]]
            name = "{name}"
            file = "DAY_AHEAD_{name}.csv"
            column = "*"
            unit = "MW"
            scale = {scale}
        """
    (tmp_path / "gmlc.toml").write_text(text)
    gmlc = build_system(read_study(tmp_path / "gmlc.toml", data_dir=shared_data / "grid/rts-gmlc"))
    assert_printed(assess(gmlc, EXACT), figures)
    for sampling in SAMPLED:
        fewer = replace(sampling, years=sampling.years // 3)
        assert_within_three_errors(assess(gmlc, fewer), lole_h=float(figures.split()[0]))
