"""When to sample a constant-current step, whose length is not known beforehand."""

SAMPLES_PER_WINDOW = 50


class Pacer:
    """Spaces samples evenly in voltage, and times one to land on the cut-off.

    A fixed interval would miss the shape of a three-second discharge and the end of a long one.
    """

    def __init__(
        self, cutoff_v: float, window_v: float, shortest_s: float, longest_s: float
    ) -> None:
        self._cutoff_v, self._spacing_v = cutoff_v, window_v / SAMPLES_PER_WINDOW
        self._shortest_s, self._longest_s = shortest_s, longest_s
        self._stride_s = self._landing_s = shortest_s / 2
        self._anchor: tuple[float, float] | None = None
        self._speed_v_per_s: float | None = None

    def wait_s(self, time_s: float, voltage_v: float) -> float:
        """How long to wait after this sample."""
        self._anchor = self._anchor or (time_s, voltage_v)
        elapsed_s, moved_v = time_s - self._anchor[0], abs(voltage_v - self._anchor[1])
        self._stride_s = min(2 * self._stride_s, self._longest_s)
        if moved_v >= self._spacing_v / 2 and elapsed_s > 0:  # far enough to outweigh the noise
            self._anchor, self._speed_v_per_s = (time_s, voltage_v), moved_v / elapsed_s
            self._stride_s = min(self._stride_s, self._spacing_v / self._speed_v_per_s)
        wait_s = self._stride_s
        if self._speed_v_per_s is not None:
            left_s = abs(self._cutoff_v - voltage_v) / self._speed_v_per_s
            if left_s < wait_s:
                # Each near miss waits longer, in case the voltage has stalled just short.
                self._landing_s *= 2
                wait_s = min(wait_s, max(left_s, self._landing_s))
        return max(wait_s, self._shortest_s)
