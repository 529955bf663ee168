"""When to sample a constant-current step, whose length is not known beforehand."""

SAMPLES_PER_WINDOW = 50
_FIRST_STRIDE_S = 0.002
_STRIDE_GROWTH = 3.0
_LANDING_SHARE = 0.005  # of a stride: a ten-thousandth of the window
# A battery's flat curve gives no warning of its knee, so no stride may be long enough to span it.
_KNEE_SHARE, _SHORTEST_KNEE_S = 0.01, 10.0


class Pacer:
    """Spaces samples evenly in voltage, and times one to land just after the cut-off.

    A fixed interval would miss the shape of a three-second discharge and the end of a long one.
    That last sample must be prompt, because a source-measure unit goes on topping the cell up
    until it is told to stop, and 0.2 % more capacity moves the end of life by 1 %.
    """

    def __init__(self, cutoff_v: float, window_v: float, longest_s: float) -> None:
        self._cutoff_v, self._spacing_v = cutoff_v, window_v / SAMPLES_PER_WINDOW
        self._longest_s = longest_s
        self._stride_s = _FIRST_STRIDE_S
        self._waited_s = 0.0
        self._landing_share = _LANDING_SHARE
        self._anchor: tuple[float, float] | None = None
        self._speed_v_per_s: float | None = None

    def wait_s(self, time_s: float, voltage_v: float) -> float:
        """How long to wait after this sample."""
        self._anchor = self._anchor or (time_s, voltage_v)
        elapsed_s, moved_v = time_s - self._anchor[0], abs(voltage_v - self._anchor[1])
        self._waited_s += self._stride_s
        knee_s = max(_SHORTEST_KNEE_S, _KNEE_SHARE * self._waited_s)
        self._stride_s = min(_STRIDE_GROWTH * self._stride_s, self._longest_s, knee_s)
        if moved_v >= self._spacing_v / 2 and elapsed_s > 0:  # far enough to outweigh the noise
            self._anchor, self._speed_v_per_s = (time_s, voltage_v), moved_v / elapsed_s
            self._stride_s = min(self._stride_s, self._spacing_v / self._speed_v_per_s)
        if self._speed_v_per_s is None:
            return self._stride_s
        left_s = abs(self._cutoff_v - voltage_v) / self._speed_v_per_s
        if left_s >= self._stride_s:
            return self._stride_s
        margin_s = self._landing_share * self._stride_s
        # Each near miss waits longer, in case the voltage has stalled just short.
        self._landing_share = min(1.0, 2 * self._landing_share)
        return min(self._stride_s, left_s + margin_s)
