"""The web application: its routes behind one gate, and one shape for every error."""

from collections.abc import Collection
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from floatlab.service import description
from floatlab.service.gate import Gate
from floatlab.service.lab import Lab
from floatlab.service.refusals import Failure, NotSignedIn, Problem, explain, internal_problem
from floatlab.service.routes import cells, files, jobs, pages, plans, sign_in, status, streams
from labio.errors import FloatlabError, InputError
from labio.version import VERSION

API_ROOT = "/api/v1"


def create_app(lab: Lab, hosts: Collection[str] = ()) -> FastAPI:
    app = FastAPI(
        title="floatlab",
        version=VERSION,
        description=description.SUMMARY,
        openapi_url=f"{API_ROOT}/openapi.json",
        docs_url=None,  # FastAPI's viewers load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.lab = lab
    refusals: dict[int | str, dict[str, Any]] = {
        "4XX": {"model": Failure, "description": "Refused"}
    }
    api = APIRouter(prefix=API_ROOT, responses=refusals)
    for module in (status, plans, streams, cells, files, jobs):
        api.include_router(module.router)
    for router in (api, status.public_router, sign_in.router, pages.router):
        app.include_router(router)
    for kind in (FloatlabError, HTTPException, RequestValidationError, ClientDisconnect, OSError):
        app.add_exception_handler(kind, refuse)
    app.add_exception_handler(Exception, _apologise)
    app.add_middleware(
        Gate,
        tokens=lab.tokens,
        sessions=lab.sessions,
        hosts=hosts,
        max_upload_bytes=lab.configuration.limits.upload_mib * 2**20,
        refuse=refuse,
    )
    description.complete(app.openapi())
    return app


def refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, NotSignedIn) and "text/html" in request.headers.get("accept", ""):
        return sign_in.form(request, status=error.status)
    status_code, problem = _explain(error)
    problem.message = request.app.state.lab.folder.without_path(problem.message)
    headers = {"WWW-Authenticate": "Bearer"} if status_code == 401 else None
    return JSONResponse(Failure(error=problem).model_dump(), status_code, headers)


def _apologise(_: Request, error: Exception) -> Response:
    """For a fault of ours. The server then logs its traceback."""
    return JSONResponse(Failure(error=internal_problem("The request", error)).model_dump(), 500)


def _explain(error: BaseException) -> tuple[int, Problem]:
    if isinstance(error, HTTPException):
        if isinstance(error.__cause__, FloatlabError):  # raised while FastAPI read the body
            return explain(error.__cause__)
        code = HTTPStatus(error.status_code).name.lower()
        return error.status_code, Problem(code=code, message=error.detail)
    if isinstance(error, RequestValidationError):
        return explain(_bad_request(error))
    return explain(error if isinstance(error, FloatlabError) else FloatlabError(error))


def _bad_request(error: RequestValidationError) -> InputError:
    first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place = ".".join(map(str, first["loc"][1:]))[:200]
    if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
        return cause.at(place=place)
    if first["type"] == "json_invalid" or not place:
        remedy = "send a JSON object, with `Content-Type: application/json`"
        return InputError("the body cannot be read", remedy=remedy)
    problem = "unknown key" if first["type"] == "extra_forbidden" else first["msg"]
    return InputError(problem, place=place, remedy=f"see {API_ROOT}/openapi.json")
