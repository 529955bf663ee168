"""A layout as HTML: a self-contained page, or a fragment for a notebook."""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from floatlab.layout.blocks import Report
from labio.version import VERSION

_CODE = re.compile(r"`([^`]+)`")


def as_html(report: Report, *, whole_page: bool = True) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["code"] = lambda text: Markup(_CODE.sub(r"<code>\1</code>", escape(text)))
    page = environment.get_template("page.html")
    return page.render(report=report, version=VERSION, whole_page=whole_page)
