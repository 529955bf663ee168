"""Kill a running bench at random moments while its links misbehave, and audit what is left.

Each rig is one database and four cells, tested to the end of their lives. Three are behind
emulators, which outlive the killed process as instruments would and go on ageing their cells for a
gap of up to half a life. The fourth is simulated. The emulators make replies late, garble them,
lose them and drop the link, and in some gaps a Keithley's output goes off. The seed fixes all that
and the delays before the kills; what the bench is doing at that instant is up to the scheduler.
"""

import argparse
import math
import multiprocessing
import random
import sqlite3
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

from acquisition.host.stopping import stopping_on_signals
from acquisition.running.resuming import ResumeOptions
from drivers.emulators.faults import Faults
from drivers.emulators.launch import emulate
from drivers.settings import SimulatorSettings
from floatlab.bench.exports import Bench
from floatlab.bench.jobs import load_plan

DRIVERS = ("keithley2450", "keithley2400", "methodscript")
CELL = {"capacitance": "0.1 F", "esr": "2 ohm", "initial_voltage": "0.4 V"}
LOWEST_V, HIGHEST_V = 0.05, 0.95  # a cell that was drained to 0 V is outside them
PULSE_S, LIFE_S, SIMULATOR_SPEED = 3600.0, 36_000.0, 5000
OUTPUT_OFF = {"keithley2450": b":OUTP OFF\n", "keithley2400": b":OUTP OFF\r"}
PATIENCE_S = 120.0

# Forked from a server that has done the imports, so that a start takes milliseconds.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(
    [
        "floatlab.bench.jobs",
        "floatlab.bench.results",
        "acquisition.bench",
        "drivers.keithley",
        "drivers.methodscript.emstat",
        "filelock",
        "pyvisa_py",
    ]
)


@dataclass
class Audit:
    kills: int = 0
    kills_by_step: Counter = field(default_factory=Counter)
    link_faults: Counter = field(default_factory=Counter)
    checks: int = 0
    longest_loss_s: float = 0.0
    errors: dict = field(default_factory=lambda: defaultdict(list))
    """Of each life that is not flagged, as a share of the truth."""
    flagged: Counter = field(default_factory=Counter)
    violations: list = field(default_factory=list)

    def require(self, holds, what):
        if not holds:
            self.violations.append(f"after kill {self.kills}: {what}")


def plan_for(emulators, timeout):
    wired = [
        {"cell": name, "driver": name, "address": each.address, "instrument": {"timeout": timeout}}
        for name, each in emulators.items()
    ]
    simulated = CELL | {"life": f"{LIFE_S} s", "speed": SIMULATOR_SPEED}
    return {
        "protocol": {
            "pulse": f"{PULSE_S} s",
            "check_current": "5 mA",
            "check_window": ["0.1 V", "0.75 V"],
            "check_cycles": 1,
            "max_duration": "1000 h",
        },
        "limits": {
            "min_voltage": f"{LOWEST_V} V",
            "max_voltage": f"{HIGHEST_V} V",
            "max_current": "6 mA",
        },
        "sampling": {"interval": "10 s", "log_interval": "10 s"},  # so every reading is stored
        "channel_defaults": {"voltage": "0.9 V"},
        "channel": [*wired, {"cell": "simulator", "driver": "simulator", "simulator": simulated}],
    }


def victim(plan, database, pipe):
    """Resume the plan, and tell the parent of each channel's newest reading as it is taken."""
    stop = threading.Event()
    with stopping_on_signals(stop, pass_on=False), Bench(database) as bench:
        bench.start(load_plan(plan), resume=ResumeOptions())
        while not (stop.is_set() or bench.wait(0.02)):
            pipe.send((time.monotonic(), bench.snapshot()))


def keithleys_float(reports):
    steps = (each.step for _, latest in reports[-1:] for each in latest if each.cell in OUTPUT_OFF)
    return bool(reports) and all(step in ("float", "") for step in steps)


