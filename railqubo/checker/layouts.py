"""The rules `section_track` and `reversal`, which each train keeps by itself."""

from collections.abc import Iterator
from itertools import pairwise

from railqubo.checker.closures import Closures
from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration, listed
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import Line, TimedCall, shifted, ways_along
from railqubo.problem.times import to_text
from railqubo.problem.validation.layouts import why_no_track


def has_layout_rules(railway: Railway) -> bool:
    """Whether any line could break one."""
    return railway.has_choices or any(
        s.stop_tracks or s.sides or s.crossovers is False for s in railway.stations
    )


def check_layouts(railway: Railway, planned: Lines, log: Log) -> None:
    for name, line in planned.items() if has_layout_rules(railway) else ():
        check_layout(railway, name, line, log)


def check_layout(railway: Railway, name: str, line: Line, log: Log) -> None:
    ways = ways_along(railway, line)
    for index, call in enumerate(line):
        station, place = railway.stations[call.position], railway.name(call.position)
        if not (station.stop_tracks or station.crossovers is False):
            continue
        used = list(dict.fromkeys(railway.ways[way].name for way in ways[max(index - 1, 0) : index + 1]))
        if len(used) > 1 and station.crossovers is False:
            message = (
                f"{name} changes from track {used[0]} to track {used[1]} at {place}, which has no crossovers."
            )
            log.add("section_track", [name], message, at=call.position, time=call.arrival)
        bare = [track for track in used if track not in (station.stop_tracks or used)]
        if call.stop and bare:
            message = (
                f"{name} stops at {place} on track {bare[0]}, which has no platform there. "
                f"Trains stop on {listed(station.stop_tracks or [])}."
            )
            log.add("section_track", [name], message, at=call.position, time=call.arrival)
    for way, call in _wrong_ways_without_cause(railway, line, ways):
        message = (
            f"{name} runs {railway.between(way)} at {to_text(call.departure)}, against the direction of that "
            "track. That is allowed only while the other track is closed."
        )
        log.add("section_track", [name], message, way=way, time=call.departure)
    for call in hurried_reversals(railway, line):
        needed_s, stands_s = railway.stations[call.position].reverse_s or 0, call.departure - call.arrival
        message = (
            f"{name} reverses at {railway.name(call.position)}, which takes a stop of {duration(needed_s)}, "
            + (f"but stands for {duration(stands_s)}." if call.stop else "but is marked as passing.")
        )
        log.add(
            "reversal", [name], message, (needed_s, stands_s, "seconds"), at=call.position, time=call.arrival
        )


def shifts_on_the_tracks(railway: Railway, line: Line, shifts: list[int]) -> list[int]:
    """Those by which the line can be moved and keep these rules. Only a wrong way depends on the time."""

    def fits(shift: int) -> bool:
        log = Log(railway)
        check_layout(railway, "", shifted(line, shift), log)
        return not log.count

    if any(railway.ways[way].is_wrong for way in ways_along(railway, line)):
        return list(filter(fits, shifts))
    return shifts if fits(0) else []


def hurried_reversals(railway: Railway, line: Line) -> Iterator[TimedCall]:
    for index in range(1, len(line) - 1):
        call = line[index]
        if (needed_s := railway.stations[call.position].reverse_s) is not None:
            is_hurried = not call.stop or call.departure - call.arrival < needed_s
            if is_hurried and railway.reverses(
                call.position, line[index - 1].position, line[index + 1].position
            ):
                yield call


def _wrong_ways_without_cause(railway: Railway, line: Line, ways: list[int]) -> list[tuple[int, TimedCall]]:
    wrong = {
        call.position: (way, call)
        for way, call in zip(ways, line, strict=False)
        if railway.ways[way].is_wrong
    }
    for window, runs in railway.single_lines if wrong else ():
        passage = [(here, there) for here, there in pairwise(line) if (here.position, there.position) in runs]
        if (
            passage
            and Closures([window]).first_closed(passage[0][0].departure, passage[-1][1].arrival) is not None
        ):
            for here, _ in passage:
                wrong.pop(here.position, None)
    return list(wrong.values())


def check_track_names(railway: Railway, train: TrainLine, line: Line, log: Log) -> None:
    """Each `section_track` that is written must be one that the train can take."""
    names = {call.station: call.section_track for call in train.calls if call.section_track}
    for here, there in pairwise(line) if names else ():
        name = names.get(railway.ids[here.position])
        if name and (reason := why_no_track(railway, here.position, there.position, name)):
            way = railway.neighbours[here.position][there.position]
            message = f"{train.id} cannot take its track at {to_text(here.departure)}. {reason}"
            log.add("section_track", [train.id], message, way=way, time=here.departure)
