"""A job's best solution as a spreadsheet, a GTFS feed, a diagram or a print layout."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from railqubo.errors import InputError, LimitError
from railqubo.exporters.formats import FORMATS, ExportOptions, export
from railqubo.exporters.gtfs.publication import FeedOptions
from railqubo.job import InputFault
from service.http.refusals import Refusal
from service.http.spec import refusals
from service.routes.dependencies import Services, Solved
from service.tasks.solved_job import SolvedJob

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["exports"])

# Opened by itself, an SVG or a print layout is a document of this origin. It may run no script.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_SHOWN_INLINE = (".svg", ".html")

RouteNames = Annotated[
    list[str] | None,
    Query(max_length=1_000, description="The route's ends and any stations between, by id or name."),
]
TrackId = Annotated[str | None, Query(description="Draws only what runs on the section tracks of this id.")]
IncludeFixed = Annotated[bool, Query(description="Also write the problem's fixed trains.")]
StationName = Annotated[str, Query(description="A station's id or name.")]


def described(suffix: str, description: str) -> dict[str, Any]:
    schema = {"type": "object" if suffix == ".pyetgr" else "string"} | (
        {"format": "binary"} if suffix in (".zip", ".xlsx") else {}
    )
    content = {FORMATS[suffix].partition(";")[0]: {"schema": schema}}
    return {
        "response_class": Response,
        "responses": {200: {"description": description, "content": content}, **refusals(409, 413, 422)},
    }


@router.get(
    "/timetable.csv", summary="Download the timetable as CSV", **described(".csv", "A row for each call.")
)
async def get_timetable_csv(
    solved: Solved, backend: Services, include_fixed: IncludeFixed = False
) -> Response:
    """The best solution so far. The file opens in Excel, and imports again without loss."""
    return await download(solved, backend, "timetable.csv", ExportOptions(include_fixed=include_fixed))


@router.get("/gtfs.zip", summary="Download the timetable as GTFS", **described(".zip", "A GTFS feed."))
async def get_gtfs(solved: Solved, backend: Services, options: Annotated[FeedOptions, Query()]) -> Response:
    """The best solution so far. It needs an agency, a time zone, a first day and the stations' coordinates.

    A day that was kept from a GTFS feed has them all.
    """
    return await download(solved, backend, "gtfs.zip", ExportOptions(**options.model_dump()))


@router.get(
    "/diagram.pyetgr", summary="Download the timetable for qETRC", **described(".pyetgr", "A qETRC diagram.")
)
async def get_qetrc(solved: Solved, backend: Services, include_fixed: IncludeFixed = False) -> Response:
    """The best solution so far, with its line and running times, in the JSON of qETRC and pyETRC."""
    return await download(solved, backend, "diagram.pyetgr", ExportOptions(include_fixed=include_fixed))


@router.get("/diagram.svg", summary="Draw the timetable", **described(".svg", "A time-distance diagram."))
async def get_diagram(
    solved: Solved, backend: Services, route: RouteNames = None, track: TrackId = None
) -> Response:
    """The best solution so far along one route, by default the busiest, with fixed trains and closures."""
    return await download(solved, backend, "diagram.svg", ExportOptions(route=route, track=track))


@router.get(
    "/platforms.svg", summary="Draw a station's tracks", **described(".svg", "A platform occupation chart.")
)
async def get_platforms(solved: Solved, backend: Services, station: StationName) -> Response:
    """Which train holds which track of a station, in the best solution so far."""
    return await download(solved, backend, "platforms.svg", ExportOptions(station=station))


async def download(solved: SolvedJob, backend: Services, name: str, options: ExportOptions) -> Response:
    suffix = name[name.index(".") :]
    try:
        body = await backend.offload(_export, solved, suffix, options)
    except InputError as error:
        raise blaming_parameters(error, ExportOptions.model_fields, suffix) from None
    return as_file(body, solved, name)


def as_file(body: bytes, solved: SolvedJob, name: str) -> Response:
    suffix = name[name.index(".") :]
    disposition = "inline" if suffix in _SHOWN_INLINE else "attachment"
    headers = {"Content-Disposition": f'{disposition}; filename="{solved.job.id[:8]}-{name}"'}
    if suffix in _SHOWN_INLINE:
        headers["Content-Security-Policy"] = _POLICY
    return Response(body, headers=headers, media_type=FORMATS[suffix])


def blaming_parameters(error: InputError, options: Iterable[str], suffix: str = "") -> Exception:
    """A fault in an option lies in the query, not in the problem."""
    parameters = {f"/{name}": name for name in options}
    faults = [
        InputFault(pointer="", parameter=parameters[fault.pointer], detail=fault.message)
        if fault.pointer in parameters
        else InputFault(pointer=fault.pointer, detail=fault.message)
        for fault in error.faults
    ]
    names = ", ".join(fault.parameter for fault in faults if fault.parameter)
    if not names:
        return error
    if isinstance(error, LimitError):
        return Refusal(413, faults[0].detail, errors=faults)
    detail = f"GTFS needs details that are missing or wrong. Give {names} in the query."
    return Refusal(422, detail if suffix == ".zip" else faults[0].detail, errors=faults)


def _export(solved: SolvedJob, suffix: str, options: ExportOptions) -> bytes:
    return export(solved.problem(), solved.solution(), suffix, options)


_PAGE, _WORKBOOK = described(".html", "A page to print."), described(".xlsx", "An Excel workbook.")


@router.get("/timetable.html", summary="Print the timetable", **_PAGE)
async def get_timetable_html(solved: Solved, backend: Services, route: RouteNames = None) -> Response:
    """A column for each train and a row for each station. Without `route`, all routes that have trains."""
    return await download(solved, backend, "timetable.html", ExportOptions(route=route))


@router.get("/timetable.xlsx", summary="Download the timetable as XLSX", **_WORKBOOK)
async def get_timetable_xlsx(solved: Solved, backend: Services, route: RouteNames = None) -> Response:
    """The tables of the printed timetable, with a sheet for each route and direction."""
    return await download(solved, backend, "timetable.xlsx", ExportOptions(route=route))


@router.get("/departures.html", summary="Print a station's departures", **_PAGE)
async def get_departures_html(solved: Solved, backend: Services, station: StationName) -> Response:
    """Each train that can be boarded at a station, with its track and its further stops."""
    return await download(solved, backend, "departures.html", ExportOptions(station=station))


@router.get("/departures.xlsx", summary="Download a station's departures as XLSX", **_WORKBOOK)
async def get_departures_xlsx(solved: Solved, backend: Services, station: StationName) -> Response:
    """The printed departure sheet, as a workbook."""
    return await download(solved, backend, "departures.xlsx", ExportOptions(station=station))


@router.get("/works-notice.html", summary="Print the works notice", **_PAGE)
async def get_works_notice_html(solved: Solved, backend: Services) -> Response:
    """For a re-planned day: the trains cancelled, cut short, diverted and re-timed, buses and turns."""
    return await download(solved, backend, "works-notice.html", ExportOptions(notice=True))


@router.get("/diagram.html", summary="Print the diagram", **_PAGE)
async def get_diagram_html(
    solved: Solved,
    backend: Services,
    route: RouteNames = None,
    page_hours: Annotated[int, Query(description="The hours on a page.", ge=1, le=24)] = 4,
    all_routes: Annotated[bool, Query(description="As many routes as it takes to show every train.")] = False,
) -> Response:
    """The time-distance diagram of one route, by default the busiest, in pages of a few hours."""
    options = ExportOptions(route=route, page_hours=page_hours, all_routes=all_routes)
    return await download(solved, backend, "diagram.html", options)
