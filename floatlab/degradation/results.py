"""The result of `degrade`, and how it is laid out."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from analysis.degradation.shared_error import forecast_notices
from floatlab.degradation import plots, tables
from floatlab.degradation.findings import DegradationFindings
from floatlab.layout.blocks import Block, Detail, Paragraph, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.life.tables import account_sentences, life_listing

_MOST_UNITS, _MOST_UNITS_IN_BRIEF = 200, 40


class Degradation(DegradationFindings, Result):
    """Each unit's life from its readings, and a life-stress model of those lives.

    `units` has the lives, `model` is what `save` writes, and `at_use` is the life in use.
    `to_frame()` has a row for each unit, or for each parameter of a destructive test.
    """

    @property
    def simulated(self) -> bool:
        return self.readings.simulated

    def layout(self) -> Report:
        badge = "simulated" if self.simulated else ""
        blocks = self._destructive_blocks() if self.destructive else self._repeated_blocks()
        sections = [Section("Degradation", [account_sentences(self.account), *blocks], badge)]
        if self.held_out:
            caption = "Each line comes from a fit that saw no unit at that level."
            plot = Plot("held-out", partial(plots.held_out_figure, self), caption)
            sections.append(
                Section("Error on levels left out", [tables.held_out(self), plot], badge)
            )
        if self.fit is not None:
            sections += self.fit.sections("Life model of these lives")
        provenance = {"Source": self.source, "Data": self.readings.digest()}
        return Report("Degradation analysis", sections, tables.summary(self), provenance)

    def _repeated_blocks(self) -> Iterator[Block]:
        caption = "Dashes are forecasts, and a cross is where a unit reaches the limit."
        yield Plot("paths", partial(plots.paths_figure, self), caption)
        if self.pooled:
            yield tables.pooled(self)
        if self.pooled and self.at_use:
            yield life_listing(self.at_use)
        yield Detail([tables.paths(self)]) if self.pooled else tables.paths(self)
        yield Detail([tables.units(self, _MOST_UNITS)], [tables.units(self, _MOST_UNITS_IN_BRIEF)])
        if self.caveat:
            yield Paragraph(self.caveat, "unsure")
        yield from (each.message for each in forecast_notices(self.units) if self.model)

    def _destructive_blocks(self) -> Iterator[Block]:
        yield Plot(
            "paths", partial(plots.destructive_figure, self), "Bands hold 80 % of the units."
        )
        if self.destructive_use is not None:
            draw = partial(plots.unreliability_figure, self, self.destructive_use)
            caption = f"The band is the {100 * self.confidence:g} % bounds on time."
            yield Plot("unreliability", draw, caption)
        yield from tables.destructive(self)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        if self.destructive:
            parameters = self.destructive[0].parameters.items()
            return [{"parameter": name, "estimate": value} for name, value in parameters]
        return [
            {"unit": each["unit"], **each["stress"], "status": each["status"]}
            | {"life": each["life"]["estimate"]}
            | {end: each["life"][end] for end in ("lower", "upper")}
            | {"remaining": each["remaining_life"]["estimate"]}
            | {key: each[key] for key in ("cause", "basis")}
            for each in self._units_json()
        ]
