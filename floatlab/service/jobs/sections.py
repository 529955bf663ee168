"""A report twice over: as one HTML file to download, and as JSON for the pages to lay out."""

from pathlib import Path
from typing import Any

from floatlab.reports.page import Block, Grid, Headline, Plot, Report
from labio.notices import Notice
from labio.writing import write_json


def write_report(report: Report, out: Path) -> list[str]:
    report.write(out / "report.html")
    sections = [
        {"title": each.title, "badge": each.badge, "blocks": list(map(_block, each.blocks))}
        for each in report.sections
    ]
    write_json(out / "sections.json", sections)
    return ["report.html", "sections.json"]


def _block(block: Block) -> dict[str, Any]:
    match block:
        case Notice():
            return {"kind": "notice", **block.to_json()}
        case Headline():
            return {"kind": "headline", "figures": block.figures}
        case Grid():
            table = {"header": block.header, "rows": block.texts, "right": block.right_aligned}
            return {"kind": "table", "caption": block.caption, **table}
        case Plot():
            picture = {"image": block.data_uri, "wide": block.wide}
            return {"kind": "plot", "caption": block.caption, **picture}
    return {"kind": "text", "text": block}
