"""Tables in which charges and discharges take turns, each with 0 in the other's column."""

import pytest

from floatlab.degradation.jobs import degrade
from labio.errors import InputError

FADING = [(t, 2 * (1 - 0.2 * t / 1000)) for t in range(0, 600, 50)]  # its life is 1000 h


@pytest.fixture
def run(tmp_path):
    def analyse(header, rows, **options):
        lines = [f"Time (h),{header}", *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return degrade(tmp_path / "a.csv", path="linear", **options)

    return analyse


def in_turns(readings):
    return [row for t, q in readings for row in ((t, q, 0), (t + 25, 0, 1.01 * q))]


def life(result):
    [unit] = result.units
    return unit.life


@pytest.mark.parametrize("name", ["Discharge (Ah)", "Q out (mAh/g)", "Discharge capacity"])
@pytest.mark.parametrize("options", [{}, {"threshold": 1.6}])
def test_zeros_in_the_rows_of_charges_are_no_readings(run, name, options):
    result = run(f"{name},Charge (Ah)", in_turns(FADING), value=name, **options)
    assert life(result) == pytest.approx(1000)
    assert "0 in place of a reading" in " ".join(str(result).split())


def test_any_measurement_may_have_fillers(run):
    result = run("Out (Wh),In (Wh)", in_turns(FADING), value="Out (Wh)", end_of_life=0.8)
    assert life(result) == pytest.approx(1000)


def test_a_capacity_that_was_not_read_at_first_is_no_loss(run):
    rows = [(0, 0), *((t + 1, q) for t, q in FADING)]
    assert life(run("Capacity (Ah)", rows)) == pytest.approx(1001)


def test_zeros_that_go_on_to_the_end_are_a_dead_cell(run):
    rows = in_turns(FADING) + [(t, 0, 0) for t in range(600, 800, 25)]
    assert life(run("Discharge (Ah),Charge (Ah)", rows, value="Discharge (Ah)")) < 620


def test_counts_may_return_to_zero(run):
    rows = enumerate([0, 1, 0, 1, 0, 2, 0, 2, 3, 3, 4, 5])
    assert "in place of a reading" not in " ".join(str(run("Cracks", rows, threshold=9)).split())


def test_a_capacity_in_ah_cannot_fail_on_rising(run):
    with pytest.raises(InputError, match="starts at only 2"):
        run("Discharge (Ah)", FADING, threshold=3)


def test_charge_that_adds_up_is_no_capacity(run):
    with pytest.raises(InputError, match="Nothing says"):
        run("Passed (Ah)", [(t, 1 + t) for t, _ in FADING])
