"""The results of `fit` and `predict`, and how they are laid out."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from os import PathLike

from analysis.diagnostics.residuals import COLUMNS
from analysis.life.cox import CoxAnalysis
from analysis.life.life_analysis import LifeAnalysis
from analysis.life.prediction import Prediction
from analysis.stress import stresses
from analysis.stress.categories import as_given, contrast
from floatlab.layout.blocks import Block, Detail, Headline, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.life import parts, stress_plots, tables, time_plots
from floatlab.life.plot_data import PlotData
from labio.estimate import Estimate
from labio.units import plain_name
from labio.writing import write_csv

_MOST_STRESSES_PLOTTED = 4
_RIVALS_IN_BRIEF = 4


class PredictionResult(Prediction, Result):
    """Life at one stress or under a duty profile.

    `b10`, `median`, `mean` and `scale` are estimates with `lower` and `upper` bounds, in
    `time_unit`. `calibrated` has the same figures with bounds that cover as they claim.
    `to_frame()` has a row for each figure.
    """

    @property
    def simulated(self) -> bool:
        return self.model.simulated

    def layout(self) -> Report:
        model = self.model
        origin = f"fitted to {model.units:,} {'simulated ' * model.simulated}units"
        blocks: list[Block] = [
            Detail([_headline(self)]),
            tables.life_listing(self),
            parts.life_listing(self),
            Plot("reliability", partial(time_plots.predicted_reliability, self)),
        ]
        subtitle = f"{tables.model_name(model)} model, {origin if model.units else 'assumed'}."
        return Report(
            "Predicted life",
            [Section(f"Life {self.describe()}", blocks, "assumed" * model.is_assumed)],
            subtitle,
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        def figures(of: Prediction) -> dict[str, Estimate]:
            return tables.lives(of, self.time_unit) | tables.other_figures(of, self.time_unit)

        return _estimate_rows(figures(self), figures(self.calibrated) if self.calibrated else None)


class FitResult(LifeAnalysis[PredictionResult], Result):
    """A life-stress model fitted to lifetimes, with its checks.

    `parameters` are the estimates and `parameter_bounds` their bounds. `at_use` is the life at the
    stress in use, and `predict` gives it at another. Their bounds are Fisher's unless others
    were asked for, and `calibrated` is the same analysis with bounds that cover as they claim.
    `model` is what model.json holds.
    `to_frame()` has a row for each parameter and for each figure at use.
    """

    prediction_type = PredictionResult

    @property
    def simulated(self) -> bool:
        return self.data.simulated

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to `path`, as a model.json for `predict` and for studies."""
        self.model.save(path)

    def write_residuals(self, path: str | PathLike[str]) -> None:
        """Write a CSV file at `path`, with the residuals of each row of the data."""
        write_csv(path, COLUMNS, self.checks.residuals.rows())

    def layout(self) -> Report:
        provenance = {"Data": self.source, "Data hash": self.fit.model.data_hash}
        if seed := self.bounds.to_json().get("seed"):
            provenance["Bootstrap seed"] = str(seed)
        bounds = tables.describe_bounds((self.calibrated or self).bounds, self.bounds)
        subtitle = f"{tables.model_name(self.fit.model)}, with {bounds}"
        return Report("Life analysis", self.sections("Life model"), subtitle, provenance)

    def sections(self, title: str) -> list[Section]:
        """The model under this `title`, the life in use, and the checks."""
        drawn, badge = PlotData(self), "simulated" if self.simulated else ""
        if self.fit.limit_confidence:
            return [Section(title, list(self._limit_blocks()), badge)]
        return [
            Section(title, list(self._model_blocks(drawn)), badge),
            Section(
                f"Life {self.at_use.describe()}" if self.at_use else "Life",
                list(self._life_blocks(drawn)),
                badge,
            ),
            Section("Can the fit be trusted?", list(self._check_blocks(drawn)), badge),
        ]

    def _plotted_stresses(self) -> dict[str, str]:
        """Each stress, under the suffix that tells its plots from the others'."""
        names = [x for x in self.fit.model.stresses if not contrast(x)][:_MOST_STRESSES_PLOTTED]
        return {f"-{plain_name(name)}" if len(names) > 1 else "": name for name in names}

    def _limit_blocks(self) -> Iterator[Block]:
        """A test without failures has no points to plot, and nothing to check."""
        assert self.at_use is not None  # a lower limit is found at use
        yield self._audience.advised(tables.data_sentence(self.table))
        yield tables.fit_sentence(self)
        yield Detail([_headline(self.at_use)])
        yield tables.parameter_listing(self)
        yield tables.life_listing(self.at_use)
        yield Plot("reliability", partial(time_plots.predicted_reliability, self.at_use))

    def _model_blocks(self, drawn: PlotData) -> Iterator[Block]:
        yield self._audience.advised(tables.data_sentence(self.table))
        yield tables.fit_sentence(self)
        yield from parts.model_blocks(self)
        if self.at_use:
            yield Detail([_headline(self.at_use)])
        for suffix, name in self._plotted_stresses().items():
            draw = partial(stress_plots.life_against_stress, drawn, name)
            caption = "The bounds assume that the relationship is right."
            yield Plot(f"life-stress{suffix}", draw, caption)
            if self.data.profiles:
                yield Plot(
                    f"profile{suffix}", partial(stress_plots.profile_with_failures, drawn, name)
                )
        caption = "Points along the line support the choice of distribution."
        yield Plot("use-level", partial(time_plots.use_level_probability, drawn), caption)
        yield tables.parameter_listing(self)
        yield tables.group_listing(self, drawn.unit)

    def _life_blocks(self, drawn: PlotData) -> Iterator[Block]:
        if self.at_use:
            yield tables.life_listing(self.at_use)
            yield parts.life_listing(self.at_use)
        else:
            flags = " ".join(f"--use {name}=VALUE" for name in as_given(self.fit.model.stresses))
            yield self._audience.advised(f"For the life in use, add {flags}.")
        for draw in (
            time_plots.reliability,
            time_plots.unreliability,
            time_plots.density,
            time_plots.hazard,
        ):
            yield Plot(draw.__name__, partial(draw, drawn))
        for suffix, name in self._plotted_stresses().items():
            yield Plot(
                f"acceleration{suffix}",
                partial(stress_plots.acceleration_against_stress, drawn, name),
            )

    def _check_blocks(self, drawn: PlotData) -> Iterator[Block]:
        if self.checks.levels:
            caption = "The lines are the model. Points off their line show where it fails."
            yield Plot("probability", partial(time_plots.level_probability, drawn), caption)
        if self.fit.model.stresses and not self.data.profiles:
            caption = "A curve shows a wrong relationship, and a funnel a shape that changes."
            yield Plot("residuals", partial(time_plots.residuals, drawn), caption)
        yield tables.level_listing(self, drawn.unit)
        yield tables.check_listing(self)
        yield Detail(
            [tables.ranking_listing(self, drawn.unit)],
            [tables.ranking_listing(self, drawn.unit, _RIVALS_IN_BRIEF)],
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        at_use = self.at_use._rows() if self.at_use else ()
        return [
            *_estimate_rows(
                self.parameter_bounds, self.calibrated.parameter_bounds if self.calibrated else None
            ),
            *at_use,
        ]


class CoxResult(CoxAnalysis, Result):
    """Cox's proportional hazards. `to_frame()` has a row for each coefficient."""

    @property
    def simulated(self) -> bool:
        return self.table.data.simulated

    def layout(self) -> Report:
        sentences = tables.data_sentence(self.table), tables.cox_sentence(self)
        blocks: list[Block] = [*sentences, *tables.cox_listings(self)]
        section = Section("Cox's model", blocks, "simulated" if self.simulated else "")
        return Report("Life analysis", [section], provenance={"Data": self.table.source})

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return _estimate_rows(self.parameter_bounds)


def _estimate_rows(
    figures: Mapping[str, Estimate], calibrated: Mapping[str, Estimate] | None = None
) -> Iterator[dict[str, object]]:
    for name, each in figures.items():
        row = {"figure": name, "estimate": each.estimate, "lower": each.lower, "upper": each.upper}
        ends = ("lower", "upper") if calibrated else ()
        yield row | {f"calibrated_{end}": getattr((calibrated or {})[name], end) for end in ends}


def _headline(prediction: Prediction) -> Headline:
    lead, unit = prediction.calibrated or prediction, tables.shown_unit(prediction)
    factor = stresses.time_factor(prediction.time_unit, unit)
    lives = {"B10 life": lead.b10, "Median life": lead.median, "Mean life": lead.mean}
    return Headline(
        [
            (
                f"{name} {prediction.describe()}",
                tables.estimate_text(life.estimate * factor, unit=unit),
                "assumed" if lead.model.is_assumed else tables.bounds_text(life.scaled(factor)),
            )
            for name, life in lives.items()
        ]
    )
