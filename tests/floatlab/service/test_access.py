import re
import socket

import httpx
import pytest

from floatlab.service.routes.pages import PAGES, STATIC
from floatlab.service.sessions import SESSION_S, Sessions
from floatlab.service.tokens import Role, load_tokens
from labio.errors import InputError
from tests.floatlab.service.rig import READ_TOKEN, TOKEN, TOKENS, lasting, plan, refusal


@pytest.fixture
def guest(api):
    with httpx.Client(base_url=api.address, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def routes(api):
    """Every method and path but the health check and sign-in."""
    paths = api.read("/openapi.json")["paths"]
    described = [
        (method.upper(), re.sub(r"{\w+}", "x.csv", path))
        for path, methods in paths.items()
        for method in methods
        if path != "/health"
    ]
    others = [*PAGES, *(f"/static/{name}" for name in STATIC), "/api/v1/openapi.json"]
    assert len(described) > 30
    return described + [("GET", path) for path in others]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def sign_in(guest, token, **fields):
    return guest.post("/sign-in", data={"token": token, **fields})


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer", f"Basic {TOKEN}", TOKEN])
def test_every_route_refuses_a_missing_or_wrong_token(guest, routes, header):
    headers = {"Authorization": header} if header else {}
    statuses = {route: guest.request(*route, headers=headers).status_code for route in routes}
    assert statuses == dict.fromkeys(routes, 401)


def test_every_change_refuses_the_read_only_token_and_its_cookie(api, guest, routes):
    changes = [route for route in routes if route[0] != "GET"]
    assert len(changes) > 10
    sign_in(guest, READ_TOKEN)
    for headers in (bearer(READ_TOKEN), {"Origin": api.address}):
        for route in changes:
            status, message = refusal(guest.request(*route, headers=headers))
            assert (status, "read-only" in message) == (403, True), route
    assert guest.get("/api/v1/service").json()["role"] == "viewer"


def test_health_and_sign_in_need_no_token(guest):
    assert guest.get("/health").json() == {"status": "ok"}
    assert guest.head("/health").status_code == 200
    assert "Access token" in guest.get("/sign-in").text


def test_signing_in_gives_a_cookie_that_is_not_the_token(guest):
    refused = sign_in(guest, "wrong")
    assert (refused.status_code, dict(guest.cookies)) == (401, {})
    answer = sign_in(guest, TOKEN, next="/cell?name=A1")
    cookie = answer.headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie and TOKEN not in cookie
    assert answer.headers["location"] == "/cell?name=A1"
    assert all(guest.get(path).status_code == 200 for path in PAGES)
    guest.delete("/sign-in")
    assert not guest.cookies
    assert guest.get("/", headers={"Cookie": cookie.partition(";")[0]}).status_code == 401


def test_signing_in_leads_only_to_our_own_pages(guest):
    assert sign_in(guest, TOKEN, next="//elsewhere.invalid/").headers["location"] == "/"


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_cookie_changes_nothing_from_another_site(api, guest, headers):
    sign_in(guest, TOKEN)
    document = plan(lasting("uninvited"))
    assert guest.post("/api/v1/plans", json=document, headers=headers).status_code == 403
    assert api.read("/cells") == []
    own = {"Origin": api.address, "Sec-Fetch-Site": "same-origin"}
    assert guest.post("/api/v1/plans/validate", json=document, headers=own).status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]", 200), ("lab.invalid", 400), ("127.0.0.1.invalid", 400)],
)
def test_a_foreign_host_header_is_refused_even_with_the_token(api, host, status):
    assert api.get("/service", headers={"Host": host}).status_code == status


def test_a_long_upload_is_refused_before_any_of_it_is_sent(api):
    head = f"PUT /api/v1/files/big.csv HTTP/1.1\r\nHost: localhost\r\nContent-Length: {2**40}\r\n"
    with socket.create_connection(("127.0.0.1", api.base_url.port), timeout=60) as link:
        link.sendall(f"{head}Authorization: Bearer {TOKEN}\r\n\r\n".encode())
        assert link.recv(100).startswith(b"HTTP/1.1 413")


def test_pages_load_nothing_from_elsewhere(api):
    for path in [*PAGES, *(f"/static/{name}" for name in STATIC)]:
        answer = api.get(api.address + path)
        assert "default-src 'self'" in answer.headers["content-security-policy"]
        assert set(re.findall(r"https?://([\w.]+)", answer.text)) <= {"www.w3.org"}  # SVG's name


def test_generated_tokens_outlast_a_restart_and_differ_between_labs(tmp_path):
    first, again, other = (load_tokens(tmp_path / name, {}).by_role for name in "aab")
    assert first == again
    assert len({*first.values(), *other.values()}) == 4


def restarted(folder, environment=TOKENS):
    return Sessions(load_tokens(folder / "secret", environment), folder / "signed-out")


def test_a_cookie_ends_with_its_time_or_its_token(tmp_path):
    cookie, sessions = restarted(tmp_path).begin(Role.OPERATOR, 1000), restarted(tmp_path)
    assert sessions.role_of(cookie, 2000) is Role.OPERATOR
    assert sessions.role_of(cookie, 1001 + SESSION_S) is None
    assert sessions.role_of("9" + cookie, 2000) is None
    assert restarted(tmp_path, {"FLOATLAB_TOKEN": "another"}).role_of(cookie, 2000) is None


def test_signing_out_ends_that_cookie_alone_and_for_good(tmp_path):
    sessions = restarted(tmp_path)
    desk, wall = (sessions.begin(Role.VIEWER, 1000) for _ in range(2))
    sessions.end(desk, 1000)
    assert [restarted(tmp_path).role_of(each, 2000) for each in (desk, wall)] == [None, Role.VIEWER]
    later_s = 1001 + SESSION_S
    for cookie in (sessions.begin(Role.VIEWER, later_s), f"{2**40}-0.unsigned"):
        sessions.end(cookie, later_s)
    assert len((tmp_path / "signed-out").read_text().split()) == 1


def test_unsafe_tokens_are_refused(tmp_path):
    with pytest.raises(InputError, match="same as the full one"):
        load_tokens(tmp_path / "secret", dict.fromkeys(TOKENS, "twice"))
    with pytest.raises(InputError, match="too short"):
        load_tokens(tmp_path / "secret", {"FLOATLAB_TOKEN": "short"}).require_strong()