class Rig:
    def __init__(self, database, emulators, audit):
        self.database, self.emulators, self.audit = database, emulators, audit
        self.known_checks = set()
        self.elapsed_s = Counter()
        for name, emulator in emulators.items():
            emulator.device.advance = self.timed(name, emulator.device.advance)

    def timed(self, name, advance):
        def advance_and_count(seconds):
            self.elapsed_s[name] += seconds
            advance(seconds)

        return advance_and_count

    def query(self, sql):
        if not self.database.exists():
            return []
        with closing(sqlite3.connect(self.database, timeout=PATIENCE_S)) as connection, connection:
            created = connection.execute("PRAGMA user_version").fetchone()[0]
            return connection.execute(sql).fetchall() if created else []

    def start(self, timeout):
        ours, theirs = processes.Pipe(duplex=False)
        plan = plan_for(self.emulators, timeout)
        child = processes.Process(target=victim, args=(plan, self.database, theirs), daemon=True)
        child.start()
        theirs.close()
        return child, ours

    def kill_once(self, delay_s, during_start, in_floats):
        """Return False if the bench ended by itself first."""
        child, pipe = self.start("0.2 s")
        if not during_start:
            pipe.poll(PATIENCE_S)
        reports, until_s = [], time.monotonic() + delay_s
        with suppress(EOFError):
            while (left_s := until_s - time.monotonic()) > 0 and pipe.poll(left_s):
                reports.append(pipe.recv())
        self.known_checks.update(self.query("SELECT * FROM capacity_checks"))
        with suppress(EOFError):
            while in_floats and (pipe.poll() or not keithleys_float(reports)):
                reports.append(pipe.recv())
        child.kill()
        killed_at_s = time.monotonic()
        child.join()
        pipe.close()
        if child.exitcode >= 0:
            return False
        self.audit.kills += 1
        self.audit.kills_by_step.update([each.step for each in reports[-1][1]] if reports else [])
        self.measure_loss(reports, killed_at_s)
        self.inspect()
        return True

    def pass_gap(self, gap_s, off_after_s):
        """Age the cells with no program running, and set each one's last record back to match.

        Emulated time stands still in between, so the date is the only clock to move.
        """
        for name, time_s in self.query("SELECT name, time_s FROM cells WHERE state = 'running'"):
            if (emulator := self.emulators.get(name)) is None:
                continue
            emulator.advance(min(gap_s, off_after_s))
            if off_after_s < gap_s:
                if name in OUTPUT_OFF:
                    emulator.device.unread = b""
                    emulator.device.receive(OUTPUT_OFF[name])
                emulator.advance(gap_s - off_after_s)
            then = datetime.now(UTC) - timedelta(seconds=self.elapsed_s[name] - time_s)
            self.query(f"UPDATE cells SET updated_at = '{then}' WHERE name = '{name}'")

    def measure_loss(self, reports, killed_at_s):
        """How long before the kill the oldest reading was taken that the database lacks."""
        stored_s = dict(self.query("SELECT cell, max(time_s) FROM samples GROUP BY cell"))
        for (earlier_s, _), (_, statuses) in pairwise(reports[:1] + reports):
            taken = (each for each in statuses if each.voltage_v is not None)
            if any(each.time_s > stored_s.get(each.cell, -1.0) for each in taken):
                self.audit.longest_loss_s = max(self.audit.longest_loss_s, killed_at_s - earlier_s)
                return

    def inspect(self):
        require = self.audit.require
        require(self.query("PRAGMA integrity_check") in ([], [("ok",)]), "the database is damaged")
        checks = set(self.query("SELECT * FROM capacity_checks"))
        require(self.known_checks <= checks, "a committed check was lost or changed")
        self.known_checks = checks
        for name, emulator in self.emulators.items():
            low_v, high_v = emulator.cell.lowest_v, emulator.cell.highest_v
            require(LOWEST_V <= low_v <= high_v <= HIGHEST_V, f"{name}: {low_v} to {high_v} V")

    def finish(self):
        """With the faults over, every cell must reach its end of life and be left open."""
        for emulator in self.emulators.values():
            emulator.faults.rate = 0.0
            self.audit.link_faults += emulator.faults.injected
        child, pipe = self.start("30 s")
        with suppress(EOFError):
            while pipe.poll(PATIENCE_S):
                pipe.recv()
        child.kill()
        child.join()
        for name, emulator in self.emulators.items():
            self.audit.require(emulator.cell.is_open, f"{name} was left connected")
        self.inspect()
        self.inspect_history()
        self.inspect_lives()

    def inspect_lives(self):
        audit, flagged = self.audit, dict(self.query("SELECT * FROM uncertain_lifetimes"))
        unfinished = self.query("SELECT name, reason FROM cells WHERE state != 'end_of_life'")
        audit.require(not unfinished, f"tests did not finish: {unfinished}")
        columns = "cell, time_s, time_lower_s, time_upper_s FROM lifetimes WHERE status = 'failed'"
        for cell, life_s, lower_s, upper_s in self.query(f"SELECT {columns}"):
            error, held = abs(life_s / LIFE_S - 1), cell in flagged and lower_s <= LIFE_S <= upper_s
            audit.require(error < 0.02 or held, f"{cell}: {life_s} s, in {lower_s} to {upper_s}")
            if cell in flagged:
                audit.flagged[cell] += 1
            else:
                audit.errors[cell].append(error)

    def inspect_history(self):
        require = self.audit.require
        columns = "cell, check_index, stress_time_s, capacity_c, capacitance_f, retention"
        checks = self.query(f"SELECT {columns} FROM capacity_checks")
        self.audit.checks += len(checks)
        for cell, index, stress_s, capacity_c, farads, retention in checks:
            where = f"{cell}, check {index}"
            # A whole discharge spans the window, less the drop across the ESR at both ends.
            require(abs(capacity_c / farads / 0.63 - 1) < 0.01, f"{where} is not a whole discharge")
            if cell == "simulator":
                require(abs(stress_s - index * PULSE_S) < 1.0, f"{where} came at {stress_s} s")
                truth = 1 - 0.2 * stress_s / LIFE_S
                require(abs(retention - truth) < 0.002, f"{where} found {retention}, not {truth}")
        backwards = """SELECT cell, time_s FROM (SELECT cell, time_s, lag(time_s)
            OVER (PARTITION BY cell) AS earlier_s FROM samples) WHERE time_s < earlier_s"""
        require(not self.query(backwards), "time runs backwards")


