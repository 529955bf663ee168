"""A life-stress fit as a job."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from floatlab.service.jobs.request import FileName, JobRequest, Outcome, Seed, Word, Workshop
from labio.errors import InputError
from labio.progress import Progress
from labio.settings import TableSettings

_FILES = {"table", "profile", *TableSettings.model_fields}
# Written out, since their tables would load scipy here. A test keeps them complete.
_MODELS = (
    "none, ipl, arrhenius, eyring, temperature-humidity, temperature-nonthermal, "
    "exponential-voltage, exponential-voltage-temperature, log-linear or proportional-hazards. "
    "By default, it is chosen from the stresses that vary."
)
_DISTRIBUTIONS = "weibull, lognormal, exponential, normal, weibull-3p or exponential-2p."


class FitRequest(TableSettings, JobRequest):
    """Each option is as in `floatlab fit`. Without `table` or `cells`, every cell is fitted."""

    kind = "fit"
    stage = "Fitting"

    table: FileName | None = None
    cells: tuple[Word, ...] | None = None
    model: Word | None = Field(default=None, description=_MODELS)
    dist: Word = Field(default="weibull", description=_DISTRIBUTIONS)
    use: dict[Word, float | Word] = Field(default={}, examples=[{"voltage_V": 0.75}])
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.9
    bounds: Literal["fisher", "likelihood", "bootstrap"] = "fisher"
    sides: Literal["two", "lower", "upper"] = "two"
    by: Word | None = None
    where: dict[Word, float | Word] | Annotated[tuple[Word, ...], Field(max_length=100)] = Field(
        default={},
        description="Only these rows: conditions by =, !=, <, <=, > or >=, or the values to keep.",
        examples=[["batch!=B", "voltage_V<=2.9"], {"batch": "A"}],
    )
    stress: tuple[Word, ...] = ()
    terms: tuple[Word, ...] = ()
    columns: dict[Word, Word] = Field(default={})
    status: dict[Word, Word] = Field(default={}, examples=[{"2": "failed"}])
    ignore: tuple[Word, ...] = ()
    brackets: bool = False
    b_lives: Annotated[tuple[float, ...], Field(max_length=100)] = ()
    times: Annotated[tuple[float | Word, ...], Field(max_length=100)] = ()
    shape: float | None = None
    profile: FileName | None = None
    seed: Seed = 1
    replicates: int = 2000
    time_unit: Word | None = None
    temperature_unit: Word | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.table is not None and self.cells is not None:
            raise InputError("there are both a table and cells", place="cells", remedy="give one")
        if self.cells == ():
            raise InputError("no cell is chosen", place="cells", remedy="choose some")
        return self

    @property
    def title(self) -> str:
        count = len(self.cells or ())
        lifetimes = self.table or f"{count or 'All'} cell{'' if count == 1 else 's'}"
        use = (f"{name}={level}" for name, level in self.use.items())
        return f"{lifetimes}: {', '.join(filter(None, [self.model, self.dist, *use]))}"

    def check(self, workshop: Workshop) -> None:
        for name in filter(None, [self.table, self.profile]):
            workshop.folder.find(name)
        workshop.cells(self.cells or ())

    def also_reads(self, workshop: Workshop) -> tuple[Path, ...]:
        return (workshop.database,)

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from floatlab.api.life import fit
        from floatlab.reports.life import fit_report

        result = fit(
            workshop.folder.find(self.table) if self.table else workshop.database,
            profile=workshop.folder.find(self.profile) if self.profile else None,
            table_options=self.table_options,
            **self.model_dump(exclude=_FILES, exclude_unset=True),
        )
        result.model.save(out / "model.json")
        return Outcome(
            result.to_json(),
            partial(fit_report, result),
            result.model.simulated,
            files=("model.json",),
            stresses=self._use_levels(result.model.stresses),
        )

    def _use_levels(self, stresses: tuple[str, ...]) -> dict[str, float | None]:
        """The model's stresses, each at its level of use and in that level's unit, if given."""
        from analysis.stress.stresses import match

        names = [match(stress, list(self.use)) or stress for stress in stresses]
        numbers = {name: level for name, level in self.use.items() if not isinstance(level, str)}
        return {name: numbers.get(name) for name in names}
