"""The planner's page and the API reference. Only `/` and `/docs` are public; the rest is theirs alone."""

import json
import re
from functools import cache
from hashlib import sha256
from importlib import resources
from pathlib import PurePosixPath
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles

from service.examples import example_files
from service.http.refusals import Refusal
from service.page.preview import get_ready, laid_out_routes, preview, problem_diagram
from service.page.tables import first_rows
from service.routes import page_outcomes
from service.routes.dependencies import Body, Services

router = APIRouter(include_in_schema=False)
router.include_router(page_outcomes.router)

_MARKUP = resources.files("service.page") / "markup"
_OWN = StaticFiles(packages=[("service.page", "static")])
_SWAGGER_UI = StaticFiles(packages=[("fastapi_offline", "static")])

# Not left to `mimetypes`: Windows often maps .js to plain text, and a browser then refuses the module.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "same-origin",
    # Always revalidated, so that an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
}


async def _serve(files: StaticFiles, name: str, request: Request) -> Response:
    """Under a policy that allows nothing from elsewhere."""
    media_type = _MEDIA_TYPES.get(PurePosixPath(name).suffix)
    if media_type is None:
        raise HTTPException(404)
    response = await files.get_response(name, request.scope)
    response.headers.update({"Content-Type": f"{media_type}; charset=utf-8", **_HEADERS})
    return response


def _markup(name: str) -> str:
    """With each line `<!-- include NAME -->` replaced by that file."""
    text = (_MARKUP / name).read_text(encoding="utf-8")
    return re.sub(r"<!-- include (\S+) -->", lambda found: _markup(found[1]), text)


@router.get("/")
def get_page(request: Request) -> Response:
    page = _markup("index.html")
    headers = _HEADERS | {"ETag": f'"{sha256(page.encode()).hexdigest()[:32]}"'}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return HTMLResponse(page, headers=headers)


@router.get("/docs")
async def get_reference(request: Request) -> Response:
    return await _serve(_OWN, "reference.html", request)


@router.get("/problems/{kind}")
async def explain_problem_type(kind: str) -> Response:
    """RFC 9457 asks that an error's `type` leads to its documentation."""
    return RedirectResponse("../docs")


@router.get("/page/examples")
@cache
def list_examples() -> list[dict[str, Any]]:
    summaries = []
    for name, path in example_files().items():
        problem = json.loads(path.read_bytes())
        trains = problem.get("candidates", problem.get("trains", []))
        summaries.append({"name": name, "model": problem["model"], "size": problem.get("size", len(trains))})
    return sorted(summaries, key=lambda summary: summary["size"])


@router.get("/page/examples/{name}")
def get_example(name: str) -> Response:
    files = example_files()
    if name not in files:
        raise Refusal(404, f"There is no such example. The examples are {', '.join(files)}.")
    return FileResponse(files[name], media_type="application/json", headers={"Cache-Control": "no-cache"})


@router.get("/page/swagger-ui/{name}")
async def get_swagger_ui_file(name: str, request: Request) -> Response:
    return await _serve(_SWAGGER_UI, name, request)


@router.get("/page/{name:path}")
async def get_page_file(name: str, request: Request) -> Response:
    return await _serve(_OWN, name, request)


# These are under /v1, so that the gateway asks for a key before any work is done.
@router.post("/v1/page/helper", status_code=204)
async def start_helper(backend: Services) -> None:
    await backend.offload(get_ready)


@router.post("/v1/page/preview")
async def preview_problem(body: Body, backend: Services) -> Response:
    return Response(await backend.offload(preview, body, backend.limits), media_type="application/json")


@router.post("/v1/page/routes")
async def lay_out_routes(body: Body, backend: Services) -> Response:
    routes = await backend.offload(laid_out_routes, body, backend.limits)
    return Response(routes, media_type="application/json")


@router.post("/v1/page/tables")
async def show_first_rows(body: Body, backend: Services, name: str, encoding: str = "") -> Response:
    tables = await backend.offload(first_rows, name[-120:], body, encoding or None, backend.limits)
    return Response(tables, media_type="application/json")


@router.post("/v1/page/diagram")
async def draw_problem(body: Body, backend: Services) -> Response:
    return Response(await backend.offload(problem_diagram, body, backend.limits), media_type="image/svg+xml")
