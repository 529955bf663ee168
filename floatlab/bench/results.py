"""The results of `run`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Self

from acquisition.database.reader import LabReader
from acquisition.estimate import PlanEstimate
from acquisition.plan import Plan
from acquisition.running.channel import ChannelStatus
from floatlab.lab_data.results import CellListing, cell_notices, name_some
from floatlab.layout.blocks import Listing, Report
from floatlab.layout.result import Result
from labio.notices import Notice
from labio.units import format_duration


class FinishedRun(CellListing):
    """The cells of a plan, once their tests have ended or been stopped."""

    @classmethod
    def of(cls, database: Path, plan: Plan, statuses: Sequence[ChannelStatus]) -> Self:
        """From the `database`, and the last `statuses` of the channels of `plan`."""
        with LabReader(database) as lab:
            cells = lab.cells([channel.cell for channel in plan.channel])
        return cls(database, tuple(cells), (*cell_notices(cells), *_late_samples(statuses)))

    @property
    def succeeded(self) -> bool:
        return self.finished


class DryRun(PlanEstimate, Result):
    """How long a plan can take, and how much it can store. `to_frame()` has a row a channel."""

    def layout(self) -> Report:
        header = ("Cell", "Instrument", "Floating", "Checks", "Checking", "Samples", "MB")
        rows = [
            (
                each.cell,
                " at ".join(filter(None, (each.driver, each.address))),
                format_duration(each.stress_time_s),
                each.checks,
                "-" if each.check_time_s is None else format_duration(each.check_time_s),
                each.samples,
                f"{each.size_bytes / 1e6:,.1f}",
            )
            for each in self.channels
        ]
        real_s = max(each.real_time_s for each in self.channels)
        pace = ""
        if not math.isclose(real_s, self.duration_s):
            pace = f", simulated in {format_duration(real_s)}" if real_s else " of simulated time"
        return Report.of(
            "Dry run",
            Listing(header, rows, self.name),
            "The plan is sound, and no instrument was contacted. If no cell wears out it takes "
            f"about {format_duration(self.duration_s)}{pace}, and stores about "
            f"{self.size_bytes / 1e6:,.1f} MB.",
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return map(asdict, self.channels)


def _late_samples(statuses: Sequence[ChannelStatus]) -> list[Notice]:
    late = [f"{each.cell} ({each.missed_samples:,})" for each in statuses if each.missed_samples]
    message = (
        f"Readings were skipped, as the instrument or computer was slow: {name_some(late)}. "
        "If there are many, lengthen sampling.interval."
    )
    return [Notice("missed_samples", message)] if late else []
