"""An estimate with its uncertainty: confidence bounds, a standard error, or both."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A value estimated from data or by simulation, with its uncertainty.

    It unpacks as `estimate, lower, upper`, with NaN for a bound that it does not have.

    Args:
        estimate: The point estimate.
        lower: The lower confidence bound. It is None if it was not asked for or the data do not
            set one, and for a simulated index. Outage rates have NaN instead of None.
        upper: The upper confidence bound, likewise.
        stderr: The standard error, or NaN if it is not known.
        upper_bound: For a simulated index when no loss of load was seen: the true value is
            below this, with 95 % confidence.
        kind: Which uncertainty is reported. An "interval" has bounds, a fitted "parameter" has
            bounds and a standard error, and a simulated "mean" has a standard error.

    Example:
        >>> life_h = Estimate(1200.0, 960.0, 1440.0)
        >>> life_h.scaled(0.5).to_json()
        {'estimate': 600.0, 'lower': 480.0, 'upper': 720.0}
        >>> Estimate.mean(2.9, stderr=0.1).to_json()
        {'estimate': 2.9, 'stderr': 0.1}
    """

    estimate: float
    lower: float | None = None
    upper: float | None = None
    stderr: float = math.nan
    upper_bound: float | None = None
    kind: Literal["interval", "parameter", "mean"] = "interval"

    def __post_init__(self) -> None:
        # Callers tabulate `vars()` of an interval as its three numbers. The class's defaults
        # stand in for the other fields.
        if self.kind == "interval" and math.isnan(self.stderr) and self.upper_bound is None:
            for name in ("stderr", "upper_bound", "kind"):
                del vars(self)[name]

    @classmethod
    def mean(cls, estimate: float, stderr: float = 0.0, upper_bound: float | None = None) -> Self:
        """Make the estimate of an expected value, such as LOLE.

        Args:
            estimate: The mean over the simulated years, or the exact value.
            stderr: Its standard error: 0 if it is exact, and NaN if there were too few years.
            upper_bound: The 95 % upper bound, if no loss of load was seen.
        """
        return cls(estimate, stderr=stderr, upper_bound=upper_bound, kind="mean")

    def with_stderr(self, stderr: float) -> Self:
        """Return the estimate of a fitted parameter: these bounds, and a standard error.

        Args:
            stderr: The parameter's standard error.
        """
        return replace(self, stderr=stderr, kind="parameter")

    def scaled(self, factor: float) -> Self:
        """Return the same estimate in another unit.

        Args:
            factor: The positive number that multiplies the value, its bounds and its error.
        """
        return replace(
            self,
            estimate=self.estimate * factor,
            lower=self.lower and self.lower * factor,
            upper=self.upper and self.upper * factor,
            stderr=self.stderr * factor,
            upper_bound=self.upper_bound and self.upper_bound * factor,
        )

    times = scaled

    def inverse(self) -> "Estimate":
        """Return the reciprocal with its bounds, such as the mean time that goes with a rate."""
        estimate, upper, lower = (1 / value if value else math.inf for value in self)
        return Estimate(estimate, lower, upper)

    def to_json(self) -> dict[str, float | None]:
        """Return the value and the uncertainty that its `kind` reports, as a dictionary."""
        reported = self._reported()
        if self.kind == "mean":
            if self.upper_bound is not None or math.isnan(self.stderr):
                reported["stderr"] = None
            if self.upper_bound is None:
                del reported["upper_bound"]
        return reported

    def _reported(self) -> dict[str, float | None]:
        names = {
            "interval": ("lower", "upper"),
            "parameter": ("lower", "upper", "stderr"),
            "mean": ("stderr", "upper_bound"),
        }
        return {name: getattr(self, name) for name in ("estimate", *names[self.kind])}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._reported().items())
        return f"Estimate({fields})"

    def __iter__(self) -> Iterator[float]:
        values = (self.estimate, self.lower, self.upper)
        return (math.nan if value is None else value for value in values)

    def __len__(self) -> int:
        return 3

    def __getitem__(self, index: int) -> float:
        return tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Estimate):
            return self._reported() == other._reported()
        return tuple(self) == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))
