import itertools

import pytest

from floatlab.importing.jobs import import_files


@pytest.fixture
def imported(tmp_path):
    """Imports into a new database, and gives the one cell and the codes of the warnings."""
    numbers = itertools.count()

    def run(files, **options):
        result = import_files(files, tmp_path / f"{next(numbers)}.db", **options)
        [cell] = result.cells
        return cell, [warning.code for warning in result.warnings]

    return run
