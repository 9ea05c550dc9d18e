"""What a job's best solution is worth: its punctuality, its use of capacity, its train sets."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from railqubo.analysis.options import CapacityOptions, FleetOptions, SimulationOptions, read_options
from railqubo.analysis.reports import Capacity, Comparison, Simulation
from railqubo.analysis.train_sets.report import Fleet
from railqubo.errors import InputError, refusal
from service.http.spec import refusals
from service.routes.dependencies import OtherSolved, Services, Solved
from service.routes.exports import as_file, blaming_parameters, described
from service.tasks.analysis import compare_jobs, count_sets, draw_delays, measure_job, simulate_job
from service.tasks.uploads import read_form

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["analysis"])

_PARAMETERS = ("runs", "seed", "route", "from", "to", "start", "end", "like", "allowance_s")
_REFUSALS = refusals(409, 413, 422)
_TABLE = {
    "type": "string",
    "format": "binary",
    "description": "CSV or a workbook, with planned and actual times.",
}
_UPLOAD = {"type": "object", "properties": {"observed": _TABLE}}


class CapacityQuery(CapacityOptions):
    """Its times are checked afterwards, which gives a sentence in place of a pattern."""

    start: str | None = Field(default=None, max_length=200, examples=["07:00"])
    """When the window begins. Default: an hour before its end, or else the busiest hour."""
    end: str | None = Field(default=None, max_length=200, examples=["09:00"])
    """Trains that enter at this time no longer count. Default: an hour after the start."""

    def checked(self) -> CapacityOptions:
        try:
            return read_options(CapacityOptions, self.model_dump())
        except InputError as error:
            raise blaming_parameters(error, _PARAMETERS) from None


class SimulationQuery(SimulationOptions):
    by_call: bool = False
    """Gives each train its mean delay at every station, as `delays_s`."""


class DrawnSimulation(SimulationOptions):
    route: list[str] | None = Field(default=None, max_length=1_000)
    """The ends of the route to draw, and any stations between, by id or name. Default: the busiest."""


@router.get("/simulate", summary="Simulate delays", response_model=Simulation, responses=_REFUSALS)
async def simulate(
    solved: Solved, backend: Services, options: Annotated[SimulationQuery, Query()]
) -> Response:
    """Runs the best solution on many days with small random delays, on which trains keep their order."""
    return _as_json(await _offloaded(backend, simulate_job, solved, options, None, options.by_call))


@router.post(
    "/simulate",
    summary="Fit the disturbances to observed times",
    response_model=Simulation,
    responses=_REFUSALS,
    openapi_extra={"requestBody": {"content": {"multipart/form-data": {"schema": _UPLOAD}}}},
)
async def simulate_observed(
    request: Request, solved: Solved, backend: Services, options: Annotated[SimulationOptions, Query()]
) -> Response:
    """Simulates with the disturbances that fit the table best, and gives the observed figures too."""
    form = await read_form(request)
    if len(form.files) > 1:
        raise refusal("Give one table of observed times. It may hold several days.", "/observed")
    if "observed" in form.options:
        raise refusal("`observed` must be a file. With curl, put @ before its path.", "/observed")
    fields = {
        name: int(text) if text.isdecimal() and len(text) < 20 else text
        for name, text in form.options.items()
    }
    options = read_options(SimulationOptions, options.model_dump() | fields)
    return _as_json(
        await _offloaded(backend, simulate_job, solved, options, next(iter(form.files), None), False)
    )


@router.get(
    "/simulate.svg", summary="Draw the expected delays", **described(".svg", "A time-distance diagram.")
)
async def draw_simulation(
    solved: Solved, backend: Services, options: Annotated[DrawnSimulation, Query()]
) -> Response:
    """Each line is coloured by its mean delay, and the places that pass on most delay are numbered."""
    drawing = await _offloaded(backend, draw_delays, solved, options, options.route)
    return as_file(drawing, solved, "simulate.svg")


@router.get("/capacity", summary="Measure occupancy", response_model=Capacity, responses=_REFUSALS)
async def capacity(solved: Solved, backend: Services, options: Annotated[CapacityQuery, Query()]) -> Response:
    """How full the best solution makes a stretch and its sections. With `like`, the extra trains that fit."""
    return _as_json(await _offloaded(backend, measure_job, solved, options.checked(), False))


@router.get(
    "/capacity.svg", summary="Chart the occupancy", **described(".svg", "A chart by section and hour.")
)
async def draw_capacity(
    solved: Solved, backend: Services, options: Annotated[CapacityQuery, Query()]
) -> Response:
    """The occupancy of each section of the stretch in each hour."""
    return as_file(
        await _offloaded(backend, measure_job, solved, options.checked(), True), solved, "capacity.svg"
    )


@router.get("/fleet", summary="Count the train sets", response_model=Fleet, responses=_REFUSALS)
async def fleet(solved: Solved, backend: Services, options: Annotated[FleetOptions, Query()]) -> Response:
    """The fewest sets that can work the best solution as it stands, and their rotations."""
    return _as_json(await _offloaded(backend, count_sets, solved, options, ".json"))


@router.get("/fleet.svg", summary="Chart the rotations", **described(".svg", "A row for each rotation."))
async def draw_fleet(
    solved: Solved, backend: Services, options: Annotated[FleetOptions, Query()]
) -> Response:
    """The trains that each set works through the day."""
    return as_file(await _offloaded(backend, count_sets, solved, options, ".svg"), solved, "fleet.svg")


@router.get(
    "/fleet.xlsx", summary="Download the rotations as XLSX", **described(".xlsx", "An Excel workbook.")
)
async def get_fleet_xlsx(
    solved: Solved, backend: Services, options: Annotated[FleetOptions, Query()]
) -> Response:
    """A row for each train of each rotation, and the sets that stand at each station overnight."""
    return as_file(await _offloaded(backend, count_sets, solved, options, ".xlsx"), solved, "fleet.xlsx")


@router.get("/compare/{other_id}", summary="Compare two jobs", response_model=Comparison, responses=_REFUSALS)
async def compare(solved: Solved, other: OtherSolved, backend: Services) -> Response:
    """This job's best solution is plan A. To test a variant, post it with this job as `warm_start.job_id`."""
    return _as_json(await _offloaded(backend, compare_jobs, solved, other))


async def _offloaded(backend: Services, task: Callable[..., bytes], *arguments: Any) -> bytes:
    try:
        return await backend.offload(task, *arguments)
    except InputError as error:
        raise blaming_parameters(error, _PARAMETERS) from None


def _as_json(body: bytes) -> Response:
    return Response(body, media_type="application/json")
