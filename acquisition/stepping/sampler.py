"""Taking samples on time. Each is checked against the limits, and stored if enough has changed."""

import math
import threading
from collections.abc import Callable

from acquisition.database.journal import Journal
from acquisition.plan import Plan
from acquisition.records import Sample
from acquisition.stepping.safety import ChannelFault, allowance_v, broken_limit
from drivers.potentiostat import Potentiostat, Reading

DEFAULT_INTERVAL_S = 1.0
LOG_SHARE_OF_WINDOW = 0.01
LOG_SHARE_OF_CURRENT = 0.02
STALL_S = 30.0  # a reading this much later than it was due ends a gap
_OVERFLOWS_ALLOWED = 2


class Halted(Exception):
    """The channel was asked to stop."""


class Stalled(Exception):
    """A reading came long after it was due: the computer was suspended, or the program held up."""

    def __init__(self, reading: Reading | None, gap_s: float) -> None:
        super().__init__()
        self.reading, self.gap_s = reading, gap_s


class TimedReading:
    """A reading with both voltage and current, stamped with the cell's test time."""

    __slots__ = ("at_cutoff", "current_a", "limited", "temperature_k", "time_s", "voltage_v")

    def __init__(self, sample: Sample, reading: Reading) -> None:
        self.time_s, self.temperature_k = sample.time_s, sample.temperature_k
        self.voltage_v: float = reading.voltage_v or 0.0
        self.current_a: float = reading.current_a or 0.0
        self.limited, self.at_cutoff = reading.limited, reading.at_cutoff


def sampling_interval_s(plan: Plan, speed: float) -> float:
    """The longest wait between readings. In simulated time, ten to a real second are enough."""
    sampling = plan.sampling
    return sampling.interval or min(sampling.log_interval, max(DEFAULT_INTERVAL_S, speed / 10))


def voltage_threshold_v(plan: Plan) -> float:
    low_v, high_v = plan.protocol.check_window
    return plan.sampling.log_voltage or LOG_SHARE_OF_WINDOW * (high_v - low_v)


class Sampler:
    """Reads one prepared instrument into one journal."""

    def __init__(
        self,
        plan: Plan,
        peak_v: float,
        instrument: Potentiostat,
        thermometer: Callable[[], float | None],
        journal: Journal,
        halt: threading.Event,
    ) -> None:
        self.instrument, self.journal = instrument, journal
        self._thermometer, self._halt, self._limits = thermometer, halt, plan.limits
        self._allowed_v = allowance_v(instrument.voltage_error_v(peak_v))
        self._clock = instrument.clock
        self.interval_s = sampling_interval_s(plan, self._clock.speed)
        self.shortest_s = min(self.interval_s, DEFAULT_INTERVAL_S) / 10
        # Less half an interval, or jitter would delay every second entry by a whole interval.
        self._log_s = max(plan.sampling.log_interval - self.interval_s / 2, 0.0)
        if plan.sampling.log_interval <= self.interval_s:
            self._log_s = 0.0
        self._log_v = voltage_threshold_v(plan)
        self._log_a = (
            plan.sampling.log_current or LOG_SHARE_OF_CURRENT * plan.protocol.check_current
        )
        self._offset_s = journal.time_s - self._clock.now_s()
        self._step = ""
        self._due_s = self._clock.now_s()
        self.latest: TimedReading | None = None
        self._logged: TimedReading | None = None
        self._unlogged: Sample | None = None

    def now_s(self) -> float:
        return self._clock.now_s() + self._offset_s

    def switched_s(self) -> float:
        """When the running step took effect."""
        return self.instrument.switched_s + self._offset_s

    def begin(self, step: str) -> None:
        """Call this just before commanding a step: its first and last samples are always kept."""
        self.keep_latest()
        if self._halt.is_set():
            raise Halted
        self._step, self._logged = step, None
        if self.journal.watched_s is None:
            self.journal.watched_s, self.journal.watched_step = self.now_s(), step

    def keep_latest(self) -> None:
        """Store the latest sample, if it has not been stored already."""
        if self._unlogged is not None:
            self.journal.add_sample(self._unlogged)
            self._unlogged = None

    def first(self) -> TimedReading:
        """Sample a step that has just begun, and start its schedule."""
        point = self._read(0.0)
        self._due_s = self._clock.now_s()
        return point

    def after(self, wait_s: float) -> TimedReading:
        """Sample `wait_s` after the last sample was due, so that delays do not add up."""
        self.journal.save_if_due()
        self._due_s += wait_s
        late_s = self._clock.now_s() - self._due_s
        if late_s > min(wait_s, self.interval_s):
            if late_s <= STALL_S:  # or the reading will count them
                self.journal.missed_samples += math.floor(late_s / self.interval_s)
            self._due_s += late_s
        self._sleep(-late_s)
        return self._read(wait_s)

    def _sleep(self, seconds: float) -> None:
        caught_up = self.journal.recorder.caught_up
        if self._clock.speed > 1 and not caught_up.is_set():
            while not (caught_up.wait(0.1) or self._halt.is_set()):
                pass
        self._clock.sleep(seconds, self._halt)
        if self._halt.is_set():
            raise Halted

    def _read(self, waited_s: float) -> TimedReading:
        journal = self.journal
        for _ in range(_OVERFLOWS_ALLOWED + 1):
            temperature_k = self._thermometer()
            reading = self.instrument.read()
            voltage_v, current_a = reading.voltage_v, reading.current_a
            journal.time_s = max(journal.time_s, reading.time_s + self._offset_s)
            sample = Sample(journal.time_s, self._step, voltage_v, current_a, temperature_k)
            journal.latest = self._unlogged = sample
            if broken := broken_limit(
                self._limits, voltage_v, current_a, temperature_k, self._allowed_v
            ):
                raise ChannelFault("limit_trip", broken)
            self._require_no_gap(reading, waited_s)
            if (
                voltage_v is not None
                and current_a is not None
                and math.isfinite(voltage_v + current_a)
            ):
                point = self.latest = TimedReading(sample, reading)
                if self._should_log(point):
                    self._logged = point
                    self.keep_latest()
                return point
            self.keep_latest()
            self._sleep(self.shortest_s)
        raise ChannelFault(
            "no_value", "the readings overflow, so the limits cannot be checked: look at the leads"
        )

    def _require_no_gap(self, reading: Reading, waited_s: float) -> None:
        journal = self.journal
        gap_s = self.now_s() - (journal.watched_s or 0.0)
        if gap_s > waited_s + STALL_S:
            journal.missed_samples += max(0, math.floor((gap_s - waited_s) / self.interval_s) - 1)
            raise Stalled(None if self._step == "rest" else reading, gap_s)
        journal.watched_s, journal.watched_step = journal.time_s, self._step

    def _should_log(self, point: TimedReading) -> bool:
        logged = self._logged
        return (
            logged is None
            or point.time_s - logged.time_s >= self._log_s
            or abs(point.voltage_v - logged.voltage_v) >= self._log_v
            or abs(point.current_a - logged.current_a) >= self._log_a
        )
