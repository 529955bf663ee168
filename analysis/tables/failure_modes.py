"""The column that says by which mode each unit failed."""

from dataclasses import replace

import numpy as np

from analysis.models.life_data import NO_MODE, LifeData
from analysis.tables.reshaping import is_blank
from labio.errors import excerpt
from labio.notices import Notice
from labio.tables import Column

MAX_MODES = 8
_UNKNOWN = frozenset({"unknown", "?", "undetermined", "unidentified"})


def read_modes(data: LifeData, column: Column) -> tuple[LifeData, tuple[Notice, ...]]:
    """The data with their modes, in alphabetical order. A survivor's cell is ignored."""
    if not data.failed.any():
        return data, ()
    texts = [" ".join(text.split()) for text in column.texts]
    spelled: dict[str, str] = {}
    for text, failed in dict.fromkeys(zip(texts, data.failed.tolist(), strict=True)):
        if failed and not is_blank(text) and text.casefold() not in _UNKNOWN:
            spelled.setdefault(text.casefold(), text)
    if not 0 < len(spelled) <= MAX_MODES:
        raise column.error(
            None,
            f"the failures have {len(spelled):,} modes, and a fit takes 1 to {MAX_MODES}",
            "name the mode of each failure, and give the rare ones a name in common",
        )
    numbers = {key: number for number, key in enumerate(sorted(spelled))}
    named = np.array([numbers.get(text.casefold(), NO_MODE) for text in texts], dtype=np.intp)
    mode_of = np.where(data.failed, named, NO_MODE)
    notices = []
    if unknown := int(data.count @ (data.failed & (mode_of == NO_MODE))):
        message = (
            f"Some failures ({unknown:,}) have no mode in {excerpt(column.header)}, so each is "
            "taken to be by any one of the modes. If those units did not fail, give them the "
            "status `right` in a column `status`."
        )
        notices.append(Notice("unknown_mode", message))
    return replace(data, modes=tuple(map(spelled.__getitem__, numbers)), mode_of=mode_of), (
        *notices,
    )
