"""Keeping the computer from going to sleep by itself while it drives a cell."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def staying_awake() -> Iterator[bool]:
    """Ask the system not to sleep during the block, and yield whether it agreed.

    Enter and leave it in one thread. No failure here may stop a test.
    """
    request, granted = ExitStack(), False
    with suppress(Exception):
        from wakepy import keep  # late: only a real instrument needs it

        granted = bool(request.enter_context(keep.running(on_fail="pass")).active)
    try:
        yield granted
    finally:
        with suppress(Exception):
            request.close()
