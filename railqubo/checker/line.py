"""The rules of the line, which hold for both models. Each is a sweep over trains in order of time."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

from railqubo.checker.closures import closures_by_way
from railqubo.checker.headways import Gate
from railqubo.checker.junctions import check_junctions
from railqubo.checker.layouts import check_layouts
from railqubo.checker.log import Log
from railqubo.checker.stays import stays_by_group
from railqubo.checker.track_names import TrackNames
from railqubo.checker.tracks import check_tracks
from railqubo.checker.traffic import Lines, Run, coupled_among, folded, runs_by_way
from railqubo.checker.wording import duration, other_train
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import UsedHeadway

_ARRIVAL = attrgetter("arrives")


class LineRules:
    def __init__(self, railway: Railway) -> None:
        self.railway, positions = railway, range(len(railway.stations))
        self.leaving = [Gate(railway, position, "departure") for position in positions]
        self.reaching = [Gate(railway, position, "arrival") for position in positions]
        self.closures = closures_by_way(railway)

    def check(
        self,
        planned: Lines,
        fixed: Lines,
        log: Log,
        links: Sequence[Link] = (),
        names: TrackNames | None = None,
    ) -> dict[str, UsedHeadway]:
        """Log every fault that involves a planned train, and return the smallest headways in use."""
        railway, groups_at = self.railway, defaultdict(list)
        couplings, stays = (
            coupled_among(links, railway, planned, fixed),
            stays_by_group(railway, links, planned, fixed),
        )
        runs = runs_by_way(railway, planned, fixed, couplings)
        each = runs_by_way(railway, planned, fixed) if couplings.runs else runs
        for group in stays:
            groups_at[group.position].append(group)
        smallest: dict[str, UsedHeadway] = {}
        for position, neighbours in enumerate(railway.neighbours):
            for group in groups_at[position]:
                check_tracks(railway, group, stays[group], names or {}, log)
            for way in (way for there in neighbours for way in railway.onward[position, there]):
                if way in runs:
                    self._check_following(way, runs[way], smallest, log)
                    self._check_maintenance(way, each[way], log)
                sharing = railway.sharing(way)
                if way == sharing[0] and (len(sharing) > 1 or railway.section_of(way).one_at_a_time):
                    self._check_occupation({own: runs.get(own, []) for own in sharing}, log)
        check_junctions(railway, runs, couplings, log)
        check_layouts(railway, planned, log)
        return dict(sorted(smallest.items()))

    def _check_following(self, way: int, runs: list[Run], smallest: dict[str, UsedHeadway], log: Log) -> None:
        period, (start, end) = self.railway.period_s, self.railway.ends(way)
        leaving = folded(runs, period)
        reaching = sorted(folded(runs, period, by_arrival=True), key=_ARRIVAL)
        self.leaving[start].check(leaving, smallest, log)
        self.reaching[end].check(reaching, smallest, log)
        if period or reaching != leaving:
            self._check_order(way, leaving, log)

    def _check_order(self, way: int, runs: list[Run], log: Log) -> None:
        """Runs that leave together are sorted by arrival, so neither counts as overtaking the other."""
        ahead: dict[bool, list[Run]] = {False: [], True: []}
        for run in runs:
            leaves, arrives, is_fixed = run.leaves, run.arrives, run.is_fixed
            for kind, earlier in ahead.items():
                first = bisect_right(earlier, arrives, key=_ARRIVAL)
                if leaves >= 0 and arrives >= self.railway.now_s and not (kind and is_fixed):
                    last = min(len(earlier), first + log.room("overtaking"))
                    for leader in earlier[first:last]:
                        self._report_overtaking(way, leader, run, log)
                    log.add_unlisted(len(earlier) - last)
                if kind == is_fixed:
                    earlier.insert(first, run)

    def _report_overtaking(self, way: int, leader: Run, follower: Run, log: Log) -> None:
        leaves, arrives, name, shift = follower.leaves, follower.arrives, follower.train, follower.shift
        later, sooner = leaves - leader.leaves, leader.arrives - arrives
        # The moment at which the two lines cross in a diagram.
        time = shift + leaves + (arrives - leaves) * later // (later + sooner)
        message = (
            f"{name} overtakes {other_train(leader.train, leader.shift != shift)} "
            f"{self.railway.between(way)} at about {to_text(time)}: "
            f"it leaves {duration(later)} later and arrives {duration(sooner)} sooner."
        )
        log.add("overtaking", [leader.train, name], message, way=way, time=time)

    def _check_occupation(self, sharing: dict[int, list[Run]], log: Log) -> None:
        """`sharing` has the runs of each direction that uses one track."""
        railway = self.railway
        clear = {way: self.leaving[railway.ways[way].start].clear_s for way in sharing}
        ahead: dict[tuple[int, bool], list[Run]] = {
            (way, kind): [] for way in sharing for kind in (False, True)
        }
        for run, way in sorted(
            (r, way) for way, runs in sharing.items() for r in folded(runs, railway.period_s)
        ):
            leaves, is_fixed, is_alone = run.leaves, run.is_fixed, railway.section_of(way).one_at_a_time
            # Two trains that are both still on the track are no matter of the past.
            cleared = leaves - clear[way] if leaves >= railway.now_s else railway.now_s - 1
            cleared = max(cleared, railway.now_s - 1) if is_fixed and railway.now_s else cleared
            is_judged = leaves >= 0 and run.arrives >= railway.now_s
            for (other_way, kind), earlier in ahead.items():
                if is_judged and (is_alone or other_way != way) and not (kind and is_fixed):
                    first = bisect_right(earlier, cleared, key=_ARRIVAL)
                    last = min(len(earlier), first + log.room("section_occupied"))
                    for leader in earlier[first:last]:
                        self._report_occupation(way, leader, run, clear[way], log)
                    log.add_unlisted(len(earlier) - last)
            insort(ahead[way, is_fixed], run, key=_ARRIVAL)

    def _report_occupation(self, way: int, leader: Run, follower: Run, clear: int, log: Log) -> None:
        name, time, gap = follower.train, follower.leaves + follower.shift, follower.leaves - leader.arrives
        other = other_train(leader.train, leader.shift != follower.shift)
        when = f"{duration(-gap)} before" if gap < 0 else f"only {duration(gap)} after"
        message = (
            f"{name} enters the track {self.railway.between(way)} at {to_text(time)}, {when} "
            f"{other} has cleared it; it must wait until {duration(clear)} after."
        )
        log.add(
            "section_occupied", [leader.train, name], message, (clear, gap, "seconds"), way=way, time=time
        )

    def _check_maintenance(self, way: int, runs: list[Run], log: Log) -> None:
        if (closures := self.closures[way]) is None:
            return
        for run in runs:
            if run.leaves < self.railway.now_s:
                continue
            if run.is_fixed or (time := closures.first_closed(run.leaves, run.arrives)) is None:
                continue
            if not log.room("maintenance"):
                log.add_unlisted(1)
                continue
            message = (
                f"{run.train} runs {self.railway.between(way)} from {to_text(run.leaves)} "
                f"to {to_text(run.arrives)}, but {self.railway.line_or_track(way)} is "
                f"{closures.describe(time)}."
            )
            log.add("maintenance", [run.train], message, way=way, time=time)
