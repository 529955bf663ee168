"""Whether a plan may take up a cell that the database already holds."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from acquisition.database.reader import LabReader
from acquisition.plan import Channel, Plan, parse_plan
from acquisition.records import Cell, State
from labio.errors import InputError

# Everything else in a protocol or a channel decides what the checks and the life mean.
_FREE_IN_PROTOCOL = {
    "max_duration",
    "step_timeout",
    "reconnect_timeout",
    "float_current",
    "nominal_capacitance",
    "nominal_capacity",
}
_FIXED_IN_CHANNEL = ("voltage", "steps", "temperature")


@dataclass(frozen=True)
class ResumeOptions:
    """Permission to continue a plan's unfinished cells.

    Args:
        retry: Faulted cells that someone has inspected, and that should continue too.
        moved: Cells that are now on another instrument.
    """

    retry: Collection[str] = ()
    moved: Collection[str] = ()


def is_unused(cell: Cell) -> bool:
    """Whether the cell has no data, so that a new test may take its name."""
    return cell.sample_count == 0 and cell.check_count == 0 and cell.state is not State.IMPORTED


def should_continue(
    lab: LabReader, plan: Plan, channel: Channel, cell: Cell, resume: ResumeOptions | None
) -> bool:
    """Whether there is more to do for this cell. Raises if the plan must not touch it."""
    document = lab.plan(cell.name)
    if resume is None or document is None:
        remedy = "give the cell another name, or use another database"
        raise InputError(
            f"{lab.path} already holds this cell ({cell.state.value.replace('_', ' ')})",
            source=plan.source,
            place=plan.place(channel),
            remedy=remedy if document is None else f"add --resume to continue it; or {remedy}",
        )
    if document != plan.document:
        _require_same_test(stored_plan(document, cell.source), plan, channel)
    if cell.state is State.FAULTED:
        return cell.name in resume.retry or cell.name in resume.moved
    if cell.state is State.COMPLETED:
        return plan.duration_s(channel) > cell.stress_time_s + 1.0
    return cell.state.resumable or cell.state is State.RUNNING


def stored_plan(document: Mapping[str, Any], source: str) -> Plan:
    """Parse a plan from the database. The result is cached, since each of its cells needs it."""
    return _parsed(json.dumps(document), source)


@lru_cache(maxsize=4)
def _parsed(text: str, source: str) -> Plan:
    return parse_plan(json.loads(text), source)


def gap_s(cell: Cell) -> float:
    """Return the seconds since the cell was last recorded.

    The date is used, since no other clock survives a restart.
    """
    elapsed = datetime.now(UTC) - datetime.fromisoformat(cell.updated_at)
    return max(0.0, elapsed.total_seconds())


def _require_same_test(stored: Plan, plan: Plan, channel: Channel) -> None:
    before = next(each for each in stored.channel if each.cell == channel.cell)
    fixed = [key for key in type(plan.protocol).model_fields if key not in _FREE_IN_PROTOCOL]
    pairs: list[tuple[str, Any, Any]] = [
        (f"protocol.{key}", getattr(stored.protocol, key), getattr(plan.protocol, key))
        for key in fixed
    ]
    place = plan.place(channel)
    pairs += [(f"{place}.{k}", getattr(before, k), getattr(channel, k)) for k in _FIXED_IN_CHANNEL]
    pairs.append((f"{place}.driver", before.driver == "simulator", channel.driver == "simulator"))
    for key, old, new in pairs:
        if not _same(old, new):
            raise InputError(
                f"this differs from the plan that cell {channel.cell!r} was started with",
                source=plan.source,
                place=key,
                remedy="change it back, or test under a new cell name",
            )


def _same(old: object, new: object) -> bool:
    """Compare two settings, allowing for the rounding of a unit conversion."""
    if isinstance(old, float) and isinstance(new, float):
        return abs(old - new) <= 1e-9 * abs(old)
    return old == new
