"""Running an ageing study's simulations, on the same years and under one progress bar."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from adequacy.capacity.capacity_value import elcc
from adequacy.capacity.search import USUAL_TRIALS
from adequacy.evaluation.assessment import Assessment, assess, assess_all
from adequacy.evaluation.execution import Executor, part_of
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import System
from labio.estimate import Estimate
from labio.progress import Progress

#: The indices that an ageing study follows.
INDICES = ("lole_h", "eens_mwh")


@dataclass
class AgeingRuns:
    """Runs the simulations. `expected` is roughly their number, for the progress bar."""

    sampling: SamplingOptions
    executor: Executor | None = None
    progress: Progress | None = None
    expected: int = 1
    _done: float = field(default=0.0, init=False)

    def settle_years(self, system: System) -> None:
        """Turn a target error into a fixed number of years, so that the runs are comparable."""
        if self.sampling.target_error is not None:
            years = assess(system, self.sampling, self.executor, self._next(0)).years or 1
            self.sampling = replace(self.sampling, years=years, target_error=None)

    def assess(self, systems: Sequence[System]) -> list[Assessment]:
        return assess_all(systems, self.sampling, self.executor, self._next(len(systems)))

    def elcc(self, with_it: System, without: System, most_mw: float) -> Estimate:
        progress = self._next(USUAL_TRIALS)
        return elcc(
            with_it, without, self.sampling, self.executor, most_mw=most_mw, progress=progress
        )

    def _next(self, count: int) -> Progress:
        """The progress callback of the next `count` simulations."""
        # Work beyond the plan takes half of what is left, so that the bar never runs out.
        left = self.expected - self._done
        size = count if count <= left else left / 2
        self._done += size
        return part_of(self.progress, self._done - size, size, self.expected)


def indices_of(assessment: Assessment) -> dict[str, Estimate]:
    return {name: assessment.indices[name] for name in INDICES}
