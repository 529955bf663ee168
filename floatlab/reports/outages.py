"""The report on an outage log."""

from floatlab.api.outages import OutageResult
from floatlab.plots import outages as plots
from floatlab.reports.page import Block, Grid, Plot, Report, Section
from floatlab.summaries import outages as summary


def report(result: OutageResult) -> Report:
    caption = f"Up to {plots.MOST_ROWS} units, the least available first; pools are in orange."
    blocks: list[Block] = [
        summary.describe(result),
        *result.warnings,
        Plot(plots.rates(result), caption),
        *(Grid(*listing) for listing in summary.tables(result)),
    ]
    sections = [Section("Failure and repair rates", blocks)]
    return Report("Outage records", sections, result.provenance["log"], result.provenance)
