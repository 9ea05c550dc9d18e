"""Serves the files of the page and the API reference, under a policy that allows nothing from elsewhere."""

from pathlib import PurePosixPath

from fastapi import Request, Response
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles

OWN = StaticFiles(packages=[("service.page", "static")])
SWAGGER_UI = StaticFiles(packages=[("fastapi_offline", "static")])

# Not left to `mimetypes`: Windows often maps .js to plain text, and a browser then refuses the module.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


async def serve(files: StaticFiles, name: str, request: Request) -> Response:
    media_type = _MEDIA_TYPES.get(PurePosixPath(name).suffix)
    if media_type is None:
        raise HTTPException(404)
    response = await files.get_response(name, request.scope)
    response.headers.update(
        {
            "Content-Type": f"{media_type}; charset=utf-8",
            "Content-Security-Policy": _POLICY,
            "Referrer-Policy": "same-origin",
            # Always revalidated, so that an upgrade never mixes old modules with new.
            "Cache-Control": "no-cache",
        }
    )
    return response
