"""Lays further tracks where the trains of a published day run side by side."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import median

from railqubo.checker.wording import counted
from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.inference.problem.running_times import RunningTimes, course_of
from railqubo.importers.inference.problem.runs import History, Pair, Run, unordered
from railqubo.importers.inference.problem.track_choice import side_by_side
from railqubo.importers.report import Journal
from railqubo.problem.network import MOST_TRACKS, Section, SectionTrack
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.remedies import remedy

# A mistyped time takes from one leg what it gives to the next. No train is twice as fast as its own pace.
_SLIP_S, _SLIP_SHARE = 120, 0.5


def further_tracks(
    day: Day, usual: RunningTimes, history: History, least: int, journal: Journal
) -> dict[int, int | list[SectionTrack]]:
    """The `tracks` of each double-track section on which trains come less than `least` apart.

    Each direction gets as many as it needs, with the ids that a count of tracks would give them.
    """
    passages, railway = day.passages, day.passages.railway
    pairs = _without_slips(day.clashes(least), day, history.runs, usual, journal)
    pairs = [pair for pair in pairs if _may_widen(railway, passages.way[pair[0]], history.stated)]
    needs = defaultdict[int, list[int]](lambda: [1, 1])
    for way, lanes in side_by_side(passages, pairs).items():
        counts, side = needs[railway.ways[way].section], not railway.ways[way].is_forward
        counts[side] = min(max(lanes.values()) + 1, MOST_TRACKS - counts[not side])
    causes = defaultdict(list)
    for pair in pairs:
        causes[passages.section[pair[0]]].append(pair)
    for section, counts in sorted(needs.items()):
        _note(day, section, sum(counts), causes[section], least, journal)
    return {section: _tracks(*counts) for section, counts in needs.items()}


def with_tracks(
    sections: Sequence[Section] | None, railway: Railway, tracks: dict[int, int | list[SectionTrack]]
) -> list[Section]:
    listed = sections or [
        Section.model_validate({"from": railway.ids[span.start], "to": railway.ids[span.end]})
        for span in railway.sections
    ]
    return [s.model_copy(update={"tracks": tracks[n]}) if n in tracks else s for n, s in enumerate(listed)]


def _may_widen(railway: Railway, way: int, stated: Collection[Pair]) -> bool:
    """A station that names its tracks, or has no crossovers, says which tracks its sections have."""
    ends = [railway.stations[end] for end in railway.ends(way)]
    is_fixed = any(end.crossovers is False or end.stop_tracks for end in ends)
    return not (is_fixed or unordered(ends[0].id, ends[1].id) in stated)


def _tracks(forward: int, backward: int) -> int | list[SectionTrack]:
    if forward == backward:
        return 2 * forward
    numbers = sorted([*range(1, 2 * forward, 2), *range(2, 2 * backward + 1, 2)])
    return [SectionTrack(id=str(n), direction="forward" if n % 2 else "backward") for n in numbers]


def _without_slips(
    pairs: Sequence[tuple[int, int]],
    day: Day,
    published: Sequence[Run],
    usual: RunningTimes,
    journal: Journal,
) -> list[tuple[int, int]]:
    passages, involved, doubtful = day.passages, {at for pair in pairs for at in pair}, set[int]()
    message = (
        "These times look like slips in the file: the train would be far too fast on one side of the station "
        "and slow on the other, and it clashes with another there. No track is added. Correct the file."
    )
    for number in sorted({int(passages.train[at]) for at in involved}):
        run, first = published[number], int(passages.firsts[number])
        for before, at, after in _slips(run, usual):
            if beside := involved.intersection(range(first + before, first + after)):
                doubtful |= beside
                time = to_text(run.visits[run.stations.index(run.route[at])].departure)
                journal.warn("slip", message, [f"{run.id} at {journal.title(run.route[at])} {time}"])
    return [pair for pair in pairs if doubtful.isdisjoint(pair)]


def _slips(run: Run, usual: RunningTimes) -> list[tuple[int, int, int]]:
    """Where on its route a time cannot be right, between the listed calls before and after it."""
    course = course_of(run, usual.railway)
    pace = median(seconds / usual.over(leg) for leg, seconds in course)
    found, at = [], 0
    for one, other in pairwise(course):
        before, at = at, at + len(one[0].ways)
        (short, needed), (long, _) = sorted(
            (seconds - pace * usual.over(leg), pace * usual.over(leg)) for leg, seconds in (one, other)
        )
        if -short >= max(_SLIP_S, _SLIP_SHARE * needed) and -short / 2 <= long <= -short * 2:
            found.append((before, at, at + len(other[0].ways)))
    return found


def _note(
    day: Day, section: int, count: int, pairs: Sequence[tuple[int, int]], least: int, journal: Journal
) -> None:
    passages, railway = day.passages, day.passages.railway
    listed = [pair for pair in pairs if not any(map(day.is_estimated, pair))]
    first = min(listed or pairs, key=lambda pair: passages.enters[pair[1]])
    ends = " to ".join(journal.title(railway.ids[end]) for end in railway.sections[section][:2])
    trains = " and ".join(day.runs[passages.train[at]].id for at in first)
    basis = (
        ""
        if listed
        else " That rests on estimated passes, so the tracks may lie elsewhere between the stops."
    )
    message = (
        f"Trains overtake or run less than {least} s apart on these sections, so they are taken to have "
        f"further tracks.{basis} To set the tracks, give {remedy('sections')}."
    )
    others = f", and {counted(len(pairs) - 1, 'more pair')}" * (len(pairs) > 1)
    item = f"{ends} has {count} ({trains} at {to_text(int(passages.enters[first[1]]) // 60 * 60)}{others})"
    journal.add("guess", "further_tracks", message, items=[item])
