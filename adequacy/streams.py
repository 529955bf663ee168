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

from adequacy.compilation import inlined

GOLDEN = np.uint64(0x9E3779B97F4A7C15)

_LN_2 = math.log(2.0)
_TABLE_BITS = 8
_CENTRES = 1.0 + (np.arange(2**_TABLE_BITS) + 0.5) / 2**_TABLE_BITS
_RECIPROCALS = 1.0 / _CENTRES
# Rounded, so that machines whose logarithms differ in the last bit still draw the same numbers.
_LOGARITHMS = np.round(np.log(_CENTRES) * 2.0**40) / 2.0**40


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


def _cast_to_bits(_typing: Any, _number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return types.int64(types.float64), generate


_bits_of: Any = intrinsic(_cast_to_bits)


@inlined
def exponential(origin: np.uint64, counter: int | np.uint64) -> float:
    """-ln(uniform(origin, counter)) to within 1e-12, several times faster than `math.log`."""
    # u = 2^e m, and ln m = ln c + ln(1 + r) for the tabled centre c nearest to m.
    word = _bits_of(uniform(origin, counter))
    fraction = word & (2**52 - 1)
    row = fraction >> (52 - _TABLE_BITS)
    r = (1.0 + fraction * 2.0**-52) * _RECIPROCALS[row] - 1.0
    series = r + r * r * (-0.5 + r * (1.0 / 3.0 - 0.25 * r))
    return abs(float((1023 - (word >> 52)) * _LN_2 - _LOGARITHMS[row] - series))
