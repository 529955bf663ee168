"""CH Instruments text. Chronopotentiometry records no current, but states both above its table."""

import re

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import VendorLayout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import Trace
from labio.numbers import parse_number

LAYOUT = VendorLayout("CH Instruments", marks=("time", "potential current"), spelling=r"^Time/sec$")


def read(file: ExportFile) -> Trace | None:
    columns = file.find_table(LAYOUT)
    if columns is None:
        return None
    anodic_a, cathodic_a = (_stated_a(file.head, side) for side in ("Anodic", "Cathodic"))
    stated_a = (anodic_a, cathodic_a) if anodic_a or cathodic_a else None
    return trace_from(columns, file.options, stated_currents_a=stated_a)


def _stated_a(text: str, side: str) -> float:
    match = re.search(rf"^{side} Current \(A\) = ([-+.\deE]+)", text, re.MULTILINE)
    return abs(parse_number(match[1], ".") or 0.0) if match else 0.0
