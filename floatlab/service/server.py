"""Listening on a port, and stopping in the right order: the cells first, the web server last."""

import gc
import ipaddress
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn

from acquisition.host.stopping import stopping_on_signals
from floatlab.service.app import create_app
from floatlab.service.configuration import Configuration
from floatlab.service.lab import Lab
from labio.errors import FloatlabError, InputError, excerpt

_GRACE_S = 2


def listen(host: str, port: int) -> socket.socket:
    """Taken before any test is resumed, so that a busy port disturbs no cell."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        raise InputError(
            f"cannot listen on {excerpt(host)}, port {port} ({getattr(error, 'strerror', error)})",
            remedy="check --host, and stop the program that has the port or choose another --port",
        ) from None
    # Accepted connections inherit this; without it each small answer waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address_of(listener: socket.socket, configuration: Configuration) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    scheme = "https" if configuration.certificate else "http"
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"


@contextmanager
def serving(lab: Lab, listener: socket.socket, host: str) -> Iterator[threading.Thread]:
    """Answer requests from a thread of their own, so that a stop never waits for one."""
    configuration = lab.configuration
    names = [host, *configuration.hosts, *([] if is_loopback(listener) else [socket.gethostname()])]
    settings = uvicorn.Config(
        create_app(lab, hosts=names),
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_S,
        ssl_certfile=configuration.certificate,
        ssl_keyfile=configuration.private_key,
    )
    try:
        settings.load()
    except (ssl.SSLError, OSError) as error:
        raise InputError(
            f"cannot use this certificate ({error})",
            source=configuration.certificate,
            remedy="name a PEM certificate, and its private_key",
        ) from None
    server = uvicorn.Server(settings)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        try:
            lab.close()
        finally:
            server.should_exit = True
            thread.join(2 * _GRACE_S)


def serve_until_stopped(
    lab: Lab, listener: socket.socket, host: str, on_ready: Callable[[], None]
) -> None:
    """Resume interrupted tests, and serve until a signal comes."""
    stop = threading.Event()
    with stopping_on_signals(stop, pass_on=False), serving(lab, listener, host) as thread:
        gc.freeze()  # or each full collection walks every library's objects, and holds up samples
        lab.recover()
        on_ready()
        while not stop.is_set():
            thread.join(0.05)
            if not thread.is_alive():
                raise FloatlabError("The web server stopped, so the tests were interrupted.")
