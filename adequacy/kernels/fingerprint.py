"""Digests of everything that Numba builds into a kernel's machine code.

Numba freezes the globals that a kernel reads and compiles in the functions that it calls, but its
cache watches only the kernel's own file. These digests follow the rest, wherever it is defined.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Numba has its own versions of their functions, so the Python source says nothing about a kernel.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}


def code_digest(function: Callable[..., Any]) -> str:
    """Changes with a function's code and options, the values it reads, and those of its callees."""
    return _digest([np.__version__, *_describe(function, (), set())])


def fields_digest(signature: object) -> str:
    """Changes with the named tuples among a kernel's argument types, which it reads by position."""
    return _digest(_named_tuples(signature))


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def _named_tuples(kind: object) -> Iterator[str]:
    if python_class := getattr(kind, "instance_class", None):
        yield from _describe(python_class, (), set())
    members = kind if isinstance(kind, tuple) else getattr(kind, "args", getattr(kind, "types", ()))
    for member in members:
        yield from _named_tuples(member)


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """A value as text. `names` are the attributes that the code which reads it might ask for."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _in_library(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _describe_named(vars(value), names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple):
        yield f"{type(value)} {getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, type):
        parts = ("_fields", "_field_defaults", "__members__")  # of named tuples and enumerations
        yield f"{value} {[getattr(value, part, None) for part in parts]}"
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
        yield repr(sorted(getattr(value, "targetoptions", {}).items()))
        yield from _describe_function(function, seen)
    else:
        yield repr(value)  # if that shows an address, the kernel is compiled anew each time


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen or _in_library(function.__module__):
        return
    seen.add(function)
    blocks = list(_blocks(function.__code__))
    names = tuple(sorted({name for block in blocks for name in block.co_names}))
    for block in blocks:
        yield f"{block.co_code.hex()} {block.co_names} {block.co_varnames}"
        literals = tuple(item for item in block.co_consts if not isinstance(item, CodeType))
        yield from _describe(literals, names, seen)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    keywords = tuple((function.__kwdefaults__ or {}).items())
    yield from _describe((function.__defaults__, keywords, enclosed), names, seen)
    yield from _describe_named(function.__globals__, names, seen)


def _describe_named(
    values: dict[str, Any], names: tuple[str, ...], seen: set[object]
) -> Iterator[str]:
    for name in names:
        if name in values:
            yield name
            yield from _describe(values[name], names, seen)


def _in_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _blocks(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for item in code.co_consts:
        if isinstance(item, CodeType):
            yield from _blocks(item)
