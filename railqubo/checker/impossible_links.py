"""Links of model ST that can never hold, and the trains that therefore cannot run."""

from collections.abc import Mapping

from railqubo.checker.closures import Span
from railqubo.checker.links import allowed_gap, hard_links
from railqubo.checker.log import Log
from railqubo.checker.reach import EventName, Reach
from railqubo.checker.stays import held_s
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration, listed
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.services import requested_trains
from railqubo.problem.st import StProblem
from railqubo.problem.timed_calls import Line

_Windows = dict[tuple[int, EventName], Span]


def check_possible_links(
    problem: StProblem, railway: Railway, reaches: Mapping[str, Reach], fixed: Lines, log: Log
) -> set[str]:
    """Return the trains that can still run. `reaches` has those that could if they had no links."""
    linked = {name for link in problem.links for name in (link.from_, link.to)}
    windows = {name: reach.windows() for name, reach in reaches.items() if name in linked}
    windows |= {name: _fixed_windows(fixed[name]) for name in linked & fixed.keys()}
    optional = {train.id for train in requested_trains(problem) if train.drop_cost is not None}
    possible = {*reaches, *fixed}

    def rule_out(name: str, message: str, position: int | None = None) -> None:
        if name in possible:
            possible.remove(name)
            log.add("link", [] if name in fixed else [name], message, at=position)

    for link in hard_links(problem.links):
        if link.from_ not in windows or link.to not in windows or link.kind == "coupled":
            continue
        position = railway.positions[link.station] if link.station else next(iter(windows[link.to]))[0]
        reason = _why_never(link, position, windows, railway, problem.time_step_s)
        if reason and (name := _loser(link, optional, fixed)):
            ends = f"from {link.from_} to {link.to} at {railway.name(position)}"
            rule_out(name, f"The {link.kind} {ends} takes {allowed_gap(link)}, but {reason}.", position)
    successors = {link.from_: link.to for link in problem.links if link.kind == "turn"}
    for ring in [] if railway.period_s else _rings(successors):
        for name in ring:
            rule_out(
                name, f"The turns of {listed(ring)} form a ring, which only a repeating timetable can have."
            )
    for name in [name for name in successors if name not in possible]:
        while successors.get(name) in possible:
            rule_out(
                successors[name],
                f"{successors[name]} has no train set: it turns from {name}, which cannot run.",
            )
            name = successors[name]
    return possible


def _fixed_windows(line: Line) -> _Windows:
    windows: _Windows = {}
    for position, arrival, departure, *_ in line:
        windows[position, "arrival"] = arrival, arrival
        windows[position, "departure"] = departure, departure
    return windows


def _loser(link: Link, optional: set[str], fixed: Lines) -> str | None:
    """The train that cannot run if the link never holds. Of two that may both be left out, either can."""
    if link.kind == "turn":
        return link.to
    if link.from_ in optional:
        return None if link.to in optional else link.from_
    return link.from_ if link.to in fixed else link.to


def _why_never(
    link: Link, position: int, windows: dict[str, _Windows], railway: Railway, step: int
) -> str | None:
    first = windows[link.from_][position, "departure" if link.kind == "spacing" else "arrival"]
    second, period = windows[link.to][position, "departure"], railway.period_s
    least, most = second[0] - first[1], second[1] - first[0]
    # Planned times lie on the grid, and the period is a multiple of its step.
    shortest = link.min_s + (least - link.min_s) % step
    if link.max_s is not None and shortest > link.max_s:
        return f"the time step of {duration(step)} allows no such gap"
    lap = -((most - shortest) // period) * period if period else 0
    if most + lap < shortest or (link.max_s is not None and least + lap > link.max_s):
        times = f"{duration(least)}" if least == most else f"from {duration(least)} to {duration(most)}"
        return f"their times allow only {times}{', give or take whole periods' if period else ''}"
    if link.kind == "turn":
        previous, following = list(windows[link.from_])[-3][0], list(windows[link.to])[2][0]
        group = railway.track_group(position, previous, following)
        held = held_s(railway, position, max(shortest, least + lap))
        if group and (period or not group.capacity) and held > group.capacity * period:
            return "the station has too few tracks for the train set to wait on"
    return None


def _rings(successors: dict[str, str]) -> list[list[str]]:
    rings, left = [], dict(successors)
    for start in successors:
        chain = [start]
        while chain[-1] in left:
            chain.append(left.pop(chain[-1]))
        if len(chain) > 1 and chain[-1] == start:
            rings.append(chain[:-1])
    return rings
