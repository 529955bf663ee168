"""How long a plan will take and how much it will store, worked out without any instrument."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from acquisition.plan import Channel, Plan
from acquisition.remarks import remarks_on
from acquisition.running.wiring import Wiring
from acquisition.stepping.pacing import SAMPLES_PER_WINDOW
from acquisition.stepping.sampler import sampling_interval_s, voltage_threshold_v
from labio.notices import Notice

BYTES_PER_SAMPLE = 60  # measured, with SQLite's own overhead
_BYTES_PER_CHECK = 200
_RAMP_SAMPLES = 3  # extra samples at the start and end of a constant-current step
_FEWEST_PULSES = 10


@dataclass(frozen=True)
class ChannelEstimate:
    """The time and storage of a channel's test at full duration. A cell that fails needs less."""

    cell: str
    driver: str
    address: str | None
    stress_time_s: float
    checks: int
    check_time_s: float | None
    """All the checks together, or None where the plan does not tell the size of the cell."""
    real_time_s: float
    """Wall-clock time: shorter for a simulated cell, and 0 if that runs as fast as it can."""
    samples: int
    size_bytes: int


@dataclass(frozen=True)
class PlanEstimate:
    """The time and storage that a plan needs, channel by channel."""

    name: str
    channels: tuple[ChannelEstimate, ...]
    warnings: tuple[Notice, ...]

    @property
    def duration_s(self) -> float:
        """The longest test, in its cell's own time."""
        return max(each.stress_time_s + (each.check_time_s or 0.0) for each in self.channels)

    @property
    def size_bytes(self) -> int:
        return sum(channel.size_bytes for channel in self.channels)

    def to_json(self) -> dict[str, Any]:
        totals = {"duration_s": self.duration_s, "size_bytes": self.size_bytes}
        return {**asdict(self), **totals}


def estimate(plan: Plan) -> PlanEstimate:
    """Estimate a plan's duration and storage, and refuse it if a driver cannot run it."""
    channels = tuple(_estimate_channel(plan, channel) for channel in plan.channel)
    warnings = []
    if any(channel.check_time_s is None for channel in channels):
        message = (
            "The time that checks take is left out, since it depends on the size of the cells. "
            "State protocol.nominal_capacitance or nominal_capacity to include it."
        )
        warnings.append(Notice("check_time_unknown", message))
    if min(channel.checks for channel in channels) <= _FEWEST_PULSES:
        message = (
            f"A channel's test has fewer than {_FEWEST_PULSES} pulses, so its life can be "
            "placed only roughly. Shorten pulse."
        )
        warnings.append(Notice("few_checks", message))
    return PlanEstimate(plan.name, channels, (*warnings, *remarks_on(plan)))


def _estimate_channel(plan: Plan, channel: Channel) -> ChannelEstimate:
    protocol, stress_s = plan.protocol, plan.duration_s(channel)
    speed = Wiring(plan, channel).instrument.clock.speed
    log_s = max(plan.sampling.log_interval, sampling_interval_s(plan, speed))
    edges_s = [step.start_s for step in channel.profile if step.start_s < stress_s]
    spans_s = (end - start for start, end in zip(edges_s, [*edges_s[1:], stress_s], strict=True))
    checks = 1 + sum(math.ceil(span_s / protocol.pulse - 1e-9) for span_s in spans_s)

    low_v, high_v = protocol.check_window
    beyond = max(abs(step.voltage_v - low_v) for step in channel.profile) / (high_v - low_v)
    check_s = _check_time_s(plan, channel, beyond)
    sweeps = 2 * protocol.check_cycles + 2 * beyond
    per_sweep = min(
        (high_v - low_v) / voltage_threshold_v(plan),
        max(SAMPLES_PER_WINDOW, (check_s or math.inf) / sweeps / sampling_interval_s(plan, speed)),
    )
    per_check = max(sweeps * (per_sweep + _RAMP_SAMPLES), (check_s or 0.0) / log_s)
    samples = round(stress_s / log_s + checks * per_check)
    return ChannelEstimate(
        cell=channel.cell,
        driver=channel.driver,
        address=channel.address,
        stress_time_s=stress_s,
        checks=checks,
        check_time_s=None if check_s is None else checks * check_s,
        real_time_s=(stress_s + checks * (check_s or 0.0)) / speed,
        samples=samples,
        size_bytes=samples * BYTES_PER_SAMPLE + checks * _BYTES_PER_CHECK,
    )


def _check_time_s(plan: Plan, channel: Channel, windows_to_float: float) -> float | None:
    """Estimate one check's duration on a new cell, including leaving and regaining the float."""
    protocol, simulated = plan.protocol, channel.simulator
    capacity_c, farads = protocol.nominal_capacity, protocol.nominal_capacitance
    if simulated is not None:
        capacity_c, farads = (
            (simulated.size, None) if simulated.is_battery else (None, simulated.size)
        )
    if farads is not None:
        capacity_c = farads * (protocol.check_window[1] - protocol.check_window[0])
    if capacity_c is None:
        return None
    down_s, waits_s = (
        capacity_c / protocol.check_current,
        (protocol.check_hold, protocol.check_rest),
    )
    cycle_s = capacity_c / protocol.charge_a + down_s + sum(filter(None, waits_s))
    return protocol.check_cycles * cycle_s + windows_to_float * (
        down_s + capacity_c / protocol.float_a
    )
