"""A planned test as the TOML plan that `floatlab run` takes."""

import math
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acquisition.plan import MAX_CHANNELS, Channel, Plan, parse_plan
from analysis.models.fade import FadePath
from analysis.models.life_model import LifeModel
from analysis.planning.design import Design, PlannedLevel
from analysis.stress import stresses
from labio.errors import InputError
from labio.notices import Notice
from labio.settings import read_toml, write_toml
from labio.units import convert

_REHEARSAL_V = 0.75  # where neither the model nor the use names a voltage
_REHEARSAL_F, _DISCHARGE_S = 0.5, 65.0
_PULSES_IN_A_LIFE, _MOST_PULSES = 20, 400
_PULSES_S = (1, 5, 20, 60, 300, 1200, 3600, 4 * 3600, 12 * 3600, 86400, 7 * 86400, 28 * 86400)
_SIMULATED_LIVES_S = (1.0, 1e12)


class DesignedTest(NamedTuple):
    model: LifeModel
    design: Design
    deadline: float  # in the model's unit
    use: Mapping[str, float]
    b_life: float  # in per cent


def write_plan(
    test: DesignedTest, path: str | PathLike[str], like: str | PathLike[str] | None, seed: int
) -> tuple[Notice, ...]:
    count = sum(level.cells for level in test.design.levels)
    if count > MAX_CHANNELS:
        raise InputError(
            f"A plan holds up to {MAX_CHANNELS:,} channels, and the test has {count:,} cells.",
            remedy="Plan fewer --cells, or leave out --out.",
        )
    deadline_s = test.deadline * stresses.time_factor(test.model.time_unit, "s")
    template = (
        parse_plan(read_toml(like), Path(like))
        if like
        else parse_plan(_rehearsal(test, deadline_s))
    )
    kept = {k: v for k, v in template.document.items() if k in ("protocol", "limits", "sampling")}
    document = {"name": f"Planned test of {count} cells", **kept}
    document["protocol"] = {**kept["protocol"], "max_duration": f"{deadline_s / 3600:.10g} h"}
    document["channel"] = list(_channels(test, _instruments(template, count), seed))
    try:
        plan = parse_plan(document)
    except InputError as error:
        # The limits are the cell's safety, so they are never widened to suit a plan.
        problem = f"the planned test does not fit it ({error.place or 'protocol'}: {error.problem})"
        remedy = f"narrow --range, or in that file {error.remedy}"
        raise InputError(problem, source=like or path, remedy=remedy) from None
    notices = tuple(_notices(test, plan))
    levels = (
        f"  {stresses.describe(level.stress)}: {level.cells} cells, "
        f"{level.expected_failures:.1f} expected to fail"
        for level in test.design.levels
    )
    aim = f"Planned by `floatlab plan` for the B{test.b_life:g} at {stresses.describe(test.use)}."
    write_toml(path, document, "\n".join([aim, *levels, *(each.message for each in notices)]))
    return notices


def _level_of(stress: Mapping[str, float], name: str, unit: str) -> float | None:
    """The voltage or the temperature among these stresses, in `unit`."""
    key = stresses.match(name, list(stress))
    if key is None:
        return None
    written = stresses.parse(key).unit
    if written is None:
        raise InputError(
            f"The model's {key} has no unit, so a channel cannot be set to it.",
            remedy=f"Fit it again with the column headed {name}.",
        )
    return convert(stress[key], written, unit)


