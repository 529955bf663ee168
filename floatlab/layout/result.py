"""What every job's result can do, given its JSON, its layout and its main table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from floatlab.layout.blocks import Plot, Report
from floatlab.layout.style import save_figure
from labio.errors import InputError
from labio.notices import Notice
from labio.writing import jsonable, make_folder, write_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(ABC):
    """The result of a job.

    `print(result)` shows what the command does, and a notebook displays it with its main plot.
    Nothing is printed unasked, so read `warnings`: each has a stable `code` and a `message`.
    """

    if TYPE_CHECKING:

        @property
        def warnings(self) -> tuple[Notice, ...]: ...

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(jsonable({**self._content(), "warnings": self.warnings}))

    def _content(self) -> Mapping[str, object]:
        """The JSON but its warnings. Paths, arrays and whatever has `to_json` are converted."""
        return self.__getstate__()

    @abstractmethod
    def layout(self) -> Report:
        """The sections that the terminal and the reports render, without the warnings."""

    @abstractmethod
    def _rows(self) -> Iterable[Mapping[str, object]]:
        """The main table, as numbers and not as text."""

    @property
    def succeeded(self) -> bool:
        """False if the command ends with status 1 after showing the result."""
        return True

    @property
    def simulated(self) -> bool:
        """Whether it rests on simulated cells."""
        return any(each.code in ("simulated", "simulated_model") for each in self.warnings)

    def to_frame(self) -> pd.DataFrame:
        """The main table of the result, as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(list(self._rows()))

    def plots(self) -> dict[str, Figure]:
        """Each plot by its name, as a new matplotlib figure. The main one is first."""
        return {plot.name: plot.draw() for plot in self.report.plots}

    @cached_property
    def report(self) -> Report:
        """The whole layout with the warnings, as the HTML page and the PDF have it."""
        return self.layout().resolved(brief=False).with_warnings(self.warnings)

    def write_report(self, path: str | PathLike[str]) -> None:
        """Write the report to `path` as one HTML page, or as a PDF if the name ends in .pdf."""
        from floatlab.layout.html import as_html

        if Path(path).suffix.lower() == ".pdf":
            self.write_pdf(path)
        else:
            write_text(path, as_html(self.report))

    def write_pdf(self, path: str | PathLike[str]) -> None:
        """Write the report to `path` as an A4 PDF."""
        from floatlab.layout.pdf import write_pdf

        write_pdf(self.report, path)

    def write_plot(self, path: str | PathLike[str]) -> None:
        """Write the main plot to `path`, as the PNG, SVG or PDF that its suffix says."""
        if not self.report.plots:
            raise InputError("this result has no plot", source=path, remedy="leave it out")
        save_figure(self.report.plots[0].figure, path)

    def write_plots(
        self, folder: str | PathLike[str], plot_format: Literal["png", "svg", "pdf"] = "png"
    ) -> None:
        """Write every plot in `folder`, which is made if need be, as a file of `plot_format`."""
        for plot in self.report.plots:
            save_figure(plot.figure, make_folder(folder) / f"{plot.name}.{plot_format}")

    def __str__(self) -> str:
        from floatlab.layout.terminal import as_text

        warnings = (f"{each.label}: {each.message}" for each in self.warnings)
        return "\n".join([as_text(self.layout()), *warnings])

    def _repr_html_(self) -> str:
        from floatlab.layout.html import as_html

        brief = self.layout().resolved(brief=True).with_warnings(self.warnings)
        main = brief.plots[:1]
        shown = brief.without(lambda block: isinstance(block, Plot) and block not in main)
        return as_html(shown, whole_page=False)

    def __getstate__(self) -> dict[str, Any]:
        """The report holds functions that draw, which cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "report"}
