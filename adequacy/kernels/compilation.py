"""How the simulator's kernels are compiled and cached."""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from adequacy.kernels.fingerprint import code_digest, fields_digest

Function = TypeVar("Function", bound=Callable[..., Any])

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


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and keep the result on disk."""
    dispatcher = _dispatcher(function)

    def compile_with_cache(signature: object) -> object:
        # Not before now, when every function and constant that the kernel uses is defined.
        # With nowhere to write, or no way to tell a stale kernel, each process compiles anew.
        with contextlib.suppress(RuntimeError, AttributeError):
            dispatcher._cache = _cache(dispatcher, signature)
        return compile_plainly(signature)

    with contextlib.suppress(AttributeError):
        compile_plainly = dispatcher.compile
        dispatcher.compile = compile_with_cache
    return cast(Function, dispatcher)


def _cache(dispatcher: Any, signature: object) -> object:
    """A disk cache whose files are named after all that the kernel depends on.

    So a stale file is never opened: it may name classes that an upgrade has moved.
    """
    function, digest = dispatcher.py_func, code_digest(dispatcher)
    renamed = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    renamed.__qualname__ = f"{function.__name__}-{digest}-{fields_digest(signature)}"
    cached = cast(Any, numba.njit)(cache=True)(renamed)
    if renamed.__qualname__ not in cached._cache._cache_file._index_name:
        raise RuntimeError("this Numba does not name its cache after the function")
    module, python = Path(function.__code__.co_filename).stem, "{}{}".format(*sys.version_info)
    with contextlib.suppress(OSError):
        for file in Path(cached.stats.cache_path).glob(f"{module}.{function.__name__}-*.nb[ic]"):
            if f".py{python}." in file.name and digest not in file.name:
                file.unlink()
    return cached._cache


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
