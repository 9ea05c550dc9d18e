"""Turns uploaded timetables into a problem that can be posted."""

import json
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from railqubo.errors import InputError
from railqubo.importers.options import CsvOptions, GtfsOptions, NetzgrafikOptions, QetrcOptions
from railqubo.importers.report import Choice, ChoiceError, ImportReport, StationChoice, offered_ends
from railqubo.job import ProblemDetails
from railqubo.problem import KpProblem, StProblem
from railqubo.report import Output
from service.http.refusals import MEDIA_TYPE, respond
from service.http.spec import Schema, json_body, reference
from service.routes.dependencies import Services
from service.tasks.uploads import import_reply, read_form

router = APIRouter(prefix="/v1/imports", tags=["imports"])

REPORT_HEADER = "Railqubo-Import-Report"

WithReport = Annotated[
    bool, Query(description="Answer with `{problem, report}`, and not with the problem alone.")
]


class _RailwayFiles(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    stations: bytes | None = None
    """A table of stations, in order if they are one line, with any of km, lat, lon and tracks."""
    sections: bytes | None = None
    """A table of sections: from and to, with any of km, tracks and one_at_a_time."""


class CsvUpload(_RailwayFiles, CsvOptions):
    """Timetables, and how to read them. The options may also be given in the query."""

    files: list[bytes] = Field(min_length=1)
    """CSV files or XLSX, XLS or ODS workbooks, with a row for each call or a column for each train."""


class GtfsUpload(_RailwayFiles, GtfsOptions):
    """Feeds, and what to take from them. The options may also be given in the query."""

    files: list[bytes] = Field(min_length=1)
    """Zipped feeds, or the .txt files of one feed."""


class QetrcUpload(_RailwayFiles, QetrcOptions):
    """Diagrams, and what to take from them. The options may also be given in the query."""

    files: list[bytes] = Field(min_length=1)
    """Diagrams of qETRC or pyETRC, as .pyetgr or .json."""


class NetzgrafikUpload(_RailwayFiles, NetzgrafikOptions):
    """A drawing, and what to take from it. The options may also be given in the query."""

    files: list[bytes] = Field(min_length=1, max_length=1)
    """The JSON that Netzgrafik-Editor exports."""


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
    ends: list[StationChoice] | None = None
    """The stations that `from`, `to` and `via` may name. Present if the files were read that far."""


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
    """One or more timetables become one problem, for one direction of one line or for the whole network."""
    return await _import("csv", request, backend, report)


@router.post("/gtfs", summary="Import GTFS feeds", **_described(GtfsUpload))
async def import_gtfs(request: Request, backend: Services, report: WithReport = False) -> Response:
    """The trains of one day become a problem: those from one stop towards another, or the whole network."""
    return await _import("gtfs", request, backend, report)


@router.post("/qetrc", summary="Import qETRC diagrams", **_described(QetrcUpload))
async def import_qetrc(request: Request, backend: Services, report: WithReport = False) -> Response:
    """The lines, trains and running times of qETRC or pyETRC become a network that repeats daily."""
    return await _import("qetrc", request, backend, report)


@router.post("/netzgrafik", summary="Import a Netzgrafik", **_described(NetzgrafikUpload))
async def import_netzgrafik(request: Request, backend: Services, report: WithReport = False) -> Response:
    """A file of Netzgrafik-Editor becomes a clock-face problem."""
    return await _import("netzgrafik", request, backend, report)


async def _import(kind: str, request: Request, backend: Services, report: bool) -> Response:
    try:
        reply = await backend.offload(import_reply, kind, await read_form(request), report, backend.limits)
    except InputError as error:
        offers: dict[str, Sequence[Output]] = {
            "choices": error.choices if isinstance(error, ChoiceError) else [],
            "ends": offered_ends(error),
        }
        refused = respond(request, error)
        details = json.loads(bytes(refused.body))
        details |= {name: [offer.model_dump() for offer in found] for name, found in offers.items() if found}
        return Response(json.dumps(details), refused.status_code, media_type=MEDIA_TYPE)
    return Response(reply.body, headers={REPORT_HEADER: reply.short_report}, media_type="application/json")
