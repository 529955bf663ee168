"""Trading a token for a cookie, so that a browser need not send the token itself."""

import secrets
import time
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from floatlab.service.gate import cookie_name
from floatlab.service.routes.pages import PAGES, STATIC, TEMPLATES
from floatlab.service.routes.parameters import TheLab
from floatlab.service.sessions import SESSION_S

router = APIRouter(include_in_schema=False)


def form(request: Request, *, status: int = 200, retry_for: str | None = None) -> HTMLResponse:
    """The sign-in page, which leads on to the page that was asked for."""
    query = request.scope["query_string"].decode("latin-1")
    wanted = retry_for or request.scope["path"] + (f"?{query}" if query else "")
    nonce = secrets.token_urlsafe(16)
    html = TEMPLATES.get_template("sign-in.html").render(
        nonce=nonce,
        style=STATIC["base.css"].read_text(encoding="utf-8"),
        next=_own_page(wanted),
        refused=retry_for is not None,
    )
    policy = (
        f"default-src 'none'; style-src 'nonce-{nonce}'; img-src data:; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    )
    challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return HTMLResponse(html, status, {"Content-Security-Policy": policy, **challenge})


@router.get("/sign-in")
async def show_form(request: Request) -> HTMLResponse:
    return form(request)


@router.post("/sign-in")
async def sign_in(lab: TheLab, request: Request) -> Response:
    fields = dict(parse_qsl((await request.body()).decode(errors="replace")))
    wanted = _own_page(fields.get("next", "/"))
    role = lab.tokens.role_of(fields.get("token", "").strip())
    if role is None:
        return form(request, status=401, retry_for=wanted)
    response = RedirectResponse(wanted, 303)
    response.set_cookie(
        cookie_name(request),
        lab.sessions.begin(role, time.time()),
        max_age=SESSION_S,
        httponly=True,
        samesite="strict",
        secure=request.scope["scheme"] == "https",
    )
    return response


@router.delete("/sign-in", status_code=204)
def sign_out(lab: TheLab, request: Request, response: Response) -> None:
    lab.sessions.end(request.cookies.get(cookie_name(request), ""), time.time())
    response.delete_cookie(cookie_name(request))


def _own_page(address: str) -> str:
    """Only our own pages, so that a link cannot use signing in to send someone elsewhere."""
    return address if address.partition("?")[0] in PAGES else "/"
