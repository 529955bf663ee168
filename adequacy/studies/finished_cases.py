"""The finished cases of a sweep, kept on disk so that an interrupted one need not redo them."""

import contextlib
import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter

from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import System
from adequacy.studies.case_result import CaseResult
from adequacy.studies.scenarios import StudyCase
from labio.errors import FloatlabError
from labio.text import read_text
from labio.version import VERSION
from labio.writing import write_text

# Raise this when the fields of a saved result change, so that older files are not read.
_FORMAT = 2


def case_key(case: StudyCase, system: System, sampling: SamplingOptions) -> str:
    """A digest of all that decides a case's result, so that a stale one is never found."""
    study = case.study
    # The settings stand in for the study's own files, so a new scenario invalidates no other.
    own = {path.name for path in (study.path, *study.extended)}
    data_files = {name: digest for name, digest in system.inputs.items() if name not in own}
    # A unit table may be read for the present year, which no file or setting holds.
    years = [account.year for account in system.unit_tables]
    facts = [VERSION, _FORMAT, asdict(sampling), case.name, study.data, data_files, years]
    return hashlib.sha256(json.dumps(facts, default=repr).encode()).hexdigest()[:32]


@cache
def _schema() -> TypeAdapter[CaseResult]:
    return TypeAdapter(CaseResult)


@dataclass(frozen=True)
class FinishedCases:
    """A folder with one JSON file for each finished case. It is made when the first is saved."""

    folder: Path

    def load(self, key: str) -> CaseResult | None:
        """The saved result, or None if there is none that can be read."""
        try:
            return _schema().validate_python(json.loads(read_text(self._file(key))))
        except (ValueError, RecursionError):
            return None

    def save(self, key: str, result: CaseResult) -> bool:
        """Save a result, and return whether that worked. A full disk must not stop the run."""
        try:
            self.folder.mkdir(exist_ok=True)
            write_text(self._file(key), json.dumps(asdict(result), default=str))
        except (OSError, FloatlabError):
            return False
        return True

    def discard(self, keys: Iterable[str]) -> None:
        """Delete these cases, and the folder if that leaves it empty."""
        with contextlib.suppress(OSError):
            for key in keys:
                self._file(key).unlink(missing_ok=True)
            self.folder.rmdir()

    def _file(self, key: str) -> Path:
        return self.folder / f"case-{key}.json"