def run_rig(database, audit, kills, chance, fault_rate, longest_run_s, in_floats):
    """Kill one rig's bench until its cells are worn out, or the audit has this many kills."""
    with ExitStack() as stack:
        emulators = {}
        for name in DRIVERS:
            faults = Faults(fault_rate, seed=chance.randrange(2**32), late_s=0.3)
            cell = SimulatorSettings(**CELL, life=f"{LIFE_S} s")
            emulator = emulate(name, cell, voltage_v=0.9, speed=math.inf, faults=faults)
            emulators[name] = stack.enter_context(emulator)
        rig = Rig(database, emulators, audit)
        while audit.kills < kills:
            during_start = chance.random() < 1 / 8 and not in_floats
            delay_s = chance.uniform(0, 0.2 if during_start else longest_run_s)
            if not rig.kill_once(delay_s, during_start, in_floats):
                break
            gap_s = LIFE_S / 2 * chance.random() ** 2  # most are short
            rig.pass_gap(gap_s, off_after_s=chance.uniform(0, 20 * gap_s))  # in one gap of 20
        rig.finish()


def run_campaign(folder, kills, seed, *, fault_rate=0.001, longest_run_s=1.6):
    audit, chance, rigs = Audit(), random.Random(seed), 0
    while audit.kills < kills:
        rigs += 1
        database, in_floats = Path(folder) / f"rig{rigs}.db", rigs % 2 == 0  # as most real kills
        run_rig(database, audit, kills, chance, fault_rate, longest_run_s, in_floats)
    return audit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        audit = run_campaign(folder, options.kills, options.seed)
    print(f"kills               {audit.kills}")
    print(f"channels killed in  {dict(audit.kills_by_step)}")
    print(f"link faults         {dict(audit.link_faults)}")
    print(f"checks audited      {audit.checks}")
    unflagged = {cell: f"{len(each)} within {max(each):.2%}" for cell, each in audit.errors.items()}
    print(f"lives not flagged   {unflagged}")
    print(f"lives flagged       {dict(audit.flagged)}")
    print(f"most samples lost   {audit.longest_loss_s:.2f} s (1 s allowed)")
    print(f"violations          {len(audit.violations)}", *audit.violations[:20], sep="\n  ")
    sys.exit(1 if audit.violations or audit.longest_loss_s > 1 else 0)


if __name__ == "__main__":
    main()
