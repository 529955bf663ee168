"""The web pages. Each is a frame that its script fills from the API."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from floatlab.service.refusals import NotFound
from floatlab.service.routes.parameters import TheLab

MENU = {"/": "Bench", "/analysis": "Analysis", "/study": "Study", "/files": "Files"}
PAGES = {**MENU, "/cell": "Cell"}
TEMPLATES = Environment(
    loader=PackageLoader("floatlab.service"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
# Not from `mimetypes`, which on Windows may call a script plain text.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript"}
STATIC = {
    path.name: path
    for path in (Path(__file__).parents[1] / "static").iterdir()
    if path.suffix in _MEDIA_TYPES
}
router = APIRouter(include_in_schema=False)


@router.get("/static/{name}")
async def static_file(name: str) -> Response:
    if name not in STATIC:
        raise NotFound("there is no such file")
    return Response(STATIC[name].read_bytes(), media_type=_MEDIA_TYPES[STATIC[name].suffix])


def _page(title: str) -> Callable[..., Awaitable[HTMLResponse]]:
    async def page(lab: TheLab, request: Request) -> HTMLResponse:
        html = TEMPLATES.get_template(f"{title.lower()}.html").render(
            title=title,
            page=title.lower(),
            menu=MENU,
            role=request.state.role,
            wall=title == "Bench" and "wall" in request.query_params,
            lab_name=lab.configuration.name,
            limits=lab.configuration.limits,
        )
        return HTMLResponse(html)

    return page


for _path, _title in PAGES.items():
    router.get(_path)(_page(_title))
