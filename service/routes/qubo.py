"""For Ising machines: a problem's QUBO, its samples back as a checked solution, and the samplers on offer."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from railqubo.exchange.documents import BinaryQuadraticModel, IsingMatrix, QuboFormat
from railqubo.job import SamplerInfo, SamplerList
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.problem.base import Model
from railqubo.problem.loader import read_json
from railqubo.problem.validation.faults import Faults, quoted, suggestion
from railqubo.runtime.request import problem_of, read_problem
from railqubo.solution import Solution
from service.examples import small_examples
from service.http.spec import json_body
from service.routes.dependencies import Body, Owner, Services

router = APIRouter(prefix="/v1", tags=["qubo"])

_FORMATS = "`json`: what dimod loads. `qubo`: qbsolv's text. `ising`: an 8-bit matrix for CIM hardware."
_TERMS = [[0, 0, -1], [1, 1, -1], [2, 2, -1], [0, 2, 4]]
_DECODE_EXAMPLE = {"problem": {"model": "qubo", "size": 3, "terms": _TERMS}, "samples": ["110", "101"]}


class DecodeRequest(Model):
    """A problem, and samples of its QUBO."""

    problem: Annotated[Problem, Field(discriminator="model")]
    """The problem that was exported, unchanged."""
    samples: list[list[int] | str | dict[str, int]] | dict[str, Any]
    """A serialised dimod SampleSet, or a list of samples. Each is a list of bits, a string of bits, an object
    that maps variable names to bits, or a list of the Ising matrix's spins, the extra one last."""


@router.post(
    "/qubo",
    summary="Export a problem's QUBO",
    response_model=BinaryQuadraticModel | IsingMatrix,
    responses={200: {"description": "The QUBO.", "content": {"text/plain": {"schema": {"type": "string"}}}}},
    openapi_extra=json_body(examples=small_examples()),
)
async def export_qubo(
    body: Body,
    backend: Services,
    form: Annotated[QuboFormat, Query(alias="format", description=_FORMATS)] = "json",
) -> Response:
    """The same problem always gives the same QUBO. `solver.penalty` sets λ; without it λ is derived."""
    document = await backend.offload(_export, body, form, backend.limits)
    return Response(document, media_type="text/plain" if form == "qubo" else "application/json")


@router.post(
    "/qubo/decode",
    summary="Decode samples of a QUBO",
    response_model=Solution,
    openapi_extra=json_body(DecodeRequest, {"bit strings": _DECODE_EXAMPLE}),
)
async def decode_samples(body: Body, backend: Services) -> Response:
    """Repairs and checks each sample, and returns the best. `solver` says which, and what repair changed."""
    return Response(await backend.offload(_decode, body, backend.limits), media_type="application/json")


# These two run in a helper process, and import the compilers there: Numba would slow the API's start.
def _export(body: bytes, form: QuboFormat, limits: Limits) -> bytes:
    problem = read_problem(body, limits)
    from railqubo.exchange import qubo_writer

    return qubo_writer.export_qubo(problem, form, limits)


def _decode(body: bytes, limits: Limits) -> bytes:
    request = _decode_request(read_json(body, limits))
    problem = problem_of(request["problem"], limits, "/problem")
    from railqubo.exchange.decoder import decode

    return decode(problem, request["samples"], limits).model_dump_json().encode()


def _decode_request(value: Any) -> dict[str, Any]:
    faults, fields = Faults(), DecodeRequest.model_fields
    request = value if isinstance(value, dict) and "model" not in value else {}
    for name in sorted(fields.keys() - request.keys()):
        faults.add((name,), f'"{name}" is missing. Send {{"problem": ..., "samples": [...]}}.')
    for name in [name for name in request if name not in fields]:
        faults.add((name,), f"There is no field {quoted(name)} here.{suggestion(name, fields)}")
    faults.raise_any()
    return request


@router.get("/samplers", summary="List the registered samplers")
async def list_samplers(_: Owner, backend: Services) -> SamplerList:
    """Each can take the simulated CIM's place, as `solver.sampler`. How it is set up is never shown."""
    registered = sorted(backend.settings.samplers.items())
    return SamplerList(
        samplers=[SamplerInfo(name=name, description=entry.description) for name, entry in registered]
    )
