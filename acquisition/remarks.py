"""What a dry run says of a plan that is allowed, but may not do what its author expects."""

from collections.abc import Iterator, Sequence

from acquisition.discharge import spans_method
from acquisition.plan import Plan
from acquisition.running.wiring import Wiring
from acquisition.stepping.safety import allowance_v
from labio.notices import Notice


def remarks_on(plan: Plan) -> list[Notice]:
    return [*_narrow_window(plan), *_tight_limits(plan), *_unread_temperature(plan)]


def _narrow_window(plan: Plan) -> Iterator[Notice]:
    protocol, method = plan.protocol, plan.protocol.capacitance_method
    if protocol.is_battery or spans_method(protocol.check_window, prefer_energy=method == "energy"):
        return
    yield Notice(
        "window_changes_method",
        f"check_window ends above the lower level of the {method} method, so capacitance will be "
        "taken over fractions of the window, and cannot be compared with a data sheet's. "
        "Lower its first voltage if the cell allows.",
    )


def _tight_limits(plan: Plan) -> Iterator[Notice]:
    """One remark for each voltage limit that a real instrument's set point comes too close to."""
    tight: dict[str, dict[str, float]] = {"min_voltage": {}, "max_voltage": {}}
    for channel in (each for each in plan.channel if each.driver != "simulator"):
        demands = plan.demands(channel)
        error_v = Wiring(plan, channel).instrument.voltage_error_v(demands.peak_voltage_v)
        for key, cells in tight.items():
            if abs(getattr(plan.limits, key) - getattr(demands, f"{key}_v")) <= error_v:
                cells[channel.cell] = error_v
    for key, cells in tight.items():
        if cells:
            error_v = max(cells.values())
            yield Notice(
                "limit_within_error",
                f"{_some(list(cells))}: limits.{key} is within the instrument's error of a set "
                f"point, up to {1e3 * error_v:.1f} mV, so the cell may be held beyond it. A "
                f"reading trips it only {1e3 * allowance_v(error_v):.1f} mV past it at most. "
                "Move the set point in if the limit is the cell's own.",
            )


def _unread_temperature(plan: Plan) -> Iterator[Notice]:
    stated = [each for each in plan.channel if each.chamber is None]
    if stated and (plan.limits.min_temperature or plan.limits.max_temperature):
        yield Notice(
            "no_thermometer",
            f"{_some([each.cell for each in stated])}: the temperature is stated, not measured, "
            "so its limits protect nothing. Add [channel.chamber] to read it.",
        )


def _some(cells: Sequence[str]) -> str:
    return cells[0] + (f" and {len(cells) - 1} more" if cells[1:] else "")
