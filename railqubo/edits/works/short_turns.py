"""Cuts trains at the stations on either side of a closure. Their fleet finds the new turns."""

from collections import defaultdict
from itertools import count
from typing import Any, NamedTuple

from railqubo.checker.works import Blockage, Passage, buses
from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import CloseSection
from railqubo.edits.pins import last_pinned
from railqubo.edits.redrawing import with_stops
from railqubo.edits.works.replacing import Part, replace_train
from railqubo.edits.works.waiting import allow_cancelling
from railqubo.problem.alterations import AlterationKind
from railqubo.problem.timed_calls import Line, shifted
from railqubo.problem.times import to_text

# A train waits for the line to open if that is brief or, to even the count, bearable.
_BRIEF_S, _BEARABLE_S = 900, 1_800
# A train that runs no further than this from the closure's hours may be cut to even the count.
_NEAR_S = 3_600
_ARRIVAL = ("earliest_arrival", "latest_arrival", "due_arrival")
_DEPARTURE = ("earliest_departure", "latest_departure", "due_departure", "run_s", "section_track")


class _Cut(NamedTuple):
    wait_s: int
    """For the line to open. For a train that is not caught: how far it is from that, negated."""
    name: str
    ends: int
    resumes: int
    """The indices of the two calls between which it does not run."""


def cut_short(day: Day, edit: CloseSection, caught: dict[str, Passage], blockage: Blockage) -> list[str]:
    """Returns the trains that are cut."""
    served = {call.position for line in day.lines.values() for call in line if call.stop}
    named = _named(day, edit, blockage)
    gaps = defaultdict[tuple[str | None, int, int], tuple[list[_Cut], list[_Cut]]](lambda: ([], []))
    for name, line in day.lines.items():
        passage, train = blockage.passage(line), day.trains[name]
        if not (passage and train.fleet and day.grades[train.grade].passenger):
            continue
        ends = _turning(day, line, range(passage.first, -1, -1), named, served)
        resumes = _turning(day, line, range(passage.last, len(line)), named, served)
        if last_pinned(day, name) < ends and day.last_left(name) < passage.first:
            here, there = line[ends].position, line[resumes].position
            both = gaps[train.fleet, min(here, there), max(here, there)]
            both[here > there].append(_Cut(passage.wait_s, name, ends, resumes))
    cuts = [cut for both in gaps.values() for cut in _even(*both)]
    used = {
        day.lines[cut.name][at].position
        for both in gaps.values()
        for own in both
        for cut in own
        for at in cut[2:]
    }
    if idle := [index for index, position in enumerate(named) if position not in used]:
        message = (
            f"{day.railway.name(named[idle[0]])} is the last named station before the closure for no train."
        )
        raise refusal(f"turn_at/{idle[0]}", message)
    # One that runs only within the gap has no part left.
    cuts = [cut for cut in cuts if cut.ends or cut.resumes < len(day.lines[cut.name]) - 1]
    names, known = [cut.name for cut in cuts], len(day.frame.alterations)
    allow_cancelling(day, names, blockage, swaps=True)
    for cut in cuts:
        cut_between(day, cut.name, cut.ends, cut.resumes)
    for bus in buses(day.frame.alterations[known:], day.railway):
        day.tell("buses", bus.message)
    if caught and not cuts:
        day.tell(
            "no_short_turn", "No train can turn short: none comes the other way to take over its journey."
        )
    return names


def _named(day: Day, edit: CloseSection, blockage: Blockage) -> list[int]:
    positions = [day.position(station, f"turn_at/{index}") for index, station in enumerate(edit.turn_at)]
    for index, position in enumerate(positions):
        is_inside = sum(here == position for here, _ in blockage.runs) > 1
        if reason := "it lies within the closure" if is_inside else _why_no_turn(day, position):
            raise refusal(f"turn_at/{index}", f"No train can turn at {day.railway.name(position)}: {reason}.")
    return positions


