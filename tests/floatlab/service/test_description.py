import json
import re

import pytest

from analysis.models.distributions import DISTRIBUTIONS
from analysis.stress.relationships import LAWS
from floatlab.service.board import Board


@pytest.fixture(scope="module")
def description(api):
    return api.read("/openapi.json")


@pytest.fixture(scope="module")
def schemas(description):
    return description["components"]["schemas"]


def test_every_reference_leads_to_a_schema(description, schemas):
    named = set(re.findall(r'"\$ref": "([^"]+)"', json.dumps(description)))
    assert named == {f"#/components/schemas/{name}" for name in schemas}


def test_the_example_plan_would_run(api, description):
    body = description["paths"]["/api/v1/plans"]["post"]["requestBody"]
    estimate = api.act("/plans/validate", body["content"]["application/json"]["example"])
    assert [channel["cell"] for channel in estimate["channels"]] == ["A1"]


def test_a_quantity_is_described_as_the_text_that_it_must_be(schemas):
    text = {"type": "string", "examples": ["1 V"]}
    assert text in schemas["ImportRequest"]["properties"]["voltage"]["anyOf"]
    assert text.items() <= schemas["Limits"]["properties"]["max_voltage"].items()
    assert "default" not in schemas["Sampling"]["properties"]["log_interval"]


def test_the_description_and_the_analysis_page_offer_every_model(api, schemas):
    keys = schemas["FitRequest"]["properties"]
    for key, names in (("model", LAWS), ("dist", DISTRIBUTIONS)):
        assert set(re.findall(r"[\w-]+", keys[key]["description"])) >= set(names)
    offered = set(re.findall(r'<option value="([^"]+)"', api.get(f"{api.address}/analysis").text))
    assert offered >= {*LAWS, *DISTRIBUTIONS}


def test_a_fault_of_ours_has_the_shape_of_every_error(api, monkeypatch):
    monkeypatch.setattr(Board, "cells", lambda _: 1 / 0)
    answer = api.get("/cells", headers={"Connection": "close"})
    assert (answer.status_code, answer.json()["error"]["code"]) == (500, "internal")
