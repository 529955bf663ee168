"""Tokens and cookies count only when they are whole, and their secret stays secret."""

import os
import stat

import httpx
import pytest

from floatlab import InputError
from floatlab.service.sessions import Sessions
from floatlab.service.tokens import Role, load_tokens
from tests.floatlab.service.rig import READ_TOKEN, TOKEN, TOKENS, service


@pytest.fixture
def guest(api):
    with httpx.Client(base_url=api.address, trust_env=False, timeout=60) as client:
        yield client


def near_misses(text):
    """Every shorter beginning and end of it, each one-character slip, and longer texts."""
    places = range(len(text))
    cut = [part for place in places for part in (text[:place], text[place + 1 :])]
    slips = [f"{text[:place]}?{text[place + 1 :]}" for place in places]
    return {*cut, *slips, f"{text}0", f"0{text}", text * 2, text.upper()} - {text}


@pytest.mark.parametrize("token", [TOKEN, READ_TOKEN])
def test_nearly_a_token_is_no_token(guest, token):
    def statuses(text):
        headers = {"Authorization": f"Bearer {text}".strip()}
        by_header = guest.get("/api/v1/service", headers=headers)
        return by_header.status_code, guest.post("/sign-in", data={"token": text}).status_code

    assert {text for text in near_misses(token) if statuses(text) != (401, 401)} == set()
    assert statuses(token) == (200, 303)


@pytest.mark.parametrize("role", Role)
def test_nearly_a_cookie_is_no_cookie(tmp_path, role):
    sessions = Sessions(load_tokens(tmp_path / "secret", TOKENS), tmp_path / "signed-out")
    cookie = sessions.begin(role, 1000)
    assert {sessions.role_of(text, 2000) for text in near_misses(cookie)} == {None}
    assert sessions.role_of(cookie, 2000) is role


def test_a_wrong_token_is_refused_even_beside_a_good_cookie(guest):
    guest.post("/sign-in", data={"token": TOKEN})
    assert guest.get("/api/v1/service").status_code == 200
    assert guest.get("/api/v1/service", headers={"Authorization": "Bearer no"}).status_code == 401


def test_a_cookie_holds_only_in_the_lab_that_signed_it_even_with_the_same_tokens(tmp_path):
    ours, theirs = (
        Sessions(load_tokens(tmp_path / name, TOKENS), tmp_path / "signed-out") for name in "ab"
    )
    assert ours.role_of(theirs.begin(Role.OPERATOR, 1000), 2000) is None


def test_signing_out_does_not_revive_a_cookie_that_was_signed_out_before(tmp_path):
    sessions = Sessions(load_tokens(tmp_path / "secret", TOKENS), tmp_path / "signed-out")
    cookies = [sessions.begin(Role.OPERATOR, 1000) for _ in range(2)]
    for cookie in cookies:
        sessions.end(cookie, 1000)
    assert [sessions.role_of(cookie, 2000) for cookie in cookies] == [None, None]


def test_one_browser_stays_signed_in_to_two_services_on_one_computer(api, guest, tmp_path):
    with service(tmp_path) as other:
        addresses = [api.address, other.address]
        for address in addresses:
            guest.post(f"{address}/sign-in", data={"token": TOKEN})
        assert [guest.get(f"{each}/api/v1/service").status_code for each in addresses] == [200] * 2


@pytest.mark.parametrize(("scheme", "secure"), [("http", False), ("https", True)])
def test_a_cookie_that_came_by_https_is_never_sent_in_clear(guest, scheme, secure):
    by_proxy = {"X-Forwarded-Proto": scheme}
    cookie = guest.post("/sign-in", data={"token": TOKEN}, headers=by_proxy).headers["set-cookie"]
    assert ("Secure" in cookie.split("; ")) == secure


@pytest.mark.parametrize("address", ["/\\elsewhere.invalid", "/api/v1/cells", "/cell/../x"])
def test_signing_in_leads_on_to_nothing_but_a_page(guest, address):
    assert guest.post("/sign-in", data={"token": TOKEN, "next": address}).headers["location"] == "/"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_only_its_owner_can_read_the_secret(tmp_path):
    earlier = os.umask(0)
    try:
        load_tokens(tmp_path / "secret", {})
    finally:
        os.umask(earlier)
    assert stat.S_IMODE((tmp_path / "secret").stat().st_mode) == 0o600


@pytest.mark.parametrize("length", [1, 63])
def test_no_token_is_derived_from_a_secret_that_was_cut_short(tmp_path, length):
    (tmp_path / "secret").write_text("a" * length)
    with pytest.raises(InputError, match="cut short"):
        load_tokens(tmp_path / "secret", {})


@pytest.mark.parametrize("variable", TOKENS)
def test_either_token_needs_sixteen_characters_on_a_network(tmp_path, variable):
    load_tokens(tmp_path / "secret", {variable: "x" * 16}).require_strong()
    with pytest.raises(InputError, match=f"{variable}: this token is too short"):
        load_tokens(tmp_path / "secret", {variable: "x" * 15}).require_strong()


def test_a_token_that_no_header_could_carry_is_refused_at_the_start(tmp_path):
    with pytest.raises(InputError, match="HTTP cannot carry"):
        load_tokens(tmp_path / "secret", {"FLOATLAB_TOKEN": "tensão-de-flutuação"})


def test_a_log_or_traceback_that_shows_the_tokens_gives_none_away(tmp_path):
    tokens = load_tokens(tmp_path / "secret", TOKENS)
    assert not any(text in repr(tokens) for text in (TOKEN, READ_TOKEN, tokens.signing_key))
