"""What every request passes through: its id, the access check, the body's bounds, the log and the metrics."""

import logging
import re
import secrets
import time
from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from railqubo.runtime.logs import fields, log_context
from railqubo.runtime.settings import PATH_PREFIX, Settings
from service.http.access import Access, current_owner
from service.http.bodies import BoundedBody
from service.http.hang_ups import current_connection
from service.http.metrics import RequestMetrics
from service.http.refusals import answers_head, respond

logger = logging.getLogger("service.requests")

_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
_CLIENT_LEFT = 499

_RawHeaders = list[tuple[bytes, bytes]]


class Gateway:
    """Guards all of /v1 here, before any body is read, so that no route can forget to."""

    def __init__(self, app: ASGIApp, settings: Settings, metrics: RequestMetrics) -> None:
        self._app, self._metrics = app, metrics
        self._access, self._body_limit = Access(settings), settings.max_body_bytes
        self._prefix = settings.path_prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, headers, status = time.perf_counter(), Headers(scope=scope), _CLIENT_LEFT
        path, prefix = scope["path"], _path_prefix(self._prefix, headers)
        scope = _under_prefix(scope, prefix)
        if scope["method"] == "HEAD" and answers_head(path):
            # The server keeps its own scope, and so leaves out the body.
            scope = {**scope, "method": "GET"}
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        state = scope.setdefault("state", {})
        state["request_id"] = request_id
        added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
        state["added_headers"] = added

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = _completed(message.get("headers", []), added, path, prefix)
            await send(message)

        with log_context(request_id=request_id):
            try:
                if path.startswith("/v1/"):
                    added.append((b"cache-control", b"no-store"))
                    current_owner.set(self._access.owner(scope["method"], headers))
                    current_connection.set((scope, receive))
                await self._app(scope, BoundedBody(receive, headers, self._body_limit), send_marked)
            except ClientDisconnect:
                pass
            except Exception as error:
                if status != _CLIENT_LEFT:
                    raise
                await respond(Request(scope), error)(scope, receive, send_marked)
            finally:
                self._record(scope, status, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", None)
        self._metrics.observe(scope["method"], route, status, seconds)
        # Neither headers nor the query are logged: a key may be in either.
        details = {"method": scope["method"], "path": scope["path"][:200], "status": status}
        if job_id := scope["state"].get("job_id") or scope.get("path_params", {}).get("job_id"):
            details["job_id"] = job_id[:36]
        level = logging.DEBUG if route in _PROBES and status < 400 else logging.INFO
        logger.log(level, "Request", extra=fields(**details, ms=round(seconds * 1_000, 1)))


def _completed(own: _RawHeaders, added: _RawHeaders, path: str, prefix: str) -> _RawHeaders:
    names = {name for name, _ in own}
    public = [
        (name, _public_location(value.decode(), path, prefix).encode() if name == b"location" else value)
        for name, value in own
    ]
    return [*public, *(header for header in added if header[0] not in names)]


def _path_prefix(configured: str, headers: Headers) -> str:
    """What a proxy has cut from the path. The header needs no trust: it only shapes its sender's answer."""
    forwarded = headers.get("x-forwarded-prefix", "")
    return configured or (forwarded.rstrip("/") if forwarded and PATH_PREFIX.fullmatch(forwarded) else "")


def _under_prefix(scope: Scope, prefix: str) -> Scope:
    """As ASGI describes an application below the root. The spec then names the prefix as its server."""
    return {**scope, "root_path": prefix, "path": prefix + scope["path"]} if prefix else scope


def _public_location(location: str, path: str, prefix: str) -> str:
    """For a `Location` in the answer to `path`. It names no scheme or host, which the caller knows better."""
    target = urlsplit(location)
    if not target.netloc:
        return prefix + location if location.startswith("/") else location
    # Only the router names a host, when it mends a trailing slash. A relative way there needs no prefix.
    bare = path.rstrip("/")
    way = "../" * (len(path) - len(bare)) + quote(bare.rpartition("/")[2]) if bare != path else target.path
    return f"{way}?{target.query}" if target.query else way
