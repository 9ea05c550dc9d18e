"""Leads trains round a closure, by way of the stations that the planner names."""

from collections.abc import Collection, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from railqubo.checker.empty_runs import distances
from railqubo.checker.plan import positions_of
from railqubo.checker.wording import listed
from railqubo.checker.works import Blockage, Passage
from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import CloseSection
from railqubo.edits.pins import last_pinned
from railqubo.edits.works.replacing import Part, replace_train
from railqubo.edits.works.waiting import allow_cancelling
from railqubo.problem.couplings import coupled_stretch
from railqubo.problem.rail_problem import Link
from railqubo.problem.requests import request_of, run_alone
from railqubo.problem.st import CallWish
from railqubo.problem.timed_calls import TimedCall


def divert(day: Day, edit: CloseSection, caught: dict[str, Passage], blockage: Blockage) -> list[str]:
    """Returns the trains that are diverted. One that would lose less by waiting is not."""
    via = [day.position(station, f"via/{index}") for index, station in enumerate(edit.via)]
    detours = {name: _detour(day, name, passage, via, blockage) for name, passage in caught.items()}
    if caught and not any(detours.values()):
        places = listed([day.railway.name(position) for position in via])
        raise refusal("via", f"No route by way of {places} takes {listed(list(caught))} round the closure.")
    diverted, couplings = [], [link for link in day.links() if link.kind == "coupled"]
    for name, detour in detours.items():
        line, route = day.lines[name], [call.position for call in day.lines[name]]
        if not detour:
            continue
        leaves, rejoins = route.index(detour[0]), route.index(detour[-1])
        lost = [
            at
            for at, run in ((leaves, detour[:2]), (rejoins, detour[-2:]))
            if _lacks_platform(day, line[at], run)
        ]
        if {0, len(line) - 1}.intersection(lost):
            continue
        part = _rerouted(day, name, leaves, rejoins, detour, lost)
        if part.line[-1].arrival - line[-1].arrival < caught[name].wait_s:
            allow_cancelling(day, [name], blockage)
            part.train.drop_cost = day.trains[name].drop_cost
            replace_train(
                day,
                name,
                "diverted",
                [part],
                line[leaves - (leaves in lost) : rejoins + 1 + (rejoins in lost)],
            )
            for place in (day.railway.name(line[at].position) for at in lost):
                day.tell(
                    "no_platform", f"Diverted trains pass {place}, where the other route has no platform."
                )
            diverted.append(name)
    _couple_again(day, [link for link in couplings if link.from_ in diverted and link.to in diverted])
    return diverted


def _lacks_platform(day: Day, call: TimedCall, run: list[int]) -> bool:
    """Whether the train could no longer make this stop, if it came or went by this run."""
    railway, served = day.railway, day.railway.stations[call.position].stop_tracks
    tracks = {railway.ways[way].name for way in railway.onward[run[0], run[1]]}
    return call.stop and served is not None and tracks.isdisjoint(served)


def _couple_again(day: Day, links: list[Link]) -> None:
    """Portions that take the same way round stay one train on it."""
    for link in links:
        one, other = (
            coupled_stretch(link, day.railway, positions_of(day.lines[name]))
            for name in (link.from_, link.to)
        )
        if one and one == other:
            day.drop_links(link.from_, partial(_is_piece_of, link))
            day.add_link(link)


def _is_piece_of(whole: Link, link: Link) -> bool:
    return (link.kind, link.from_, link.to) == (whole.kind, whole.from_, whole.to)


def _detour(day: Day, name: str, passage: Passage, via: list[int], blockage: Blockage) -> list[int]:
    """From the station at which the train leaves its route to that at which it rejoins it. Empty if none."""
    route, found = [call.position for call in day.lines[name]], []
    before, after = route[last_pinned(day, name) + 1 : passage.first + 1], route[passage.last :]
    for points in (via, via[::-1]):
        detour = _path(day, points[0], before, route, blockage)[::-1]
        for goals in [*([point] for point in points[1:]), after]:
            onward = detour and _path(day, detour[-1], goals, [*route, *detour], blockage)
            detour = onward and detour + onward[1:]
        found += [detour] if detour and len(set(detour)) == len(detour) else []
    return min(found, key=len, default=[])


def _path(
    day: Day, start: int, goals: Sequence[int], barred: Collection[int], blockage: Blockage
) -> list[int]:
    """The shortest to the nearest goal, over open sections and through no barred station."""
    railway, avoided = day.railway, set(barred) - {start}
    kms = {
        number: max(railway.section_of(number).km or 1, 1e-3)
        for number, way in enumerate(railway.ways)
        if way.start not in avoided and {way[:2], way[1::-1]}.isdisjoint(blockage.runs)
    }
    far = distances(railway, start, kms)
    path = sorted((at for at in goals if at in far), key=far.__getitem__)[:1]
    while path and path[-1] != start:
        ways = {at: railway.neighbours[at][path[-1]] for at in railway.neighbours[path[-1]] if at in far}
        path.append(min((far[at] + kms[way], at) for at, way in ways.items() if way in kms)[1])
    return path[::-1]


def _rerouted(day: Day, name: str, leaves: int, rejoins: int, detour: list[int], lost: list[int]) -> Part:
    """It passes the stations of the detour and the `lost` stops, and stays due at its old times beyond."""
    train, wishes = day.trains[name], day.wishes(name)
    for at in lost:
        wishes[at] = CallWish(station=wishes[at].station, stop=False, run_s=wishes[at].run_s)
    runs = [{"run_s": _run_s(day, name, *run), "section_track": None} for run in pairwise(detour)]
    passed = [wishes[leaves], *(CallWish(station=day.station_id(at)) for at in detour[1:-1])]
    calls = [wish.model_copy(update=run) for wish, run in zip(passed, runs, strict=True)]
    fields: dict[str, Any] = {"calls": [*wishes[:leaves], *calls, *wishes[rejoins:]]}
    fields["must_stop"] = [name for name in train.must_stop if all(name != wishes[at].station for at in lost)]
    if train.may_stop is not None:
        fields["may_stop"] = [*train.may_stop, *(wish.station for wish in calls[1:])]
    train = train.model_copy(update=fields)
    line = run_alone(request_of(train, day.grades[train.grade], 0, day.railway), day.frame.time_step_s)
    return Part(train, line, line)


def _run_s(day: Day, name: str, here: int, there: int) -> int:
    """Its grade's time or, if that has none there, the slowest of the trains that run there."""
    railway, run = day.railway, (here, there)
    way = railway.ways[railway.neighbours[here][there]]
    if own := day.grades[day.trains[name].grade].running_time(way):
        return own
    times = [seconds for grade in day.grades.values() if (seconds := grade.running_time(way))] or [
        b.arrival - a.departure
        for line in day.lines.values()
        for a, b in pairwise(line)
        if (a.position, b.position) in (run, run[::-1])
    ]
    place = "between {} and {}".format(*map(railway.name, sorted(run)))
    if not times:
        raise refusal("via", f"No grade has a running time {place}. Give one to that of {name}.")
    day.tell(
        "borrowed_time",
        f"Grade {day.trains[name].grade} has no running time {place}, and takes the slowest there.",
    )
    return day.on_step(max(times))
