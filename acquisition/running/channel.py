"""One channel's thread: it keeps the link up, and leaves the cell open-circuit however it ends."""

import logging
import math
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from acquisition.database.journal import Journal
from acquisition.floating_test import run_floating_test
from acquisition.host.awake import staying_awake
from acquisition.host.clock import HostClock
from acquisition.plan import Channel, Plan
from acquisition.records import LEFT_ON, State
from acquisition.running.gaps import Gaps
from acquisition.running.wiring import Wiring
from acquisition.stepping.safety import ChannelFault
from acquisition.stepping.sampler import Halted, Sampler, Stalled
from acquisition.stepping.steps import OffSetPoint, StepRunner
from drivers.errors import LinkLost
from labio.errors import FloatlabError
from labio.units import format_duration

FIRST_BACKOFF_S = 0.05
LONGEST_BACKOFF_S = 30.0
BRIEF_GAP_S = 60.0  # after a longer one the cell has relaxed, and a check starts over
LOSSES_PER_CHECK = 200  # a link that never lasts one cycle would wear the cell out for nothing
RESTORES_PER_PULSE = 2


@dataclass(frozen=True)
class ChannelStatus:
    """A channel's state at one moment.

    `step` may also be "connecting", and is empty once the test has ended.
    """

    cell: str
    state: State
    reason: str
    step: str
    simulated: bool
    float_voltage_v: float
    voltage_v: float | None
    current_a: float | None
    temperature_k: float | None
    time_s: float
    stress_time_s: float
    duration_s: float
    check_count: int
    retention: float | None
    progress: float
    """From 0 to 1, towards the end of life or the full duration, whichever is nearer."""
    missed_samples: int

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"state": self.state.value}


@dataclass(frozen=True)
class _Ending:
    state: State
    event: str
    reason: str


