"""Child processes that yield the processor to the bench and never outlive the service."""

import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import urlsplit

from floatlab.service.tokens import VARIABLES

_NICENESS = 5


class Link(Protocol):
    """One end of a pipe, whose class differs between POSIX and Windows."""

    def send(self, message: Any, /) -> None: ...
    def recv(self) -> Any: ...
    def poll(self, timeout: float | None, /) -> bool: ...
    def close(self) -> None: ...


class Child:
    """Runs `work(link, *arguments)` in a new interpreter; `self.link` is the other end.

    It may not use the network, except to `reach` that one address, as tcp://HOST:PORT.
    """

    def __init__(
        self, work: Callable[..., None], *arguments: object, reach: str | None = None
    ) -> None:
        # Never fork: the copy would share the instruments' sockets and the database's handles.
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self.link: Link = ours
        self._process = context.Process(
            target=_main, args=(work, theirs, reach, *arguments), daemon=True
        )
        with theirs:
            self._process.start()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self.link.close()


def _main(work: Callable[..., None], link: Link, reach: str | None, *arguments: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service to act on
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name in VARIABLES.values():
        os.environ.pop(name, None)
    if sys.platform != "win32":
        os.nice(_NICENESS)
        with suppress(OSError):  # short of memory, Linux should end this process, not the bench
            Path("/proc/self/oom_score_adj").write_text("1000")
    sys.addaudithook(partial(_refuse_network, _endpoints(reach)))
    with suppress(EOFError, BrokenPipeError):
        work(link, *arguments)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _endpoints(address: str | None) -> frozenset[tuple[object, ...]]:
    """The (host, port) of an address, by its name and by each number that the name stands for."""
    if address is None:
        return frozenset()
    parts, found = urlsplit(address), []
    with suppress(OSError):  # the job then says that the scheduler cannot be reached
        found = socket.getaddrinfo(parts.hostname, parts.port)
    return frozenset({(parts.hostname, parts.port), *(each[4][:2] for each in found)})


def _refuse_network(
    allowed: frozenset[tuple[object, ...]], event: str, details: tuple[Any, ...]
) -> None:
    """No analysis needs the network, so no key of a study can be made to reach an address."""
    if event == "socket.getaddrinfo":  # Dask looks its scheduler up with a dummy port
        permitted = details[0] in {host for host, _ in allowed}
    elif event in ("socket.connect", "socket.sendto"):
        permitted = tuple(details[1][:2]) in allowed
    else:
        return
    if not permitted:
        raise PermissionError("a job may not use the network")
