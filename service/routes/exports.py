"""A job's best solution as a spreadsheet, a GTFS feed or a diagram."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from railqubo.errors import InputError
from railqubo.formats.exports import FORMATS, ExportOptions, export
from railqubo.job import InputFault
from service.dependencies import Services, Solved, SolvedJob
from service.refusals import Refusal
from service.spec import refusals

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["exports"])

# Opened by itself, an SVG is a document of this origin. It needs no script, so it may run none.
_SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _described(suffix: str, description: str) -> dict[str, Any]:
    schema = {"type": "string"} | ({"format": "binary"} if suffix == ".zip" else {})
    content = {FORMATS[suffix].partition(";")[0]: {"schema": schema}}
    return {
        "response_class": Response,
        "responses": {200: {"description": description, "content": content}, **refusals(409, 413, 422)},
    }


@router.get(
    "/timetable.csv", summary="Download the timetable as CSV", **_described(".csv", "A row for each call.")
)
async def get_timetable_csv(
    solved: Solved,
    backend: Services,
    include_fixed: Annotated[bool, Query(description="Also write the problem's fixed trains.")] = False,
) -> Response:
    """The best solution so far. The file opens in Excel, and imports again without loss."""
    return await _download(solved, backend, "timetable.csv", ExportOptions(include_fixed=include_fixed))


@router.get("/gtfs.zip", summary="Download the timetable as GTFS", **_described(".zip", "A GTFS feed."))
async def get_gtfs(solved: Solved, backend: Services, options: Annotated[ExportOptions, Query()]) -> Response:
    """The best solution so far. The agency, time zone, first day and stations' coordinates must be given."""
    try:
        return await _download(solved, backend, "gtfs.zip", options)
    except InputError as error:
        parameters = {f"/{name}": name for name in ExportOptions.model_fields}
        if not any(fault.pointer in parameters for fault in error.faults):
            raise
        faults = [
            InputFault(pointer="", parameter=parameters[fault.pointer], detail=fault.message)
            if fault.pointer in parameters
            else InputFault(pointer=fault.pointer, detail=fault.message)
            for fault in error.faults
        ]
        names = ", ".join(fault.parameter for fault in faults if fault.parameter)
        raise Refusal(
            422, f"GTFS needs details that are missing or wrong. Give {names} in the query.", errors=faults
        ) from None


@router.get("/diagram.svg", summary="Draw the timetable", **_described(".svg", "A time-distance diagram."))
async def get_diagram(solved: Solved, backend: Services) -> Response:
    """The best solution so far, with the fixed trains and the maintenance windows."""
    response = await _download(solved, backend, "diagram.svg", ExportOptions(), "inline")
    response.headers["Content-Security-Policy"] = _SVG_POLICY
    return response


async def _download(
    solved: SolvedJob, backend: Services, name: str, options: ExportOptions, disposition: str = "attachment"
) -> Response:
    suffix = name[name.index(".") :]
    body = await backend.offload(_export, solved, suffix, options)
    headers = {"Content-Disposition": f'{disposition}; filename="{solved.job.id[:8]}-{name}"'}
    return Response(body, headers=headers, media_type=FORMATS[suffix])


def _export(solved: SolvedJob, suffix: str, options: ExportOptions) -> bytes:
    return export(solved.problem(), solved.solution(), suffix, options)
