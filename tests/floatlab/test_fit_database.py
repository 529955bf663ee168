"""Fits of the lab database, against the same lifetimes read from its public view."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from acquisition.database.writer import LabWriter
from acquisition.records import Conditions, Lifetime, ProfileStep, State
from floatlab.lab_data.jobs import export_table
from floatlab.life.jobs import fit
from labio.errors import InputError

HOURS = {"A": (1.0, 90), "B": (1.0, 130), "C": (1.0, 110), "D": (1.2, 30), "E": (1.2, 44)}


def failure(hours):
    return Lifetime(
        "failed", hours * 3600.0, (hours - 5) * 3600.0, (hours + 15) * 3600.0, "capacity"
    )


@pytest.fixture
def lab(tmp_path):
    def build(**more):
        cells = {
            name: (Conditions(v, 298.15, 3600.0), failure(h)) for name, (v, h) in HOURS.items()
        }
        path = tmp_path / "lab.db"
        with LabWriter(path) as writer, writer.transaction():
            run = writer.add_run("test", "test.toml")
            for name, (conditions, lifetime) in (cells | more).items():
                writer.set_lifetime(
                    writer.add_cell(run, name, conditions, State.IMPORTED), lifetime
                )
        return path

    return build


def test_the_fit_is_that_of_the_lifetimes_view(lab):
    path = lab(F=(Conditions(0.9, 298.15, 3600.0), Lifetime("right", 5e5, 5e5)))
    with closing(sqlite3.connect(path)) as connection:
        cursor = connection.execute("SELECT * FROM lifetimes")
        view = dict(
            zip(
                [column[0] for column in cursor.description], zip(*cursor, strict=True), strict=True
            )
        )
    result = fit(path)
    assert (result.time_unit, result.data.units_by_status) == ("s", {"failed": 5, "right": 1})
    assert result.model.data_hash == fit(view).model.data_hash
    assert not result.model.simulated


def test_a_life_that_gaps_have_blurred_is_fitted_as_an_interval_with_a_warning(lab, tmp_path):
    blurred = Lifetime("failed", 35 * 3600.0, 30 * 3600.0, 64 * 3600.0, "capacity", uncertain=True)
    path = lab(F=(Conditions(1.2, 298.15, 3600.0), blurred))
    result = fit(path, time_unit="h")
    assert result.data.units_by_status == {"failed": 5, "interval": 1}
    assert (result.data.lower[-1], result.data.upper[-1]) == pytest.approx((30, 64))
    assert ": F." in next(n.message for n in result.warnings if n.code == "uncertain_life")
    export_table(path, tmp_path / "lives.csv", table="lifetimes")
    assert fit(tmp_path / "lives.csv").model.data_hash == fit(path).model.data_hash


def test_cells_brackets_and_the_unit(lab):
    result = fit(lab(), cells=["A", "B", "D"], brackets=True, time_unit="h", shape=2)
    assert result.data.lower == pytest.approx([85, 125, 25])
    assert result.data.upper == pytest.approx([105, 145, 45])


def test_what_is_mixed_or_left_out_is_said(lab):
    path = lab(
        new=(Conditions(1.0, 298.15, 3600.0), Lifetime("right", 0.0, 0.0)),
        odd=(Conditions(1.1, 330.0, 20.0, 0.7, simulated=True), failure(60)),
    )
    result = fit(path, model="ipl")
    mixed = {"mixed_pulses", "mixed_simulated", "mixed_end_of_life"}
    assert {"cells_left_out", "ignored_stress", *mixed} <= {n.code for n in result.warnings}
    assert result.model.simulated


def test_a_cell_without_a_voltage_is_named(lab):
    with pytest.raises(InputError, match="cell X, column 'voltage_V'"):
        fit(lab(X=(Conditions(), failure(60))), model="ipl")


def test_stepped_cells_are_fitted_by_cumulative_damage(lab):
    steps = (ProfileStep(0.0, 1.0), ProfileStep(50 * 3600.0, 1.2))
    stepped = Conditions(None, 298.15, 3600.0, profile=steps)
    result = fit(lab(S=(stepped, failure(70))), time_unit="h")
    k, n, beta = (result.parameters[name] for name in ("K", "n", "beta"))
    damage = k * np.array([*(h * v**n for v, h in HOURS.values()), 50 + 20 * 1.2**n])
    rate = k * np.array([*(v for v, _ in HOURS.values()), 1.2]) ** n
    height = np.sum(np.log(beta * damage ** (beta - 1) * rate) - damage**beta)
    assert result.log_likelihood == pytest.approx(height)


def test_a_missing_temperature_has_a_remedy_that_suits_a_database(lab):
    path = lab(hot=(Conditions(1.0, 330.0, 20.0), failure(20)), X=(Conditions(1.1), failure(60)))
    with pytest.raises(InputError, match=r"cell X, column 'temperature_K'.*--temperature.*--cell"):
        fit(path)
    assert fit(path, model="log-linear", cells=[*HOURS, "hot"]).model.stresses == (
        "voltage_V",
        "temperature_K",
    )
