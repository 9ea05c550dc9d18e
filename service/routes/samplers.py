"""Lists the samplers that a request may name."""

from fastapi import APIRouter

from railqubo.job import SamplerInfo, SamplerList
from service.routes.dependencies import Owner, Services

router = APIRouter(prefix="/v1/samplers", tags=["qubo"])


@router.get("", summary="List the registered samplers")
async def list_samplers(_: Owner, backend: Services) -> SamplerList:
    """Each can take the simulated CIM's place, as `solver.sampler`. How it is set up is never shown."""
    registered = sorted(backend.settings.samplers.items())
    return SamplerList(
        samplers=[SamplerInfo(name=name, description=entry.description) for name, entry in registered]
    )
