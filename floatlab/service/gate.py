"""The checks that every request passes before any route sees it or its body is read.

They stand in front of the router and refuse by default, so a new route cannot forget them.
"""

import re
import time
from collections.abc import Callable, Collection

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from floatlab.service.refusals import Forbidden, ForeignHost, NotSignedIn, Refusal, TooLarge
from floatlab.service.sessions import Sessions
from floatlab.service.tokens import Role, Tokens
from labio.errors import excerpt

PUBLIC_PATHS = frozenset({"/health", "/sign-in"})
UPLOAD_PATH = "/api/v1/files/"
MAX_BODY_BYTES = 2**20
_READING = frozenset({"GET", "HEAD"})
_LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "::1"})
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def cookie_name(request: Request) -> str:
    """Browsers share cookies between ports, so two services on one computer need two names."""
    return f"floatlab-{request.scope['server'][1]}"


class Gate:
    """ASGI middleware. A request that passes has its role in `request.state.role`."""

    def __init__(
        self,
        app: ASGIApp,
        *,
        tokens: Tokens,
        sessions: Sessions,
        hosts: Collection[str],
        max_upload_bytes: int,
        refuse: Callable[[Request, Refusal], Response],
    ) -> None:
        self._app = app
        self._tokens, self._sessions = tokens, sessions
        self._hosts = frozenset(host.lower() for host in hosts)
        self._max_upload_bytes = max_upload_bytes
        self._refuse = refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        # Routes match the path as it was sent, so that a %2F in a cell's name is not a slash.
        scope["path"] = scope["raw_path"].decode("latin-1")
        request = Request(scope)
        try:
            self._require_own_host(request)
            self._require_same_origin(request)
            request.state.role = self._admit(request)
            receive = self._limited(request, receive)
        except Refusal as refusal:
            await self._refuse(request, refusal)(scope, receive, _with_headers(send))
        else:
            await self._app(scope, receive, _with_headers(send))

    def _require_own_host(self, request: Request) -> None:
        """Another site can point its own name at this computer, and then read its answers."""
        host = request.headers.get("host", "").lower()
        match = _HOST.fullmatch(host)
        known = {*_LOOPBACK_NAMES, *self._hosts, request.scope["server"][0]}
        if not match or (match["address"] or match["name"]) not in known:
            raise ForeignHost(
                f"this service does not answer to the name {excerpt(host)}",
                remedy="add the name to `hosts` in the service's configuration",
            )

    def _require_same_origin(self, request: Request) -> None:
        headers = request.headers
        origin, site = headers.get("origin"), headers.get("sec-fetch-site", "none")
        own = {f"{scheme}://{headers['host']}".lower() for scheme in ("http", "https")}
        follows_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        foreign_site = site not in ("same-origin", "none") and not follows_link
        if foreign_site or (origin is not None and origin.lower() not in own):
            raise Forbidden("requests from another site are refused")

    def _admit(self, request: Request) -> Role | None:
        role = self._role(request)
        if request.scope["path"] in PUBLIC_PATHS:
            return role
        if role is None:
            raise NotSignedIn(
                "the token is missing or wrong",
                remedy="sign in, or send the header `Authorization: Bearer TOKEN`",
            )
        if request.method not in _READING:
            if role is not Role.OPERATOR:
                raise Forbidden("this token is read-only", remedy="use the full token")
            if "authorization" not in request.headers and "origin" not in request.headers:
                raise Forbidden(
                    "a cookie can make changes only from the service's own pages",
                    remedy="send the header `Authorization: Bearer TOKEN`",
                )
        return role

    def _role(self, request: Request) -> Role | None:
        if (header := request.headers.get("authorization")) is not None:
            scheme, _, token = header.partition(" ")
            return self._tokens.role_of(token.strip()) if scheme.lower() == "bearer" else None
        cookie = request.cookies.get(cookie_name(request), "")
        return self._sessions.role_of(cookie, time.time())

    def _limited(self, request: Request, receive: Receive) -> Receive:
        """Refuse a long body at once if it states its length, and else as it arrives."""
        is_upload = request.method == "PUT" and request.scope["path"].startswith(UPLOAD_PATH)
        limit = self._max_upload_bytes if is_upload else MAX_BODY_BYTES
        too_large = TooLarge(
            f"the request is larger than the limit of {limit / 2**20:g} MiB",
            remedy="compress it with gzip, or raise limits.upload_mib" if is_upload else None,
        )
        if int(request.headers.get("content-length", 0)) > limit:
            raise too_large
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large
            return message

        return counting


def _with_headers(send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return sending
