"""Turns uploaded timetables into a problem that can be posted."""

import json
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from railqubo.formats.options import CsvOptions, GtfsOptions
from railqubo.formats.report import Choice, ChoiceError, ImportReport
from railqubo.job import ProblemDetails
from railqubo.limits import Limits
from railqubo.problem import KpProblem, StProblem
from railqubo.report import Output
from service.dependencies import Services
from service.refusals import MEDIA_TYPE, respond
from service.spec import Schema, json_body, reference
from service.uploads import Form, Reply, csv_reply, gtfs_reply, read_form

router = APIRouter(prefix="/v1/imports", tags=["imports"])

REPORT_HEADER = "Railqubo-Import-Report"

WithReport = Annotated[
    bool, Query(description="Answer with `{problem, report}`, and not with the problem alone.")
]


class CsvUpload(CsvOptions):
    """Timetables, and how to read them. The options may also be given in the query."""

    files: list[bytes] = Field(min_length=1)
    """CSV files or XLSX workbooks, with a row for each call or a column for each train."""
    stations: bytes | None = None
    """The stations in order, with any of km, lat, lon and tracks. Default: worked out from the trains."""


class GtfsUpload(GtfsOptions):
    """Feeds, and what to take from them. The options may also be given in the query."""

    files: list[bytes] = Field(min_length=1)
    """Zipped feeds, or the .txt files of one feed."""


class ImportResult(Output):
    """A problem, and how it was made."""

    problem: Annotated[KpProblem | StProblem, Field(discriminator="model")]
    """Can be posted to `/v1/jobs` as it is."""
    report: ImportReport
    """Every guess, default and skipped row."""


class ImportRefusal(ProblemDetails):
    """Why an import was refused."""

    choices: list[Choice] | None = None
    """Present where the user has to choose, as between two directions. Repeat with one choice's options."""


def _schema(model: type[BaseModel]) -> Schema:
    return json_body(model)["requestBody"]["content"]["application/json"]["schema"]


def _described(upload: type[BaseModel]) -> dict[str, Any]:
    problems = [reference("KpProblem"), reference("StProblem"), _schema(ImportResult)]
    header = "The report as JSON, cut to fit a header. `truncated` says whether anything was cut."
    return {
        "response_class": Response,
        "openapi_extra": {
            "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _schema(upload)}}}
        },
        "responses": {
            200: {
                "description": "The problem or, with `report=true`, the problem and the whole report.",
                "headers": {REPORT_HEADER: {"description": header, "schema": {"type": "string"}}},
                "content": {"application/json": {"schema": {"oneOf": problems}}},
            },
            422: {
                "description": "The files cannot be used, or the user has to choose how they are read.",
                "content": {MEDIA_TYPE: {"schema": _schema(ImportRefusal)}},
            },
        },
    }


@router.post("/csv", summary="Import spreadsheets", **_described(CsvUpload))
async def import_csv(request: Request, backend: Services, report: WithReport = False) -> Response:
    """One or more timetables become one problem for one direction of one line."""
    return await _import(csv_reply, request, backend, report)


@router.post("/gtfs", summary="Import GTFS feeds", **_described(GtfsUpload))
async def import_gtfs(request: Request, backend: Services, report: WithReport = False) -> Response:
    """The trains that run from one stop towards another on one day become a problem."""
    return await _import(gtfs_reply, request, backend, report)


async def _import(
    convert: Callable[[Form, bool, Limits], Reply], request: Request, backend: Services, report: bool
) -> Response:
    try:
        reply = await backend.offload(convert, await read_form(request), report, backend.limits)
    except ChoiceError as error:
        details = json.loads(bytes(respond(request, error).body))
        details["choices"] = [choice.model_dump() for choice in error.choices]
        return Response(json.dumps(details), 422, media_type=MEDIA_TYPE)
    return Response(reply.body, headers={REPORT_HEADER: reply.short_report}, media_type="application/json")
