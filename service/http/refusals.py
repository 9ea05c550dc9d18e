"""Every error leaves the API as `application/problem+json` (RFC 9457). Routes only raise."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from railqubo.errors import InputError, LimitError
from railqubo.job import InputFault, ProblemDetails
from railqubo.problem.validation.faults import pointer
from railqubo.remedies import as_form_field, worded
from railqubo.runtime.logs import fields
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.queries import UnknownJobError

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
KINDS = {
    400: ("unreadable-request", "The request cannot be read"),
    401: ("unauthorized", "An API key is needed"),
    403: ("foreign-site", "Requests from other web sites are refused"),
    404: ("not-found", "Not found"),
    405: ("method-not-allowed", "Method not allowed"),
    408: ("upload-stalled", "The upload stalled"),
    409: ("no-solution", "The job has no solution"),
    413: ("limit-exceeded", "The input is past a limit"),
    415: ("unsupported-encoding", "The body's encoding is not supported"),
    422: ("invalid-input", "The input cannot be used"),
    429: ("queue-full", "Too many jobs are queued"),
    500: ("internal-error", "The service failed"),
    503: ("unavailable", "The service is unavailable for now"),
}


class Refusal(HTTPException):
    """An answer other than success, with a plain sentence as its `detail`."""

    def __init__(
        self,
        status: int,
        detail: str,
        headers: Mapping[str, str] | None = None,
        errors: Sequence[InputFault] = (),
    ) -> None:
        super().__init__(status, detail, headers)
        self.errors = errors


def try_later(detail: str, status: int = 503, seconds: int = 2) -> Refusal:
    return Refusal(status, detail, {"Retry-After": str(seconds)})


def respond(request: Request, error: Exception) -> Response:
    refusal = _as_refusal(request, error)
    body = written(refusal, getattr(request.state, "request_id", None))
    return Response(body, refusal.status_code, refusal.headers, MEDIA_TYPE)


def written(refusal: Refusal, request_id: str | None = None) -> bytes:
    status = refusal.status_code
    kind, title = KINDS.get(status, (str(status), HTTPStatus(status).phrase))
    problem = ProblemDetails(
        type=f"/problems/{kind}",
        title=title,
        status=status,
        detail=refusal.detail,
        errors=list(refusal.errors),
        request_id=request_id,
    )
    # A message may quote half a surrogate pair from the input.
    return json.dumps(problem.model_dump(exclude_none=True), ensure_ascii=False).encode(errors="replace")


def handle_errors(app: FastAPI) -> None:
    async def handler(request: Request, error: Exception) -> Response:
        return respond(request, error)

    for kind in (HTTPException, RequestValidationError, InputError, UnknownJobError, UnavailableError):
        app.add_exception_handler(kind, handler)


def _as_refusal(request: Request, error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case InputError():
            faults = [
                InputFault(
                    pointer=fault.pointer,
                    detail=worded(fault.message, fault.parts, as_form_field),
                    parts=list(fault.parts),
                )
                for fault in error.faults
            ]
            return refusal_for(413 if isinstance(error, LimitError) else 422, faults)
        case RequestValidationError():
            return refusal_for(
                422, [_parameter_fault(found["loc"], found["msg"]) for found in error.errors()]
            )
        case UnknownJobError():
            return Refusal(
                404, "There is no job with this id. It may have been deleted, or belong to another key."
            )
        case UnavailableError():
            logger.warning("The database is unavailable", extra=fields(reason=str(error)))
            return try_later(
                "The database is unavailable. No accepted job is lost. Try again shortly, "
                "and repeat a submission with the same Idempotency-Key."
            )
        case HTTPException(status_code=404 | 405):
            docs = request.scope.get("root_path", "") + "/docs"
            detail = (
                f"There is no route {request.method} {request.url.path}. The routes are listed at {docs}."
            )
            allowed = {"Allow": ", ".join(_methods_at(request))} if error.status_code == 405 else None
            return Refusal(error.status_code, detail, allowed)
        case HTTPException():
            return Refusal(error.status_code, error.detail, error.headers)
    logger.error("A request failed", exc_info=error)
    return Refusal(500, "The service met an error of its own. Its log has the details under this request id.")


def _methods_at(request: Request) -> list[str]:
    """The router's own answer names only those of the first route with this path."""
    methods = [
        method
        for method in ("DELETE", "GET", "PATCH", "POST")
        if any(
            route.matches({**request.scope, "method": method})[0] is Match.FULL
            for route in request.app.routes
        )
    ]
    return sorted([*methods, "HEAD"]) if "GET" in methods and answers_head(request.scope["path"]) else methods


def answers_head(path: str) -> bool:
    """The gateway answers HEAD as GET. A stream of events would hold such an answer open."""
    return not path.endswith("/events")


def refusal_for(status: int, faults: list[InputFault]) -> Refusal:
    more = f" ({len(faults) - 1} more under `errors`.)" if len(faults) > 1 else ""
    return Refusal(status, f"{faults[0].detail}{more}" if faults else KINDS[status][1], errors=faults)


def _parameter_fault(place: Sequence[str | int], message: str) -> InputFault:
    source, *path = map(str, place)
    detail = f"{path[0] if path else source}: {message}."
    if source != "body":
        return InputFault(pointer="", parameter=path[0] if path else None, detail=detail)
    return InputFault(pointer=pointer(tuple(path)), detail=detail)
