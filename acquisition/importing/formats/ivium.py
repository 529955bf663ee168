"""IviumSoft's own .idf and .ids files, in which blocks of unnamed numbers follow each method."""

import re
from itertools import islice

from acquisition.importing.export_file import IVIUM_DATA, ExportFile
from acquisition.importing.layout import VendorLayout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import Trace
from labio.errors import InputError, excerpt

LAYOUT = VendorLayout("Ivium")
_BLOCK = re.compile(rf"{IVIUM_DATA} *\n+3 *\n+(\d+) *\n")
_TECHNIQUE = re.compile(r"^Technique=(.*)$", re.MULTILINE)
_MIXED_MODE = ("time (s)", "current (A)", "voltage (V)")  # other techniques order them otherwise


def read(file: ExportFile) -> Trace | None:
    if not _TECHNIQUE.search(file.head):
        return None
    blocks = [block for block in _BLOCK.finditer(file.text) if int(block[1]) > 1]
    remedy = "export the scan as text from IviumSoft"
    if len(blocks) != 1:
        raise InputError(f"it holds {len(blocks)} scans", remedy=remedy)
    start, count = blocks[0].end(), int(blocks[0][1])
    technique = ["", *_TECHNIQUE.findall(file.text, 0, start)][-1].strip()
    if technique != "Mixed Mode":
        raise InputError(f"the columns of {excerpt(technique)} are not known", remedy=remedy)
    line = file.text.count("\n", 0, start)
    rows = enumerate((tuple(text.split()) for text in islice(file.lines(start), count)), line + 1)
    return trace_from(file.table(LAYOUT, (line, _MIXED_MODE), rows, " "), file.options)
