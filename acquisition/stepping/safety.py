"""The reasons for which a channel stops itself, and the check of each sample against the limits."""

from acquisition.plan import Limits, celsius
from labio.errors import FloatlabError

# A set point may equal its limit, so a reading is allowed the instrument's error and its noise.
_LEAST_ALLOWANCE_V, _NOISE_V = 0.002, 0.001
CURRENT_ALLOWANCE = 0.01
_LEAST_TOLERANCE_V = 0.005


class ChannelFault(FloatlabError):
    """Something is wrong with a cell or its wiring. `kind` names the event that records it."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def allowance_v(error_v: float) -> float:
    """How far a reading may pass a limit, on an instrument with this error."""
    return max(_LEAST_ALLOWANCE_V, error_v + _NOISE_V)


def tolerance_v(error_v: float) -> float:
    """How far a reading may be from its set point, on an instrument with this error."""
    return max(_LEAST_TOLERANCE_V, error_v + _NOISE_V)


def broken_limit(
    limits: Limits,
    voltage_v: float | None,
    current_a: float | None,
    temperature_k: float | None,
    allowed_v: float = _LEAST_ALLOWANCE_V,
) -> str | None:
    """The limit that a sample breaks, in words, if it breaks one. See `allowance_v`."""
    if voltage_v is not None:
        if voltage_v > limits.max_voltage + allowed_v:
            return f"{voltage_v:.4g} V is above max_voltage, {limits.max_voltage:g} V"
        if voltage_v < limits.min_voltage - allowed_v:
            return f"{voltage_v:.4g} V is below min_voltage, {limits.min_voltage:g} V"
    if current_a is not None and abs(current_a) > limits.max_current * (1 + CURRENT_ALLOWANCE):
        return f"{current_a:.4g} A is beyond max_current, {limits.max_current:g} A"
    if temperature_k is not None:
        coldest_k, hottest_k = limits.min_temperature, limits.max_temperature
        if hottest_k is not None and temperature_k > hottest_k:
            return f"{celsius(temperature_k)} is above max_temperature, {celsius(hottest_k)}"
        if coldest_k is not None and temperature_k < coldest_k:
            return f"{celsius(temperature_k)} is below min_temperature, {celsius(coldest_k)}"
    return None
