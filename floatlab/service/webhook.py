"""Telling another system about alarms, from a thread that no test ever waits for."""

import html
import json
import logging
import threading
from collections import deque
from collections.abc import Sequence
from http.client import HTTPException
from urllib.request import HTTPRedirectHandler, Request, build_opener

from acquisition.records import Event

RETRY_WAITS_S = (0.0, 1.0, 5.0, 30.0, 120.0, 600.0)
_TIMEOUT_S = 10.0
_PARTING_S = 2.0
_MAX_WAITING = 1000
log = logging.getLogger(__name__)


class _NoRedirects(HTTPRedirectHandler):
    """A redirected POST would arrive as an empty GET, and pass for delivered."""

    def redirect_request(self, *_: object) -> None:
        return None


class Webhook:
    """Posts each event as JSON, in order. One that keeps failing is logged and dropped."""

    def __init__(self, url: str, lab_name: str, waits_s: Sequence[float] = RETRY_WAITS_S) -> None:
        self._url, self._lab_name, self._waits_s = url, lab_name, waits_s
        self._waiting: deque[bytes] = deque(maxlen=_MAX_WAITING)
        self._posted = threading.Semaphore(0)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="webhook", daemon=True)
        self._thread.start()

    def post(self, event: Event, *, simulated: bool) -> None:
        cell = f"{'simulated ' if simulated else ''}cell {event.cell}"
        text = f"{self._lab_name}: {cell}: {event.kind.replace('_', ' ')}: {event.message}"
        # `text` is the key that chat services show, and there <...> would be markup.
        extra = {"lab": self._lab_name, "simulated": simulated, "text": html.escape(text, False)}
        self._waiting.append(json.dumps(event.to_json() | extra).encode())
        self._posted.release()

    def close(self) -> None:
        """Give what is waiting a last, short chance."""
        self._closing.set()
        self._posted.release()
        self._thread.join(_PARTING_S)

    def _run(self) -> None:
        while self._waiting or not self._closing.is_set():
            self._posted.acquire()
            if self._waiting:
                self._deliver(self._waiting.popleft())

    def _deliver(self, body: bytes) -> None:
        request = Request(self._url, body, {"Content-Type": "application/json"})
        for wait_s in self._waits_s:
            closing = self._closing.wait(wait_s)
            try:
                with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S):
                    return
            except (OSError, HTTPException, ValueError) as error:
                log.warning("The webhook failed: %s", error)  # its address may be a secret
            if closing:
                break
        log.error("The webhook was never told: %s", body.decode())
