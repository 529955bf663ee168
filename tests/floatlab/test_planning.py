import math
import tomllib

import pytest

from analysis.models.life_model import LifeModel
from floatlab.bench.jobs import load_plan
from floatlab.planning.jobs import plan_demonstration, plan_replacement, plan_test

TEST = ("--cells", 6, "--deadline", "30 h", "--use", "voltage_V=0.75")
RANGE = ("--range", "voltage_V=0.9:1.2")
BENCH = """
[protocol]
pulse = "10 min"
check_current = "2 mA"
check_window = ["0.1 V", "0.7 V"]
max_duration = "1 h"
[limits]
min_voltage = "-0.05 V"
max_voltage = "1.2 V"
max_current = "10 mA"
[channel_defaults]
driver = "keithley2450"
voltage = "0.8 V"
temperature = "25 degC"
""" + "".join(f'[[channel]]\ncell = "old{n}"\naddress = "127.0.0.1:500{n}"\n' for n in range(6))


def assumed(relationship, at, slopes, **more):
    return LifeModel.assumed(10, shape=3, relationship=relationship, at=at, slopes=slopes, **more)


@pytest.fixture
def model(tmp_path):
    assumed("ipl", {"voltage_V": 1.0}, [-5]).save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_run_accepts_the_plan_and_finds_its_lives(cli, model, tmp_path):
    plan = tmp_path / "plan.toml"
    levels = cli("plan", model, *TEST, *RANGE, "--out", plan, "--json").json["levels"]
    cells = cli("run", plan, "--db", tmp_path / "lab.db", "--json").json["cells"]
    voltages = [level["stress"]["voltage_V"] for level in levels for _ in range(level["cells"])]
    assert [cell["voltage_v"] for cell in cells] == voltages
    assert [cell["lifetime"]["time_s"] for cell in cells] == pytest.approx(
        [channel.simulator.life for channel in load_plan(plan).channel], rel=0.02
    )
    for level in levels:
        chance = 1 - math.exp(-((3 * level["stress"]["voltage_V"] ** 5) ** 3))
        assert level["expected_failures"] == pytest.approx(level["cells"] * chance)


def test_a_plan_like_another_keeps_its_bench(cli, model, tmp_path):
    like, plan = tmp_path / "bench.toml", tmp_path / "plan.toml"
    like.write_text(BENCH)
    shown = cli("plan", model, *TEST, *RANGE, "--like", like, "--out", plan)
    before, after = load_plan(like), load_plan(plan)
    assert "Expected failures" in shown.stdout
    assert after.limits == before.limits
    assert after.protocol == before.protocol.model_copy(update={"max_duration": 30 * 3600})
    assert [(c.driver, c.address, c.temperature) for c in after.channel] == [
        (c.driver, c.address, c.temperature) for c in before.channel
    ]
    assert {channel.voltage for channel in after.channel} == {0.9, 1.2}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--range", "voltage_V=0.9:1.3"), "1.3 V is above limits.max_voltage"),
        ((*RANGE, "--cells", 7), "instruments for 6 of the 7 cells"),
        ((), "needs a range of voltage_V"),
        (("--range", "voltage_V=0.9"), "LOW:HIGH"),
        ((*RANGE, "--deadline", "30"), "--deadline: 30 has no unit"),
        ((*RANGE, "--cells", 1), "--cells from 2"),
        ((*RANGE, "--b-life", 100), "--b-life is 100"),
    ],
)
def test_an_unsafe_or_impossible_plan_is_not_written(cli, model, tmp_path, flags, words):
    (tmp_path / "bench.toml").write_text(BENCH)
    files = ("--like", tmp_path / "bench.toml", "--out", tmp_path / "plan.toml")
    refused = cli("plan", model, *TEST, *flags, *files)
    assert (refused.status, words in refused.stderr) == (2, True), refused.stderr
    assert not (tmp_path / "plan.toml").exists()


def test_two_stresses_in_other_units_reach_the_channels(tmp_path):
    prior = assumed(
        "temperature-nonthermal", {"temperature_K": 330, "voltage_mV": 2700}, [6000, -8]
    )
    ranges = {"temperature_C": "40-70", "voltage_V": (2.6, 3.0)}
    use = {"temperature_C": 25, "voltage_V": 2.5}
    test = plan_test(prior, cells=24, deadline="2 d", use=use, ranges=ranges)
    notices = test.write(tmp_path / "plan.toml")
    written = {(c.temperature, 1000 * c.voltage) for c in load_plan(tmp_path / "plan.toml").channel}
    planned = [tuple(level.stress.values()) for level in test.design.levels]
    assert sum(sorted(written), ()) == pytest.approx(sum(sorted(planned), ()))
    assert "stress_not_driven" in [notice.code for notice in notices]
    document = tomllib.loads((tmp_path / "plan.toml").read_text(encoding="utf-8"))
    assert document["protocol"]["max_duration"] == "48 h"


def test_a_demonstration_is_shortened_by_acceleration(cli, model):
    claim = ("--reliability", 0.9, "--life", "10 h", "--use", "voltage_V=0.5")
    found = cli("demonstration", model, *claim, "--at", "voltage_V=1", "--cells", 5, "--json").json
    lives = (math.log(0.1) / 5 / math.log(0.9)) ** (1 / 3)
    assert found["duration"] == pytest.approx(10 / 32 * lives)
    assert "Test 22 cells for 10.00 h at 0.5 V" in cli("demonstration", model, *claim).stdout


def test_a_claim_that_the_model_doubts_is_warned_of(model):
    test = plan_demonstration(model, reliability=0.9, life=8, use={"voltage_V": 1})
    assert test.chance_of_passing == pytest.approx(math.exp(-22 * 0.8**3))
    assert [notice.code for notice in test.warnings] == ["assumed_model", "unlikely_to_pass"]


def test_the_replacement_command(cli, tmp_path):
    LifeModel.assumed(1000, shape=2.5).save(tmp_path / "model.json")
    costs = (tmp_path / "model.json", "--planned-cost", 1, "--failure-cost")
    assert cli("replacement", *costs, 5, "--json").json["age"] == pytest.approx(493.05, abs=0.2)
    assert "Run each unit to failure" in cli("replacement", *costs, 1).stdout


def test_running_to_failure_is_a_null_age_from_python_too():
    policy = plan_replacement(LifeModel.assumed(100, shape=1), planned_cost=1, failure_cost=5)
    assert policy.to_json()["age"] is None
