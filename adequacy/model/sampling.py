"""How a system is to be assessed: the method, the number of years and the seed."""

from dataclasses import dataclass
from typing import Literal, get_args

from labio.errors import InputError, choose_from, excerpt

Method = Literal["sequential", "transition", "stationary", "exact"]
#: The indices that a search can hold to a target.
Metric = Literal["lole_h", "eens_mwh"]

DEFAULT_YEARS = 20_000
#: Where a run to a target error gives up, unless the years are given too.
DEFAULT_MOST_YEARS = 2_000_000
MAX_YEARS = 1_000_000_000
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class SamplingOptions:
    """The method, years and seed of an assessment. With a `target_error`, `years` is a maximum."""

    method: Method = "sequential"
    years: int = DEFAULT_YEARS
    seed: int = 1
    #: Stop once the standard errors of LOLE and EENS are both within this share of them.
    target_error: float | None = None
    #: Keep each year's totals in the result, at the cost of memory that grows with the years.
    keep_totals: bool = False

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            remedy = choose_from(str(self.method), get_args(Method))
            raise InputError(f"unknown method {excerpt(self.method)}", remedy=remedy)
        require_whole("years", self.years, 1, MAX_YEARS)
        require_whole("seed", self.seed, 0, MAX_SEED)
        if self.target_error is not None and not 0 < self.target_error < 1:
            raise InputError(
                f"the target error is {self.target_error:g}",
                remedy="give a share between 0 and 1, such as 0.02 for 2 %",
            )


def require_whole(name: str, value: int, least: int, most: int) -> None:
    """Refuse an option that is not a whole number within these limits."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(
            f"{name} is {excerpt(value)}", remedy=f"give a whole number from {least} to {most:,}"
        )
