"""How the simulator's kernels are compiled and cached."""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Modules whose functions are compiled into callers that live in other files.
_CALLEES = ("streams.py", "dispatch.py", "store_changes.py", "capacity_trace.py")

_OPTIONS = {"nogil": True, "error_model": "numpy"}
# These only add speed, and Numba does not promise them, so each is used where it is known.
# Kernels allocate nothing, so they do without reference counting (_nrt), which halves the time
# to compile them and makes it free to pass arrays to small functions.
_SHORTCUTS = {"_nrt": False, "no_cfunc_wrapper": True}


def _dispatcher(function: Callable[..., Any], **shortcuts: bool) -> Any:
    njit = cast(Any, numba.njit)
    target = getattr(njit(function), "targetdescr", None)
    options = getattr(target, "options", None)
    known = {name: on for name, on in (_SHORTCUTS | shortcuts).items() if hasattr(options, name)}
    return njit(**_OPTIONS, **known)(function)


@functools.cache
def _callee_digest() -> str:
    folder = Path(__file__).parent
    sources = (folder / name for name in _CALLEES)
    return hashlib.sha256(b"".join(p.read_bytes() for p in sources if p.exists())).hexdigest()


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and keep the result on disk."""
    dispatcher = _dispatcher(function)
    try:
        dispatcher.enable_caching()
        # Numba watches only the caller's own file, and would go on running an old callee
        # after an upgrade.
        index = dispatcher._cache._cache_file
        index._source_stamp = (index._source_stamp, _callee_digest())
    except (RuntimeError, AttributeError):
        # There is nowhere to write, or no way to tell a stale kernel: each process compiles anew.
        dispatcher = _dispatcher(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    dispatcher = _dispatcher(function, forceinline=True)
    # Numba would compile it anew for each constant that it is called with.
    with contextlib.suppress(AttributeError):
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, keywords: template(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
    return cast(Function, dispatcher)
