"""A job's best solution for people to read: print layouts and workbooks."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from railqubo.exporters.formats import ExportOptions
from service.routes.dependencies import Services, Solved
from service.routes.exports import RouteNames, StationName, described, download

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["exports"])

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


@router.get("/diagram.html", summary="Print the diagram", **_PAGE)
async def get_diagram_html(
    solved: Solved,
    backend: Services,
    route: RouteNames = None,
    page_hours: Annotated[int, Query(description="The hours on a page.", ge=1, le=24)] = 4,
) -> Response:
    """The time-distance diagram of one route, by default the busiest, in pages of a few hours."""
    return await download(solved, backend, "diagram.html", ExportOptions(route=route, page_hours=page_hours))
