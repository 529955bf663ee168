"""A report as JSON, for the pages to lay out."""

from pathlib import Path
from typing import Any

from floatlab.layout.blocks import Block, Headline, Listing, Paragraph, Plot, Report
from labio.notices import Notice
from labio.writing import write_json


def write_sections(report: Report, path: Path) -> None:
    sections = [
        {"title": each.title, "badge": each.badge, "blocks": list(map(_block, each.blocks))}
        for each in report.sections
    ]
    write_json(path, sections)


def _block(block: Block) -> dict[str, Any]:
    match block:
        case Notice():
            return {"kind": "notice", "note": block.is_note, **block.to_json()}
        case Headline():
            return {"kind": "headline", "figures": block.figures}
        case Listing():
            table = {"header": block.header, "rows": block.texts, "right": block.right_aligned}
            return {"kind": "table", "caption": block.title, **table}
        case Plot():
            picture = {"image": block.data_uri, "wide": block.wide}
            return {"kind": "plot", "caption": block.caption, **picture}
    return {"kind": "text", "text": block.text if isinstance(block, Paragraph) else block}
