"""Names the closure for which a train of a kept day is cancelled."""

from collections.abc import Sequence

from railqubo.checker.wording import duration
from railqubo.checker.works import Blockage
from railqubo.problem import StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.requests import Request, run_alone
from railqubo.problem.times import to_text
from railqubo.solution import Unscheduled


def blame_closures(
    problem: StProblem, railway: Railway, requests: Sequence[Request], reasons: list[Unscheduled]
) -> list[Unscheduled]:
    """The `reasons` of these trains, with a closure in place of what is only its consequence."""
    ran = {train.id for train in (problem.warm_start and problem.warm_start.trains) or []}
    blockages = [Blockage(railway, window) for window in railway.maintenance] if ran else []
    held = {fleet.id for fleet in problem.fleets if fleet.end is not None}
    found = []
    for request, reason in zip(requests, reasons, strict=True):
        # One that costs nothing to leave out was no part of the day. One that must run has a better reason.
        if blockages and (request.drop_cost or (request.drop_cost is None and reason.rule == "route")):
            if request.fleet in held and reason.rule in ("fleet", "drop_cost"):
                reason = _for_its_set(railway, request, blockages[-1])
            elif request.fleet in held:
                message = f"{request.id} is cancelled after {blockages[-1]}: {reason.message}"
                reason = reason.model_copy(update={"message": message})
            reason = _caught(railway, request, blockages) or reason
        found.append(reason)
    return found


def _caught(railway: Railway, request: Request, blockages: Sequence[Blockage]) -> Unscheduled | None:
    line = run_alone(request)
    # The latest of the full closures comes first.
    for blockage in sorted(blockages, key=lambda own: not own.is_partial)[::-1]:
        if passage := blockage.catches(line):
            here, there = line[passage.first : passage.first + 2]
            time = to_text(here.departure)
            place = f"{railway.name(here.position)} at {time}"
            fate = f"would have to wait {duration(passage.wait_s)}"
            if blockage.is_partial:
                fate = "there is too little room on the open track"
            return Unscheduled(
                id=request.id,
                rule="maintenance",
                station=railway.ids[here.position],
                to_station=railway.ids[there.position],
                time=time,
                message=f"{request.id} is cancelled for {blockage}: it is to leave {place}, and {fate}.",
            )
    return None


def _for_its_set(railway: Railway, request: Request, blockage: Blockage) -> Unscheduled:
    origin, time = request.calls[0].position, to_text(request.desired)
    message = (
        f"{request.id} is cancelled for {blockage}: no set is left to work it from {railway.name(origin)} at "
        f"{time} and still be where it is needed afterwards."
    )
    return Unscheduled(id=request.id, rule="fleet", station=railway.ids[origin], time=time, message=message)
