"""Kill a running bench at random moments while its links misbehave, and audit what is left.

Each rig is one database and four cells: three behind emulators, which outlive the killed process
as instruments would, and one simulated, whose true fade is known. The emulators make replies
late, garble them, lose them and drop the link. The seed fixes the delays before the kills and
which replies are spoilt; what the bench is doing at that instant is up to the scheduler.
"""

import argparse
import multiprocessing
import random
import sqlite3
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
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
PULSE_S, SIMULATED_LIFE_S, SPEED = 30.0, 30_000.0, 200
PATIENCE_S = 120.0
KILLS_PER_RIG, RIGS_AT_ONCE = 50, 4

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
    violations: list = field(default_factory=list)

    def require(self, holds, what):
        if not holds:
            self.violations.append(f"after kill {self.kills}: {what}")


def plan_for(emulators, timeout):
    wired = [
        {"cell": name, "driver": name, "address": each.address, "instrument": {"timeout": timeout}}
        for name, each in emulators.items()
    ]
    simulated = CELL | {"life": f"{SIMULATED_LIFE_S} s", "speed": SPEED}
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
        "sampling": {"interval": "1 s", "log_interval": "1 s"},  # so every reading is stored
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


class Rig:
    def __init__(self, database, emulators):
        self.database, self.emulators = database, emulators
        self.audit = Audit()
        self.known_checks = set()

    def query(self, sql):
        """Through the public views, as any other program would."""
        if not self.database.exists():
            return []
        with closing(sqlite3.connect(self.database, timeout=PATIENCE_S)) as connection:
            created = connection.execute("PRAGMA user_version").fetchone()[0]
            return connection.execute(sql).fetchall() if created else []

    def start(self, timeout):
        ours, theirs = processes.Pipe(duplex=False)
        plan = plan_for(self.emulators, timeout)
        child = processes.Process(target=victim, args=(plan, self.database, theirs), daemon=True)
        child.start()
        theirs.close()
        return child, ours

    def kill_once(self, delay_s, during_start):
        child, pipe = self.start("0.2 s")
        if not during_start:
            pipe.poll(PATIENCE_S)
        reports, until_s = [], time.monotonic() + delay_s
        with suppress(EOFError):
            while (left_s := until_s - time.monotonic()) > 0 and pipe.poll(left_s):
                reports.append(pipe.recv())
        self.known_checks.update(self.query("SELECT * FROM capacity_checks"))
        self.audit.require(child.is_alive(), "the bench had ended by itself")
        child.kill()
        killed_at_s = time.monotonic()
        child.join()
        pipe.close()
        self.audit.kills += 1
        self.audit.kills_by_step.update([each.step for each in reports[-1][1]] if reports else [])
        self.measure_loss(reports, killed_at_s)
        self.inspect()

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
        """With the faults over, every channel must make progress, and SIGTERM open its circuit."""
        for emulator in self.emulators.values():
            emulator.faults.rate = 0.0
            self.audit.link_faults += emulator.faults.injected
        before = Counter(row[0] for row in self.known_checks)
        child, pipe = self.start("30 s")
        until_s, progressed = time.monotonic() + PATIENCE_S, False
        with suppress(EOFError):
            while not progressed and time.monotonic() < until_s and pipe.poll(PATIENCE_S):
                ahead = [each.check_count > before[each.cell] + 1 for each in pipe.recv()[1]]
                progressed = sum(ahead) == len(self.emulators) + 1
            child.terminate()
            while True:
                pipe.recv()
        child.join()
        self.audit.require(progressed, f"a channel did not resume: {self.last_events()}")
        for name, emulator in self.emulators.items():
            self.audit.require(emulator.cell.is_open, f"{name} was left connected")
        self.inspect()
        self.inspect_history()

    def last_events(self):
        return self.query("SELECT cell, message, max(id) FROM events GROUP BY cell")

    def inspect_history(self):
        require = self.audit.require
        columns = "cell, check_index, stress_time_s, capacity_c, capacitance_f, retention"
        checks = self.query(f"SELECT {columns} FROM capacity_checks")
        self.audit.checks = len(checks)
        for cell, index, stress_s, capacity_c, farads, retention in checks:
            where = f"{cell}, check {index}"
            require(abs(stress_s - index * PULSE_S) < 1.0, f"{where} came at {stress_s} s")
            # A whole discharge spans the window, less the drop across the ESR at both ends.
            require(abs(capacity_c / farads / 0.63 - 1) < 0.01, f"{where} is not a whole discharge")
            if cell == "simulator":
                truth = 1 - 0.2 * stress_s / SIMULATED_LIFE_S
                require(abs(retention - truth) < 0.002, f"{where} found {retention}, not {truth}")
        backwards = """SELECT cell, time_s FROM (SELECT cell, time_s, lag(time_s)
            OVER (PARTITION BY cell) AS earlier_s FROM samples) WHERE time_s < earlier_s"""
        require(not self.query(backwards), "time runs backwards")
        require(self.query("SELECT 1 FROM events WHERE kind = 'resumed' AND gap_s > 0"), "no gap")


def run_rig(folder, kills, seed, *, fault_rate=0.002, longest_run_s=1.6):
    chance = random.Random(seed)
    with ExitStack() as stack:
        emulators = {}
        for name in DRIVERS:
            faults = Faults(fault_rate, seed=chance.randrange(2**32), late_s=0.3)
            cell = SimulatorSettings(**CELL, life="1 y")
            emulator = emulate(name, cell, voltage_v=0.9, speed=SPEED, faults=faults)
            emulators[name] = stack.enter_context(emulator)
        rig = Rig(Path(folder) / f"rig{seed}.db", emulators)
        for number in range(kills):
            during_start = number % 8 == 0
            rig.kill_once(chance.uniform(0, 0.2 if during_start else longest_run_s), during_start)
        rig.finish()
    return rig.audit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    firsts = range(0, options.kills, KILLS_PER_RIG)
    shares = [min(KILLS_PER_RIG, options.kills - first) for first in firsts]
    seeds = [1000 * options.seed + rig for rig in range(len(shares))]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(RIGS_AT_ONCE) as pool:
        audits = list(pool.map(run_rig, [folder] * len(shares), shares, seeds))
    violations = [violation for audit in audits for violation in audit.violations]
    loss_s = max(audit.longest_loss_s for audit in audits)
    print(f"kills               {sum(audit.kills for audit in audits)}")
    print(f"channels killed in  {dict(sum((a.kills_by_step for a in audits), Counter()))}")
    print(f"link faults         {dict(sum((a.link_faults for a in audits), Counter()))}")
    print(f"checks audited      {sum(audit.checks for audit in audits)}")
    print(f"most samples lost   {loss_s:.2f} s (1 s allowed)")
    print(f"violations          {len(violations)}", *violations[:20], sep="\n  ")
    sys.exit(1 if violations or loss_s > 1 else 0)


if __name__ == "__main__":
    main()
