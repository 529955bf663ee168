"""Child processes that yield the processor to the bench and never outlive the service."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from floatlab.service.tokens import VARIABLES

_NICENESS = 5


class Link(Protocol):
    """One end of a pipe, whose class differs between POSIX and Windows."""

    def send(self, message: Any, /) -> None: ...
    def recv(self) -> Any: ...
    def poll(self, timeout: float | None, /) -> bool: ...
    def close(self) -> None: ...


class Child:
    """Runs `work(link, *arguments)` in a new interpreter; `self.link` is the other end."""

    def __init__(self, work: Callable[..., None], *arguments: object) -> None:
        # Never fork: the copy would share the instruments' sockets and the database's handles.
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self.link: Link = ours
        self._process = context.Process(target=_main, args=(work, theirs, *arguments), daemon=True)
        with theirs:
            self._process.start()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self.link.close()


def _main(work: Callable[..., None], link: Link, *arguments: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service to act on
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name in VARIABLES.values():
        os.environ.pop(name, None)
    if sys.platform != "win32":
        os.nice(_NICENESS)
        with suppress(OSError):  # short of memory, Linux should end this process, not the bench
            Path("/proc/self/oom_score_adj").write_text("1000")
    sys.addaudithook(_refuse_network)
    with suppress(EOFError, BrokenPipeError):
        work(link, *arguments)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _refuse_network(event: str, _: tuple[object, ...]) -> None:
    """No analysis needs the network, so no key of a study can be made to reach an address."""
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        raise PermissionError("a job may not use the network")
