"""Whether the service is well, and what it offers."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from acquisition.database.connection import require_free_space
from floatlab.service.lab import Lab
from floatlab.service.routes.parameters import TheLab
from floatlab.service.tokens import Role
from labio.errors import FloatlabError
from labio.version import VERSION

router = APIRouter(tags=["service"])
public_router = APIRouter(tags=["service"])


class Health(BaseModel):
    status: Literal["ok", "failing"]


class ListedInstrument(BaseModel):
    driver: str
    address: str | None
    limits: dict[str, str]


class Service(BaseModel):
    name: str
    version: str
    role: Role
    instruments: list[ListedInstrument]
    simulated_channels: int
    limits: dict[str, int | str]


@public_router.head("/health", include_in_schema=False)
@public_router.get("/health", responses={503: {"model": Health}})
def health(lab: TheLab, response: Response) -> Health:
    """Needs no token. Answers 503 if the database cannot be read or its disk is full."""
    if _is_well(lab):
        return Health(status="ok")
    response.status_code = 503
    return Health(status="failing")


@router.get("/service")
async def describe_service(lab: TheLab, request: Request) -> Service:
    """The instruments that plans may name, the limits on requests, and this token's role."""
    configuration = lab.configuration
    return Service(
        name=configuration.name,
        version=VERSION,
        role=request.state.role,
        instruments=[
            ListedInstrument(
                driver=each.driver,
                address=each.address,
                limits=each.limits.model_dump(exclude_none=True),
            )
            for each in configuration.instrument
        ],
        simulated_channels=configuration.max_simulated,
        limits=configuration.limits.model_dump(),
    )


def _is_well(lab: Lab) -> bool:
    try:
        require_free_space(lab.database)
        lab.reader().close()
    except (FloatlabError, OSError):
        return False
    return not lab.closing.is_set()
