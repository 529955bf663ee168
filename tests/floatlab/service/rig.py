"""Services on loopback, in this process or in their own, and plans for them."""

import os
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import httpx

from floatlab.service.configuration import Configuration
from floatlab.service.lab import Lab
from floatlab.service.server import address_of, listen, serving
from labio.settings import validate

TOKEN, READ_TOKEN = "the-full-token", "the-read-only-token"
TOKENS = {"FLOATLAB_TOKEN": TOKEN, "FLOATLAB_READ_TOKEN": READ_TOKEN}
LIMITS = {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"}
PATIENCE_S = 240


def until(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value


def simulated(cell, voltage_v=0.9, **simulator):
    """A channel whose cell wears out in a moment, unless it is given a speed."""
    return {
        "cell": cell,
        "voltage": f"{voltage_v} V",
        "temperature": "25 degC",
        "driver": "simulator",
        "simulator": {"capacitance": "0.5 F", "esr": "2 ohm", "life": "5 h", **simulator},
    }


def lasting(cell, speed=1000):
    return simulated(cell, life="1e6 h", speed=speed)


def plan(*channels, **tables):
    return {
        "name": "Prototypes",
        "protocol": {
            "pulse": "1 h",
            "check_current": "5 mA",
            "check_window": ["0.1 V", "0.75 V"],
            "check_cycles": 1,
            "max_duration": "2000 h",
        },
        "limits": LIMITS,
        "sampling": {"interval": "5 min", "log_interval": "5 min"},
        "channel": list(channels),
        **tables,
    }


class Client(httpx.Client):
    """Paths are relative to /api/v1, and the full token is sent."""

    def __init__(self, address):
        headers = {"Authorization": f"Bearer {TOKEN}"}
        super().__init__(
            base_url=f"{address}/api/v1", headers=headers, timeout=PATIENCE_S, trust_env=False
        )
        self.address = address

    def read(self, path, **parameters):
        return _body(self.get(path, params=parameters))

    def act(self, path, body=None):
        return _body(self.post(path, json=body))

    def upload(self, name, content):
        return _body(self.put(f"/files/{name}", content=content))

    def cell_when(self, name, condition):
        return until(lambda: condition(cell := self.read(f"/cells/{name}")) and cell)

    def ended(self, job):
        return until(lambda: (now := self.read(f"/jobs/{job['id']}"))["ended_at"] and now)

    def result(self, job):
        job = self.ended(job)
        assert (job["state"], job["error"]) == ("done", None), job["error"]
        return self.read(f"/jobs/{job['id']}/result.json")


def _body(response):
    assert response.is_success, response.text
    return response.json()


def refusal(response):
    """The status, and the message."""
    return response.status_code, response.json()["error"]["message"]


@contextmanager
def service(folder, **configuration):
    """A client of a service in this process, which is its `lab`. No test is resumed yet."""
    settings = validate(Configuration, configuration, "service.toml")
    with (
        listen("127.0.0.1", 0) as listener,
        closing(Lab(folder / "lab.db", folder / "lab-data", settings, TOKENS)) as lab,
        serving(lab, listener, "127.0.0.1"),
        Client(address_of(listener, settings)) as client,
    ):
        client.lab = lab
        yield client


@contextmanager
def command(folder, *options, tokens=TOKENS):
    """A client of `floatlab serve`, which is its `process` and has printed its `welcome`."""
    environment = {k: v for k, v in os.environ.items() if k not in TOKENS} | tokens
    arguments = [sys.executable, "-m", "floatlab", "serve", "--port", "0", *options]
    with subprocess.Popen(
        arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            welcome = ""
            while not (found := re.search(r"Serving at (\S+)", welcome)):
                line = process.stdout.readline()
                assert line, "the service did not start"
                welcome += line
            with Client(found[1]) as client:
                client.process, client.welcome = process, welcome
                yield client
        finally:
            process.kill()
