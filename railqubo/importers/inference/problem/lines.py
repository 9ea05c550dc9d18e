"""Imported trains as train lines with a call at every station."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from railqubo.importers.inference.problem.coupled_runs import Coupling
from railqubo.importers.inference.problem.pass_gaps import Effort, PassMover, Stretch
from railqubo.importers.inference.problem.passages import Passages
from railqubo.importers.inference.problem.running_times import Leg, RunningTimes, ways_along
from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.inference.problem.track_choice import TrackChooser
from railqubo.problem.kept_requests import Json
from railqubo.problem.pass_estimates import pass_offsets
from railqubo.problem.railway import Railway, Way
from railqubo.problem.timed_calls import Line, TimedCall
from railqubo.problem.times import to_text

# Turns running times into distances of a likely size. Only their ratios matter much.
_NOMINAL_KM_PER_S = 0.06
# A train may take a section in this share of its estimate, or of the usual time if that is less.
_QUICK = 0.95
# Fitted times include recovery time, so it may be quicker still, but only to avoid an impossible overtake.
QUICKEST = 0.75
# Timing a section again takes up to 0.2 ms. A line's day needs far fewer, and a country's more.
_MOST_SECTIONS_RETIMED = 40_000


class PassEstimator:
    """Times the stations that a file leaves out, on a grid of `step` seconds."""

    def __init__(self, usual: RunningTimes, by_km: bool, step: int = 1, quickest: float = QUICKEST) -> None:
        self._quickest = quickest
        self.railway, self._usual, self.step = usual.railway, usual, step
        kms = [self.railway.sections[way.section].km or 0 for way in self.railway.ways]
        self._lengths = kms if by_km else (usual.run_s * _NOMINAL_KM_PER_S).tolist()
        self._least_s = usual.least_s.tolist()
        self._known: dict[tuple[Leg, int], tuple[list[int], list[float], list[float]]] = {}

    def estimated(self, run: Run, number: int) -> tuple[Line, list[Stretch]]:
        positions = [self.railway.positions[station] for station in run.route]
        ways = ways_along(run.route, self.railway)
        index = {station: at for at, station in enumerate(run.route)}
        visits = self._with_ends(run.visits)
        calls, stretches = [TimedCall(positions[0], *visits[0][1:5])], []
        for here, there in pairwise(visits):
            start, end = index[here.station], index[there.station]
            if end > start + 1:
                key = Leg(ways[start:end], here.stop, there.stop), there.arrival - here.departure
                if key not in self._known:
                    self._known[key] = self._section_times(*key)
                stretches.append(Stretch(number, start, *self._known[key]))
                times = (here.departure + offset for offset in accumulate(self._known[key][0]))
                passed = zip(positions[start + 1 : end], times, strict=False)
                calls += [TimedCall(position, time, time, False, True) for position, time in passed]
            calls.append(TimedCall(positions[end], *there[1:5]))
        return calls, stretches

    def _with_ends(self, visits: Sequence[Visit]) -> list[Visit]:
        first, *middle, last = visits
        stop = self.railway.ends_stop
        return [
            first._replace(arrival=first.departure, stop=first.stop or stop),
            *middle,
            last._replace(departure=last.arrival, stop=last.stop or stop),
        ]

    def _section_times(self, leg: Leg, seconds: int) -> tuple[list[int], list[float], list[float]]:
        """For each section the estimate, the time below which it is a hurry, and the least that can be."""
        kms = list(accumulate((self._lengths[way] for way in leg.ways), initial=0.0))
        offsets = [0, *pass_offsets(kms, seconds, leg.starts, leg.stops), seconds]
        floors = [max(self._least_s[way], self.step) for way in leg.ways]
        # A train that the file shows above the top speed runs evenly at its own.
        floors = [floor * min(1, seconds / sum(floors)) for floor in floors]
        spare = [
            max(later - earlier - floor, 0)
            for (earlier, later), floor in zip(pairwise(offsets), floors, strict=True)
        ]
        share = (seconds - sum(floors)) / (sum(spare) or 1)
        estimates = _on_grid(
            [floor + more * share for floor, more in zip(floors, spare, strict=True)], seconds, self.step
        )
        last = len(estimates) - 1
        usual = [
            min(estimate, self._usual.over(Leg((way,), leg.starts and at == 0, leg.stops and at == last)))
            for at, (way, estimate) in enumerate(zip(leg.ways, estimates, strict=True))
        ]
        least = [min(e, max(f, self._quickest * u)) for e, f, u in zip(estimates, floors, usual, strict=True)]
        return estimates, [max(_QUICK * u, floor) for u, floor in zip(usual, least, strict=True)], least


class Day:
    """Trains that ran together, each with a call at every station."""

    def __init__(
        self, runs: Sequence[Run], estimator: PassEstimator, couplings: Sequence[Coupling] = ()
    ) -> None:
        self.runs, self.step, self.couplings = runs, estimator.step, couplings
        estimates = [estimator.estimated(run, number) for number, run in enumerate(runs)]
        self.trains = [calls for calls, _ in estimates]
        self.stretches = [stretch for _, stretches in estimates for stretch in stretches]
        self.moved: set[int] = set()
        """The trains whose estimates `settle` has changed."""

        self.run_on(estimator.railway)

    def run_on(self, railway: Railway) -> None:
        """Puts every train on the first tracks of a railway with the same stations and sections."""
        self.passages = passages = Passages(self.trains, railway)
        # In this order the first of three portions comes to carry both the others.
        for one, other, station, until in sorted(self.couplings, reverse=True):
            carrying, carried = (
                slice(*(passages.firsts[n] + self.runs[n].route.index(end) for end in (station, until)))
                for n in (one, other)
            )
            passages.carrier[carried] = range(carrying.start, carrying.stop)
        passages.take(passages.way)

    def choose_tracks(self, least: int, wanted: int) -> None:
        if self.passages.railway.has_choices:
            TrackChooser(self.passages, self.runs, least, wanted).choose()

    def clashes(self, least: int) -> list[tuple[int, int]]:
        """The passages that cannot share their track. Two fixed trains are not compared."""
        meetings, train = self.passages.meetings(least), self.passages.train
        pairs = meetings.pairs(meetings.closer_than(least))
        return [pair for pair in pairs if not all(self.runs[train[at]].fixed for at in pair)]

    def is_estimated(self, passage: int) -> bool:
        number = self.passages.train[passage]
        at = passage - self.passages.firsts[number]
        return any(call.estimated for call in self.trains[number][at : at + 2])

    def ways(self, number: int) -> list[Way]:
        """Those that a train takes."""
        first, ways = self.passages.firsts[number], self.passages.railway.ways
        return [
            ways[way] for way in self.passages.taken[first : first + len(self.trains[number]) - 1].tolist()
        ]

    def settle(self, headway: int, efforts: Sequence[Effort], least: int = 0) -> set[int]:
        """Returns the trains whose estimates could not be kept clear of the others."""
        self.choose_tracks(least or headway, headway)
        mover = PassMover(self.passages, self.stretches, headway, least, self.step)
        budget = _MOST_SECTIONS_RETIMED
        in_vain: set[Effort] = set()
        for effort in efforts:
            if budget > 0 and effort not in in_vain:
                before = self.passages.enters.copy()
                budget -= mover.sweep(effort, budget)
                in_vain = in_vain | {effort} if (before == self.passages.enters).all() else set()
        passages = self.passages
        passages.enters, passages.leaves = (
            passages.enters[passages.carrier],
            passages.leaves[passages.carrier],
        )
        times, firsts = passages.enters.tolist(), passages.firsts.tolist()
        for number, start, usual, *_ in self.stretches:
            calls = self.trains[number]
            for at in range(start + 1, start + len(usual)):
                if (time := times[firsts[number] + at]) != calls[at].arrival:
                    calls[at] = calls[at]._replace(arrival=time, departure=time)
                    self.moved.add(number)
        return {stretch.train for stretch in mover.crowded()}

    def written_line(self, number: int, with_end_stops: bool) -> Json:
        """As JSON. A country has too many calls to make a model of each first."""
        run, railway = self.runs[number], self.passages.railway
        written: list[Json] = []
        for station, call in zip(run.route, self.trains[number], strict=True):
            fields: Json = {
                "station": station,
                "arrival": to_text(call.arrival),
                "departure": to_text(call.departure),
            }
            if not call.stop:
                fields["stop"] = False
            if call.estimated:
                fields["estimated"] = True
            written.append(fields)
        for visit in run.visits:
            if visit.operational and visit.stop:
                written[run.route.index(visit.station)]["operational"] = True
        named = {} if railway.is_one_way else run.named_tracks()
        for fields, way in zip(
            written, self.ways(number) if railway.has_choices or named else (), strict=False
        ):
            if len(railway.onward[way[:2]]) > 1 or fields["station"] in named:
                fields["section_track"] = way.name
        if with_end_stops:
            written[0]["arrival"] = to_text(run.visits[0].arrival)
            written[-1]["departure"] = to_text(run.visits[-1].departure)
        return {"id": run.id, **({"grade": run.grade} if run.grade else {}), "calls": written}


def _on_grid(times: Sequence[float], total: int, step: int) -> list[int]:
    """Whole steps, at least one each, that add up to `total`."""
    marks = [0]
    for number, elapsed in enumerate(accumulate(times[:-1]), 1):
        latest = total - step * (len(times) - number)
        marks.append(min(max(round(elapsed / step) * step, marks[-1] + step), latest))
    return [later - earlier for earlier, later in pairwise([*marks, total])]
