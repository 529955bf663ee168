import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from acquisition.records import Event
from drivers.emulators.launch import emulate
from floatlab.service.webhook import Webhook
from tests.floatlab.service.rig import LIMITS, plan, service, simulated, until


@pytest.fixture
def receiver():
    """A loopback server that keeps `posts`, and answers with its `statuses` and then with 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            server.answering.wait()
            self.send_response(server.statuses.pop(0) if server.statuses else 200)
            self.send_header("Location", server.url)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/"
        server.posts, server.statuses, server.answering = [], [], threading.Event()
        server.answering.set()
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        yield server
        server.answering.set()
        server.shutdown()


def test_end_of_life_a_limit_trip_and_a_lost_instrument_are_reported(tmp_path, receiver):
    def reported(cell, kind):
        return until(lambda: [p for p in receiver.posts if (p["cell"], p["kind"]) == (cell, kind)])

    with emulate("keithley2450", voltage_v=0.9) as emulator:
        listed = {"driver": "keithley2450", "address": emulator.address, "limits": LIMITS}
        keys = {"instrument": [listed], "simulated_channels": 2, "name": "Lab 2"}
        with service(tmp_path, webhook=receiver.url, **keys) as api:
            wired = {"cell": "K1", "voltage": "0.9 V", "address": emulator.address}
            overcharged = simulated("over", initial_voltage="2 V")
            api.act("/plans", plan(simulated("<worn>"), overcharged))
            api.act("/plans", plan(wired, sampling={}))
            api.cell_when("K1", lambda cell: (cell["current_a"] or 0) > 1e-6)
            emulator.faults.inject("drop")
            (worn,) = reported("<worn>", "end_of_life")
            assert worn["text"].startswith("Lab 2: simulated cell &lt;worn&gt;: end of life")
            assert "above max_voltage" in reported("over", "limit_trip")[0]["message"]
            assert reported("K1", "instrument_lost")
    assert not {"started", "connected"} & {post["kind"] for post in receiver.posts}


def test_a_webhook_that_hangs_holds_up_no_test(tmp_path, receiver):
    receiver.answering.clear()
    with service(tmp_path, webhook=receiver.url) as api:
        api.act("/plans", plan(simulated("first")))
        until(lambda: receiver.posts)
        api.act("/plans", plan(simulated("second")))
        assert api.cell_when("second", lambda cell: cell["finished"])["state"] == "end_of_life"
        receiver.answering.set()
        until(lambda: receiver.posts[-1]["cell"] == "second")


def test_a_failed_post_is_tried_again_and_at_last_given_up(receiver, caplog):
    receiver.statuses += [500, 302, 500, 500]
    with closing(Webhook(receiver.url, "lab", waits_s=(0, 0, 0))) as webhook:
        for cell in "AB":
            webhook.post(Event(cell, "short", "", "", 0.0), simulated=False)
        until(lambda: len(receiver.posts) == 5)
    assert [post["cell"] for post in receiver.posts] == list("AAABB")
    assert "never told" in caplog.text
