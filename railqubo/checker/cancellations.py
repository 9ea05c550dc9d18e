"""Names the root cause for which a train is cancelled: a closure, or what stops its train set."""

from collections.abc import Sequence

from railqubo.checker.obstacles import explain_left_out
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration
from railqubo.checker.works import Blockage
from railqubo.problem import StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.requests import run_alone
from railqubo.problem.resolved import Request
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


def trace_sets(
    problem: StProblem, railway: Railway, running: Lines, attempts: Lines, reasons: list[Unscheduled]
) -> list[Unscheduled]:
    """The `reasons`, where a train that turns from one that is out also gets the cause of that."""
    own = {reason.id: reason for reason in reasons}
    turns = (link for link in problem.links if link.kind == "turn")
    feeders = {link.to: link.from_ for link in turns if link.from_ in own and link.to in own}
    roots: dict[str, Unscheduled | None] = {}
    for name in feeders:
        chain = dict[str, None]()
        while name in feeders and name not in chain and name not in roots:
            chain[name], name = None, feeders[name]
        if name in chain:
            # Each train of a ring blames the one before, so they are judged as if all ran.
            ring = {one: attempts[one] for one in chain if one in attempts}
            found = explain_left_out(problem, railway, {**running, **ring}, ring)
            causes = {one: cause for one, cause in found.items() if cause.rule != "link"} or found
            own |= causes
            root = None
            for one in [*reversed(chain)] * 2:
                roots[one] = root = causes.get(one, root)
        else:
            roots |= dict.fromkeys(chain, roots.get(name, own[name]))
    for name, root in roots.items():
        if root and root.id != name and own[name].rule == "link" and own[name].message != root.message:
            cause = f"The cause is that {root.message}" if root.message.startswith(root.id) else root.message
            message = f"{name} has no train set: it turns from {feeders[name]}, which does not run. {cause}"
            trains = list(dict.fromkeys([feeders[name], root.id]))
            own[name] = own[name].model_copy(update={"message": message, "trains": trains})
    return list(own.values())
