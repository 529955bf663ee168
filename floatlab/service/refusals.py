"""Why a request was refused, as an HTTP status and a code for programs."""

from typing import ClassVar

from pydantic import BaseModel

from acquisition.host.locks import InUse
from labio.errors import FloatlabError, InputError


class Refusal(InputError):
    """Bad input that has a more telling status than 422."""

    status: ClassVar[int]
    code: ClassVar[str]


class ForeignHost(Refusal):
    status, code = 400, "foreign_host"


class NotSignedIn(Refusal):
    status, code = 401, "unauthorized"


class Forbidden(Refusal):
    status, code = 403, "forbidden"


class NotFound(Refusal):
    status, code = 404, "not_found"


class Conflict(Refusal):
    status, code = 409, "conflict"


class TooLarge(Refusal):
    status, code = 413, "too_large"


class Busy(Refusal):
    status, code = 429, "busy"


class DiskLow(Refusal):
    status, code = 507, "disk_low"


class Problem(BaseModel):
    """What went wrong: a stable `code`, and a `message` that names the place and the remedy."""

    code: str
    message: str


class Failure(BaseModel):
    """The body of every answer that is not a success."""

    error: Problem


def explain(error: FloatlabError) -> tuple[int, Problem]:
    if isinstance(error, Refusal):
        status, code = error.status, error.code
    elif isinstance(error, InUse):
        status, code = Conflict.status, Conflict.code
    else:
        status, code = (422, "bad_input") if isinstance(error, InputError) else (503, "failed")
    # An unpaired surrogate, which JSON can carry in, cannot be encoded on the way out.
    return status, Problem(code=code, message=str(error).encode(errors="replace").decode())


def internal_problem(subject: str, error: Exception) -> Problem:
    message = f"{subject} failed with {type(error).__name__}. The service's log has more."
    return Problem(code="internal", message=message)