def _why_no_turn(day: Day, position: int) -> str | None:
    railway, station = day.railway, day.railway.stations[position]
    ways = railway.neighbours[position].values()
    if station.crossovers is False and not all(railway.section_of(way).is_single for way in ways):
        return "it has no crossovers"
    return "no set can stand there" if 0 in (station.tracks, station.max_dwell_s, station.stabling) else None


def _turning(day: Day, line: Line, outwards: range, named: list[int], served: set[int]) -> int:
    """The call nearest to the closure at which the train can turn, or else the end of its route."""

    def fits(at: int) -> bool:
        position, neighbour = line[at].position, line[at + outwards.step].position
        groups = [day.railway.track_group(position, *way) for way in ((neighbour, None), (None, neighbour))]
        has_tracks = all(group is None or group.capacity for group in groups)
        return position in served and has_tracks and not _why_no_turn(day, position)

    wanted = [at for at in outwards if line[at].position in named]
    return (wanted or [at for at in outwards[:-1] if fits(at)] or outwards[-1:])[0]


def _even(one_way: list[_Cut], other_way: list[_Cut]) -> list[_Cut]:
    """Equally many in each direction, since each set that turns back takes over one train."""
    ways = sorted(one_way, reverse=True), sorted(other_way, reverse=True)
    fewer, more = sorted(ways, key=lambda cuts: sum(cut.wait_s > _BRIEF_S for cut in cuts))
    number = sum(cut.wait_s > _BRIEF_S for cut in fewer)
    for cut, other in zip(more[number:], fewer[number:], strict=False):
        number += cut.wait_s > _BEARABLE_S and other.wait_s >= -_NEAR_S
    return more[:number] + fewer[:number]


def cut_between(day: Day, name: str, ends: int, resumes: int, kind: AlterationKind = "cut_short") -> None:
    """The train no longer runs between the calls of these two indices."""
    line, wishes, train, parts = day.lines[name], day.wishes(name), day.trains[name], list[Part]()
    turning: dict[str, Any] = {"stop": True, "operational": False, "min_dwell_s": None, "max_dwell_s": None}

    def stopping(whole: Line, at: int) -> Line:
        return whole if whole[at].stop else with_stops(day, name, whole, {at: 0}, waits=False)

    def head(whole: Line) -> Line:
        *calls, last = stopping(whole, ends)[: ends + 1]
        return [*calls, last._replace(departure=last.arrival, section_track=0)]

    def tail(whole: Line) -> Line:
        first, *calls = stopping(whole, resumes)[resumes:]
        return shifted(
            [first._replace(arrival=first.departure), *calls], whole[resumes].departure - first.departure
        )

    earlier = day.earlier_line(name)
    if ends:
        due = {"due_arrival": wishes[ends].due_arrival or to_text(head(line)[-1].arrival)}
        calls = [*wishes[:ends], wishes[ends].model_copy(update=turning | dict.fromkeys(_DEPARTURE) | due)]
        parts.append(Part(train.model_copy(update={"calls": calls}), head(line), head(earlier)))
    if resumes < len(line) - 1:
        leaves = wishes[resumes].earliest_departure or to_text(line[resumes].departure)
        first = wishes[resumes].model_copy(
            update=turning | dict.fromkeys(_ARRIVAL) | {"earliest_departure": leaves}
        )
        fields = {
            "id": _next_id(day, name) if ends else name,
            "departure": leaves,
            "calls": [first, *wishes[resumes + 1 :]],
        }
        parts.append(Part(train.model_copy(update=fields), tail(line), tail(earlier)))
    replace_train(day, name, kind, parts, line[ends : resumes + 1])


def _next_id(day: Day, name: str) -> str:
    stem = day.number_of(name)[:190]
    names = (stem + ("bcdefghijk"[n] if n < 10 else f"-{n + 2}") for n in count())
    return next(new for new in names if new not in day.trains and new not in day.fixed)
