"""Holding back the signals that end a process, until its cells are open-circuit."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

# Windows has no SIGHUP (a closed terminal) or SIGQUIT, and only Windows has SIGBREAK.
_ENDING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextmanager
def stopping_on_signals(stop: threading.Event, *, pass_on: bool) -> Iterator[None]:
    """Within the block, an ending signal only sets `stop`, however often it comes.

    With `pass_on`, the first one has its usual effect after the block. Python gives signals to
    the main thread alone, so in any other they are left as they are. On Windows a closed console,
    a log-off and a shutdown set `stop` too, and wait for the block to end.
    """
    caught: list[int] = []

    def catch(number: int, _frame: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # handlers can interrupt each other, and `set` takes a lock
            stop.set()

    in_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, catch) for number in _ending_signals() if in_main}
    try:
        with _other_endings(stop, sys.platform):
            yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    if caught and pass_on:
        signal.raise_signal(caught[0])


def _other_endings(stop: threading.Event, platform: str) -> AbstractContextManager[None]:
    if platform != "win32":
        return nullcontext()
    from acquisition.host.windows import delaying_the_end

    return delaying_the_end(stop)


def _ending_signals() -> list[signal.Signals]:
    known = [signal.Signals[name] for name in _ENDING if hasattr(signal, name)]
    # A run under `nohup` is meant to outlive its terminal.
    return [s for s in known if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]
