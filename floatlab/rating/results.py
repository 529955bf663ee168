"""The result of `datasheet`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike

from analysis.life.rating import RatedLife
from analysis.models.life_model import LifeModel
from floatlab.layout.blocks import Report, Section
from floatlab.layout.result import Result
from floatlab.life.results import PredictionResult
from labio.notices import Notice


@dataclass(frozen=True)
class AssumedModel(Result):
    """A `model` that rests on a rating and not on a test, and the life that it gives `at_use`."""

    rating: RatedLife
    model: LifeModel
    at_use: PredictionResult

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.at_use.warnings

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to `path`, as a model.json for `predict`, `plan` and studies."""
        self.model.save(path)

    def _content(self) -> Mapping[str, object]:
        return self.at_use.to_json() | {"rating": self.rating.describe()}

    def layout(self) -> Report:
        predicted = self.at_use.layout()
        rating = Section("The rating", [self.rating.describe()], "assumed")
        return replace(
            predicted, title="Life from a rating", sections=[rating, *predicted.sections]
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return self.at_use._rows()
