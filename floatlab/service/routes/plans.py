"""Test plans: checking one, and starting it."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from floatlab.bench.jobs import estimate_plan
from floatlab.service.description import PLAN_BODY
from floatlab.service.routes.parameters import TheLab
from labio.errors import InputError
from labio.settings import parse_toml
from labio.text import decode
from labio.writing import jsonable

router = APIRouter(tags=["plans"])


class Started(BaseModel):
    cells: list[str]


async def _document(request: Request) -> dict[str, Any]:
    return await run_in_threadpool(_parse, await request.body())


PlanDocument = Annotated[dict[str, Any], Depends(_document)]


@router.post("/plans/validate", openapi_extra=PLAN_BODY)
def validate_plan(lab: TheLab, document: PlanDocument) -> dict[str, Any]:
    """What `floatlab run --dry-run --json` prints, if this service would run the plan."""
    return dict(jsonable(estimate_plan(lab.admissible(document))))


@router.post("/plans", status_code=201, openapi_extra=PLAN_BODY)
def start_plan(lab: TheLab, document: PlanDocument) -> Started:
    """Start all of the plan's channels, or none."""
    return Started(cells=lab.start(document))


def _parse(body: bytes) -> dict[str, Any]:
    """Told apart by content, since TOML cannot begin with a brace."""
    text = decode(body, "plan")
    if not text.lstrip().startswith("{"):
        return parse_toml(text, "plan")
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error})", source="plan", remedy="correct it") from None