def _rehearsal(test: DesignedTest, deadline_s: float) -> dict[str, Any]:
    """A protocol for a simulated supercapacitor, sized to the planned voltages."""
    levels = test.design.levels
    use_v = _level_of(test.use, "voltage_V", "V") or _REHEARSAL_V
    voltages_v = [_level_of(level.stress, "voltage_V", "V") or use_v for level in levels]
    top_v = min(use_v, *voltages_v)
    current_a = _REHEARSAL_F * 0.9 * top_v / _DISCHARGE_S
    shortest_s = deadline_s * min(levels[-1].median_life / test.deadline, 1)
    wanted_s = max(shortest_s / _PULSES_IN_A_LIFE, deadline_s / _MOST_PULSES)
    pulse_s = min(_PULSES_S, key=lambda each: abs(math.log(each / wanted_s)))
    return {
        "protocol": {
            "pulse": f"{pulse_s // 3600} h" if pulse_s >= 3600 else f"{pulse_s} s",
            "check_current": f"{1000 * current_a:.2g} mA",
            "check_window": [f"{0.1 * top_v:.3g} V", f"{top_v:.6g} V"],
            "check_cycles": 1,
            "end_of_life": (test.model.fade or FadePath()).end_of_life,
            "max_duration": "1 h",
        },
        "limits": {
            "min_voltage": f"{-0.05 * top_v:.2g} V",
            "max_voltage": f"{1.1 * max(voltages_v):.3g} V",
            "max_current": f"{4000 * current_a:.2g} mA",
        },
        "channel": [{"cell": "model", "voltage": f"{top_v:.6g} V", "driver": "simulator"}],
    }


def _instruments(template: Plan, count: int) -> list[Channel]:
    """A channel of the template for each cell. Only simulated ones can be had in any number."""
    channels = template.channel
    if len(channels) < count and any(channel.driver != "simulator" for channel in channels):
        raise InputError(
            f"it has instruments for {len(channels)} of the {count} cells",
            source=template.source,
            remedy=f"add channels, or plan for --cells {len(channels)}",
        )
    return [channels[number % len(channels)] for number in range(count)]


def _channels(
    test: DesignedTest, instruments: list[Channel], seed: int
) -> Iterator[dict[str, Any]]:
    cells = [(level, n) for level in test.design.levels for n in range(1, level.cells + 1)]
    shares = np.random.default_rng(seed).random(len(cells))
    for (level, number), instrument, share in zip(cells, instruments, shares, strict=True):
        channel = instrument.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        channel = {"cell": "", **channel} | {"cell": f"{_label(level)}-{number:02}"}
        if (voltage_v := _level_of(level.stress, "voltage_V", "V")) is not None:
            channel.pop("steps", None)
            channel["voltage"] = f"{voltage_v:.10g} V"
        celsius = _level_of(level.stress, "temperature_C", "degC")
        if celsius is not None and instrument.chamber is None:
            channel["temperature"] = f"{celsius:.10g} degC"
        if instrument.driver == "simulator":
            life_s = float(test.model.life(level.stress, time_unit="s").quantile(share))
            cell = {k: v for k, v in channel.get("simulator", {}).items() if "life" not in k}
            life_h = np.clip(life_s, *_SIMULATED_LIVES_S) / 3600
            channel["simulator"] = {**cell, "life": f"{life_h:.5g} h"}
        yield channel


def _label(level: PlannedLevel) -> str:
    return stresses.describe(level.stress).replace(", ", "-").replace(" ", "").replace("°", "")


def _notices(test: DesignedTest, plan: Plan) -> Iterator[Notice]:
    if any(channel.driver == "simulator" for channel in plan.channel):
        yield Notice(
            "simulated_plan",
            "This plan is a rehearsal on simulated cells, with lives drawn from the model. For "
            "real cells, give --like a plan with your protocol, limits and instruments.",
        )
    by_hand = [name for name in test.model.stresses if stresses.parse(name).kind != "voltage"]
    if by_hand:
        yield Notice(
            "stress_not_driven",
            f"The bench sets only voltage. Hold each cell at the {' and '.join(by_hand)} that its "
            "name gives.",
        )
    shortest = test.design.levels[-1].median_life * stresses.time_factor(test.model.time_unit, "s")
    if shortest < 5 * plan.protocol.pulse:
        yield Notice(
            "coarse_checks",
            f"The shortest median life is only {shortest / plan.protocol.pulse:.2g} pulses, so "
            "those lives will be known roughly. Shorten protocol.pulse.",
        )
