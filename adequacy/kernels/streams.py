"""Counter-based random streams, one for each (seed, year, component).

A number depends only on its stream and its place in it. Results are therefore the same however
the years are shared out, and a component behaves the same in every scenario that holds it.
The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014), with Stafford's Mix13.
"""

import hashlib
import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from adequacy.kernels.compilation import inlined

GOLDEN = np.uint64(0x9E3779B97F4A7C15)

_LN_2 = math.log(2.0)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def component_key(*names: str) -> np.uint64:
    """The key of the component with these names, the same in every process and release."""
    digest = hashlib.blake2b("\0".join(names).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@inlined
def mix(word: np.uint64) -> np.uint64:
    """Scramble 64 bits, one to one."""
    word = np.uint64(word)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def bits(origin: np.uint64, counter: int | np.uint64) -> np.uint64:
    """The 64 random bits at place `counter` of the stream that starts at `origin`."""
    return mix(np.uint64(origin) + (np.uint64(counter) + np.uint64(1)) * GOLDEN)


@inlined
def stream(seed: int | np.uint64, year: int | np.uint64, key: np.uint64) -> np.uint64:
    """The origin of one component's stream in one simulated year."""
    return mix(bits(bits(np.uint64(seed), 0), year) ^ np.uint64(key))


@inlined
def uniform(origin: np.uint64, counter: int | np.uint64) -> float:
    """A uniform number strictly between 0 and 1."""
    return float(np.int64(bits(origin, counter) >> np.uint64(12)) + 0.5) * 2.0**-52


def _reinterpret(_typing: Any, number: Any) -> Any:
    """The bits of a float as an integer, or the reverse."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return (types.int64 if number == types.float64 else types.float64)(number), generate


_same_bits: Any = intrinsic(_reinterpret)


@inlined
def exponential(origin: np.uint64, counter: int | np.uint64) -> float:
    """-ln(uniform(origin, counter)) to within 1e-12.

    Unlike `math.log` it gives the same bits on every machine, and a loop of it is vectorised.
    """
    # u = 2^e m with m within a factor of root 2 of 1, and ln m = 2 artanh((m - 1) / (m + 1)).
    word = _same_bits(uniform(origin, counter))
    e = (word - _ROOT_HALF_BITS) >> 52
    m = _same_bits(word - (e << 52))
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    series = 2 / 7 + z * (2 / 9 + z * (2 / 11 + z * (2 / 13)))
    return float(-e * _LN_2 - s * (2.0 + z * (2 / 3 + z * (2 / 5 + z * series))))
