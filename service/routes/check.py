"""Judges a timetable by the rules of its problem."""

from typing import Annotated, Literal

from fastapi import APIRouter, Response
from pydantic import Field

from railqubo.problem import Problem
from railqubo.problem.base import Model
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain
from railqubo.report import CheckReport
from service.examples import small_examples
from service.http.spec import json_body
from service.routes.dependencies import Body, Services
from service.tasks.check import check_request

router = APIRouter(tags=["check"])


class CheckRequest(Model):
    """A problem, and an answer to it from anywhere."""

    problem: Annotated[Problem, Field(discriminator="model")]
    """The rules to judge by."""
    trains: list[TimetabledTrain] | None = None
    """Absent: model KP checks all candidates together, and model ST the input and the fixed trains."""
    rotations: list[Rotation] | None = None
    """With fleets. Absent: the rotations that need the fewest sets are judged."""
    bits: list[Literal[0, 1]] | None = None
    """Model QUBO: the value of each variable."""


@router.post(
    "/v1/check",
    summary="Check a timetable",
    response_model=CheckReport,
    openapi_extra=json_body(
        CheckRequest, {name: {"problem": value} for name, value in small_examples().items()}
    ),
)
async def check_timetable(body: Body, backend: Services) -> Response:
    """Lists the broken rules, and recomputes the objective. A timetable that is not valid still gets 200."""
    return Response(await backend.offload(check_request, body, backend.limits), media_type="application/json")
