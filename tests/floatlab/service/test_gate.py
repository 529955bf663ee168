"""Each rule that stands in front of the routes, tried where no other rule would refuse."""

import httpx
import pytest

from tests.floatlab.service.rig import lasting, plan, refusal

LINK = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        (LINK, 200),
        (LINK | {"Sec-Fetch-Dest": "script"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),  # another port of this computer
    ],
)
def test_another_site_may_link_to_the_service_but_not_load_from_it(api, headers, status):
    assert api.get("/service", headers=headers).status_code == status


def test_another_sites_form_is_not_a_link(api):
    assert api.post("/plans/validate", json=plan(lasting("A1")), headers=LINK).status_code == 403


@pytest.mark.parametrize("host", ["localhost@lab.invalid", "localhost:1.lab.invalid"])
def test_a_host_that_only_begins_like_ours_is_foreign(api, host):
    assert api.get("/service", headers={"Host": host}).status_code == 400


@pytest.mark.parametrize("path", ["/health/", "/healthy", "/sign-in/x"])
def test_a_path_that_only_begins_like_a_public_one_needs_a_token(api, path):
    assert httpx.get(api.address + path, trust_env=False, timeout=60).status_code == 401


@pytest.mark.parametrize(
    ("method", "path"), [("POST", "/plans"), ("PUT", "/plans"), ("DELETE", "/files/a.csv")]
)
def test_only_an_upload_may_pass_one_mebibyte(api, method, path):
    status, message = refusal(api.request(method, path, content=bytes(2**20 + 1)))
    assert (status, "limit of 1 MiB" in message) == (413, True)


@pytest.mark.parametrize(
    ("path", "headers"),
    [("/", {}), ("/api/v1/cells", {}), ("/", {"Authorization": "Bearer no"}), ("/sign-in", {})],
)
def test_no_answer_may_be_cached_framed_or_taken_for_another_type(api, path, headers):
    found = api.get(api.address + path, headers=headers).headers
    assert found["cache-control"] == "no-store"
    assert found["x-content-type-options"] == "nosniff"
    assert found["cross-origin-resource-policy"] == "same-origin"
    assert "frame-ancestors 'none'" in found["content-security-policy"]