class ChannelRunner:
    """Runs one cell's test in a thread, and releases its locks once its final state is stored."""

    def __init__(self, plan: Plan, channel: Channel, wiring: Wiring, journal: Journal) -> None:
        self.plan, self.channel = plan, channel
        self._wiring, self._journal = wiring, journal
        self._gaps = Gaps(plan, channel, journal, wiring.tolerance_v)
        self._real, self._caught_up_s = HostClock(), 0.0
        self._halt = threading.Event()
        self._request: _Ending | None = None
        self._ending: _Ending | None = None
        self._sampler: Sampler | None = None
        self._connected = False
        self._lost_at_s: float | None = None
        self._last_read_s = journal.time_s
        self._restores: Counter[int] = Counter()
        self._backoff_s = FIRST_BACKOFF_S
        self._losses, self._reached = 0, (0, 0.0)
        self.finished = threading.Event()

    def start(self) -> None:
        name = f"channel {self.channel.cell}"
        threading.Thread(target=self._run, name=name, daemon=True).start()

    def halt(self, state: State, reason: str) -> None:
        """Ask the test to end in this state. Only the first request counts."""
        self._request = self._request or _Ending(state, state.value, reason)
        self._halt.set()

    def status(self) -> ChannelStatus:
        journal, ending = self._journal, self._ending
        latest = journal.latest if self._connected else None
        retention = journal.checks[-1].retention if journal.checks else None
        stress_time_s, duration_s = journal.stress_time_s, self.plan.duration_s(self.channel)
        worn = (1 - (retention or 1)) / (1 - self.plan.protocol.end_of_life)
        voltages_v = [s.voltage_v for s in self.channel.profile if s.start_s <= stress_time_s]
        return ChannelStatus(
            cell=journal.cell,
            state=ending.state if ending else State.RUNNING,
            reason=ending.reason if ending else "",
            step="" if ending else latest.step if latest else "connecting",
            simulated=self._wiring.simulated,
            float_voltage_v=voltages_v[-1],
            voltage_v=latest.voltage_v if latest else None,
            current_a=latest.current_a if latest else None,
            temperature_k=latest.temperature_k if latest else None,
            time_s=journal.time_s,
            stress_time_s=stress_time_s,
            duration_s=duration_s,
            check_count=len(journal.checks),
            retention=retention,
            progress=min(1.0, max(worn, stress_time_s / duration_s)),
            missed_samples=journal.missed_samples,
        )

    def _run(self) -> None:
        try:
            ending = self._shut_down(self._outcome())
            self._journal.end(ending.state, ending.event, ending.reason)
            with suppress(FloatlabError):  # the recorder keeps it, and reports the failure
                self._journal.recorder.flush()
            self._ending = ending
        finally:
            self._wiring.locks.close()
            self.finished.set()

    def _outcome(self) -> _Ending:
        try:
            return self._test()
        except Halted:
            return self._request or _Ending(State.INTERRUPTED, "interrupted", "halted")
        except ChannelFault as fault:
            return _Ending(State.FAULTED, fault.kind, str(fault))
        except LinkLost as error:
            return _Ending(State.INTERRUPTED, "instrument_lost", str(error))
        except FloatlabError as error:
            return _Ending(State.FAULTED, "instrument_error", str(error))
        except Exception as error:  # a bug, perhaps in another package's driver
            logging.getLogger("floatlab").exception("channel %r failed", self.channel.cell)
            return _Ending(State.FAULTED, "internal_error", f"internal error: {error!r}")

    def _test(self) -> _Ending:
        if self._wiring.unreachable is not None:
            raise self._wiring.unreachable
        while True:
            try:
                steps = StepRunner(self.plan.protocol, self._connect())
                state, reason = run_floating_test(self.plan, self.channel, steps, self._journal)
            except LinkLost as error:
                self._back_off(error)
            except Stalled as stall:
                self._note_stall(stall)
            except OffSetPoint as stray:
                self._note_stray(stray)
            else:
                return _Ending(state, state.value, reason)

    def _connect(self) -> Sampler:
        wiring, journal = self._wiring, self._journal
        had_gap = journal.watched_s is not None or self._lost_at_s is not None
        self._look_then_prepare()
        wiring.temperature_k()
        if self._sampler is None:
            journal.simulator_state = wiring.instrument.saved_state
            journal.add_event(
                "connected",
                str(wiring.instrument.identity),
                instrument=str(wiring.instrument.identity),
                serial=wiring.serial,
                simulated=wiring.simulated,
            )
            if not (wiring.simulated or wiring.locks.enter_context(staying_awake())):
                message = "the computer could not be kept awake: make sure that it never sleeps"
                journal.add_event("may_sleep", message)
            peak_v = self.plan.demands(self.channel).peak_voltage_v
            self._sampler = Sampler(
                self.plan, peak_v, wiring.instrument, wiring.temperature_k, journal, self._halt
            )
        if self._lost_at_s is not None:
            gap_s = journal.time_s - self._last_read_s
            if self._real.now_s() - self._lost_at_s > BRIEF_GAP_S:
                journal.cycles_done = 0
            message = f"the same instrument is back, after {format_duration(gap_s)}"
            journal.add_event("reconnected", message, gap_s=gap_s)
        if had_gap:  # after a crash, the next step must not be taken for what filled this gap
            with suppress(FloatlabError):
                journal.recorder.flush()
        self._lost_at_s = journal.latest = self._sampler.latest = None
        self._connected = True
        return self._sampler

    def _look_then_prepare(self) -> None:
        """Account for the gap by what the instrument is doing, which preparing it will end."""
        wiring, journal = self._wiring, self._journal
        found = wiring.connect()
        self._catch_up()
        speed = wiring.instrument.clock.speed
        if journal.watched_s is not None and math.isfinite(speed):
            journal.time_s += journal.away_s * (speed - 1)  # an emulator ran on at its own pace
        journal.away_s = 0.0
        try:
            wiring.prepare()  # first, as the meter's error depends on the range that this chooses
        finally:
            self._gaps.settle(found)
        journal.watched_s = None

    def _catch_up(self) -> None:
        """Bring the test time up to now, without a reading."""
        journal, now_s = self._journal, self._real.now_s()
        if self._sampler is not None:
            journal.time_s = max(journal.time_s, self._sampler.now_s())
        elif journal.watched_s is not None:
            journal.add_time_away(now_s - self._caught_up_s)
        self._caught_up_s = now_s

    def _note_stall(self, stall: Stalled) -> None:
        self._catch_up()
        self._journal.cycles_done = 0
        message = f"no reading for {format_duration(stall.gap_s)}: the computer slept or stalled"
        self._journal.add_event("stalled", message, gap_s=stall.gap_s)
        self._gaps.settle(stall.reading)
        self._limit_reconnections(LinkLost(message))

    def _note_stray(self, stray: OffSetPoint) -> None:
        journal = self._journal
        journal.cycles_done = 0
        self._restores[len(journal.checks)] += 1
        if self._restores[len(journal.checks)] > RESTORES_PER_PULSE:
            advice = "look at the sense leads, and for another program that uses the instrument"
            raise ChannelFault("off_set_point", f"{stray}, again after being restored: {advice}")
        journal.add_event("off_set_point", f"{stray}, so the instrument is being set up again")

    def _back_off(self, error: LinkLost) -> None:
        """Wait before the next attempt, in real time, since it is a real link that failed."""
        journal, now_s = self._journal, self._real.now_s()
        if self._lost_at_s is None:
            if journal.latest is not None:  # the link had been working, so restart the back-off
                self._backoff_s = FIRST_BACKOFF_S
            self._connected, self._lost_at_s, self._last_read_s = False, now_s, journal.time_s
            if self._sampler is not None:
                self._sampler.keep_latest()
            opened = self._wiring.try_open_circuit()
            self._catch_up()
            if opened:
                self._gaps.settle_as_open()
            journal.add_event("instrument_lost", str(error))
            self._limit_reconnections(error)
        timeout_s = self.plan.protocol.reconnect_timeout
        if now_s - self._lost_at_s > timeout_s:
            raise LinkLost(f"no link for {format_duration(timeout_s)}. {error}") from error
        if self._halt.wait(min(self._backoff_s, timeout_s)):
            raise Halted
        self._backoff_s = min(2 * self._backoff_s, LONGEST_BACKOFF_S)

    def _limit_reconnections(self, error: LinkLost) -> None:
        journal = self._journal
        reached = (len(journal.checks), journal.stress_time_s)
        self._losses = self._losses + 1 if reached == self._reached else 1
        self._reached = reached
        if self._losses >= LOSSES_PER_CHECK:
            problem = f"the link failed {self._losses} times in one check: look at the cable"
            raise LinkLost(f"{problem}. {error}") from error

    def _shut_down(self, ending: _Ending) -> _Ending:
        """Open the circuit, and add a warning to the ending if that cannot be confirmed."""
        self._connected = False
        self._catch_up()
        try:
            self._wiring.close()
        except Exception as error:  # nothing may keep the ending from being recorded
            self._journal.add_event("not_open_circuit", str(error))
            warning = str(error) if LEFT_ON in str(error) else f"{error}, so {LEFT_ON}."
            ending = _Ending(ending.state, ending.event, f"{ending.reason.rstrip('.')}. {warning}")
        else:
            self._gaps.settle_as_open()
        if self._sampler is not None:
            self._sampler.keep_latest()
        return ending
