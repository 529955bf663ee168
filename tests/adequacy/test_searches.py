"""ELCC, equivalent firm capacity and sizing."""

import math
from dataclasses import replace

import numpy as np
import pytest

from adequacy.capacity.capacity_value import elcc, equivalent_firm_capacity
from adequacy.capacity.sizing import find_sizing_variable, least_size
from adequacy.evaluation.assessment import assess
from adequacy.evaluation.execution import Threads
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import GeneratingUnit, Import, OutageState, Store, System

EXACT = SamplingOptions("exact")
LOAD_MW = 70 + 25 * np.sin(np.arange(168) * np.pi / 12) + np.linspace(0, 7, 168)
BASE = System(1.0, LOAD_MW, (GeneratingUnit("thermal", 12, 10, (OutageState(100, 10),)),))
PEAKY = System(1.0, np.array([90, 130, 120, 110, 105, 90.0]), (GeneratingUnit("firm", 100),))


def index(system, sampling=EXACT, name="lole_h"):
    return assess(system, sampling).indices[name].estimate


@pytest.mark.parametrize("sampling", [EXACT, SamplingOptions(years=2000)])
@pytest.mark.parametrize("measure", [elcc, equivalent_firm_capacity])
def test_a_unit_that_never_fails_is_worth_its_capacity(measure, sampling):
    with_it = replace(BASE, units=(*BASE.units, GeneratingUnit("perfect", 10)))
    found = measure(with_it, BASE, sampling, most_mw=10, metric="eens_mwh")
    assert (found.estimate, found.stderr) == pytest.approx((10, 0), abs=1e-6)


@pytest.mark.parametrize("metric", ["lole_h", "eens_mwh"])
@pytest.mark.parametrize("most_mw", [30, 2])
def test_the_values_meet_their_definitions(metric, most_mw):
    with_it = replace(
        BASE, units=(*BASE.units, GeneratingUnit("new", 30, 1, (OutageState(80, 20),)))
    )
    load_mw = elcc(with_it, BASE, EXACT, most_mw=most_mw, metric=metric).estimate
    firm_mw = equivalent_firm_capacity(
        with_it, BASE, EXACT, most_mw=most_mw, metric=metric
    ).estimate
    loaded = [replace(with_it, load_mw=LOAD_MW + load_mw + more) for more in (-1e-4, 1e-4)]
    firmed = [replace(BASE, imports=(Import("firm", firm_mw + more),)) for more in (1e-4, -1e-4)]
    for (enough, too_little), reference in ((loaded, BASE), (firmed, with_it)):
        target = index(reference, name=metric)
        assert index(enough, name=metric) <= target < index(too_little, name=metric)


def test_sampled_elcc_scatters_about_the_exact_one_as_its_error_says():
    with_it = replace(
        BASE, units=(*BASE.units, GeneratingUnit("new", 30, 1, (OutageState(80, 20),)))
    )
    options = {"most_mw": 30, "metric": "eens_mwh"}
    exact_mw = elcc(with_it, BASE, EXACT, **options).estimate
    found = [
        elcc(with_it, BASE, SamplingOptions(years=600, seed=s), Threads(1), **options)
        for s in range(20)
    ]
    scores = [(each.estimate - exact_mw) / each.stderr for each in found]
    assert 0.6 < math.sqrt(np.mean(np.square(scores))) < 1.5


def test_without_risk_there_is_no_capacity_value():
    safe = replace(PEAKY, firm_mw=50)
    assert math.isnan(elcc(replace(safe, firm_mw=60), safe, EXACT, most_mw=10).estimate)


def size_of(system, resource, target_h, vary="both", sampling=EXACT):
    sizing = least_size(find_sizing_variable(system, resource, vary), target_h, sampling)
    return sizing.reached, {name: value.estimate for name, value in sizing.size.items()}


def test_firm_capacity_and_import_share_by_hand():
    linked = replace(PEAKY, imports=(Import("tie", 25, 0.1),))
    assert size_of(PEAKY, "firm", 1) == (True, pytest.approx({"power_mw": 20}, abs=1e-4))
    assert size_of(PEAKY, "firm", 4) == (True, {"power_mw": 0})
    assert size_of(linked, "tie", 2) == (True, pytest.approx({"share": 0.4, "power_mw": 10}, 1e-5))
    assert size_of(linked, "import.tie", 0.5) == (False, {"share": 1, "power_mw": 25})


@pytest.mark.parametrize(
    ("store", "vary", "expected"),
    [
        (Store("s", 2, 2), "both", {"power_mw": 65, "energy_mwh": 65}),
        (Store("s", 200, 800), "both", {"power_mw": 30, "energy_mwh": 120}),
        (Store("s", 5, 100), "power", {"power_mw": 30, "energy_mwh": 100}),
        (
            Store("s", 40, 5, discharge_efficiency=0.5),
            "energy",
            {"power_mw": 40, "energy_mwh": 130},
        ),
    ],
)
def test_storage_by_hand(store, vary, expected):
    found = size_of(replace(PEAKY, stores=(store,)), "s", 0.5, vary, SamplingOptions(years=1))
    assert found == (True, pytest.approx(expected, rel=1e-3))


def test_a_store_too_weak_for_the_peak_cannot_be_sized_by_energy():
    weak = replace(PEAKY, stores=(Store("s", 10, 10),))
    assert not size_of(weak, "s", 0.5, "energy", SamplingOptions(years=1))[0]


def test_where_nothing_is_random_a_size_has_all_its_digits():
    system = replace(PEAKY, stores=(Store("battery", 1, 1),))
    sizing = least_size(find_sizing_variable(system, "battery"), 0.5, SamplingOptions(years=100))
    assert sizing.size["energy_mwh"].estimate == pytest.approx(30 + 20 + 10 + 5, abs=1e-4)
