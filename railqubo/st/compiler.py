"""Compiles model ST: the requests, and the rules of the line on their time step."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.records import ENDLESS, Table, new_table, steps_down, steps_up
from railqubo.problem import StProblem
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.requests import requests_of
from railqubo.problem.resolved import Request
from railqubo.problem.services import patterns_of
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.railway.compiler import compile_rules
from railqubo.railway.rules import DEPARTURE, NO_GAP, NO_POOL, NO_WAY, Rules
from railqubo.railway.timed_lines import TimedLines, timed_lines
from railqubo.search.incumbent import Rank
from railqubo.st.call_table import request_tables
from railqubo.st.costs import write_excesses
from railqubo.st.history import History
from railqubo.st.joint.compiler import attach_services, copy_of, lengthen_turns, new_ledger
from railqubo.st.joint.counting import Score, score_timetable
from railqubo.st.joint.tables import Ledger
from railqubo.st.link_table import attach_links, in_linked_order, link_table, required_trains
from railqubo.st.road_table import coupled_calls, only_taken, part_unlike_trains
from railqubo.st.roads import road_table
from railqubo.st.time_windows import narrow_windows
from railqubo.st.traffic import (
    MAY,
    MUST,
    NEVER,
    Call,
    Gaps,
    Rates,
    Road,
    Timetable,
    Timing,
    Traffic,
    Train,
    Way,
)


class Padding(NamedTuple):
    """Room for margins, as far as each train's slack and longest dwells allow it."""

    run_s: int = 0
    """On each section that ends in a stop."""
    dwell_s: int = 0
    gap_s: int = 0
    """Between any two trains on a section."""


NO_PADDING = Padding()


@dataclass(frozen=True)
class StModel:
    problem: StProblem
    railway: Railway
    requests: list[Request]
    rules: Rules
    traffic: Traffic
    fixed: dict[str, list[TimedCall]]
    fixed_lines: TimedLines
    base_costs: Floats
    """Each train's cost if it left as soon as it may, and made only the stops that it must."""
    required: Flags
    """The trains without a drop cost, and those whose train set such a train or a fixed one needs."""
    drop_costs: Floats
    """0 for a required train."""
    padding: Padding
    ledger: Ledger
    """For copying."""
    taken: Table[Timing] | None
    """The paths of the whole model to whose roads this one keeps."""
    is_settled: bool
    """Whether each call has one road, and coupled trains no choice of stops. The event graph needs that."""
    history: History | None

    def roads_of(self, paths: Table[Timing]) -> Table[Road]:
        """The one of each call."""
        return self.traffic.roads[self.traffic.calls.first_road + paths.road]

    @property
    def rough_step_s(self) -> int | None:
        """Its time step, if that is not the problem's."""
        return None if self.traffic.step_s == self.problem.time_step_s else self.traffic.step_s

    @property
    def has_joint_costs(self) -> bool:
        return len(self.ledger.depots) + len(self.ledger.missed) > 0

    @property
    def fault_weight(self) -> int:
        """Of a missing train or stop. It outweighs all faults of fleets, or leaving trains out would pay."""
        return 1 + 4 * len(self.ledger.turns)

    def joint_score(self, timetable: Timetable) -> Score:
        return score_timetable(self.traffic, copy_of(self.ledger), *timetable)

    def rows(self, train: int) -> slice:
        """Where the train's calls are, in the table of calls and in a timetable's paths."""
        return slice(*self.rules.first_calls[train : train + 2].tolist())

    def of_calls(self, by_train: np.ndarray) -> np.ndarray:
        return by_train[self.traffic.calls.train]

    def of_trains(self, by_call: Flags) -> Flags:
        """Whether any call of each train is marked."""
        return np.bincount(self.traffic.calls.train[by_call], minlength=len(self.requests)) > 0

    def calls(self, train: int, path: Table[Timing]) -> list[TimedCall]:
        step_s, calls = self.traffic.step_s, self.traffic.calls[self.rows(train)]
        line = [
            TimedCall(position, step_s * arrives, step_s * leaves, bool(stands))
            for position, (arrives, leaves, stands, _) in zip(
                calls.station.tolist(), np.asarray(path).tolist(), strict=False
            )
        ]
        request = self.requests[train]
        if self.railway.has_choices:
            ways = self.traffic.roads.way[calls.first_road + path.road[: len(calls)]][:-1].tolist()
            for index in range(request.last_left + 1, len(ways)):
                track = self.railway.onward[self.railway.ends(ways[index])].index(ways[index])
                line[index] = line[index]._replace(section_track=track)
        return [*request.past[: request.last_left + 1], *line[request.last_left + 1 :]]

    def lines(self, timetable: Timetable) -> dict[str, list[TimedCall]]:
        """Of the trains that run."""
        running = np.flatnonzero(timetable.placed).tolist()
        return {
            self.requests[train].id: self.calls(train, timetable.paths[self.rows(train)]) for train in running
        }

    def mixed(self, chosen: Flags, paths: Table[Timing], others: Table[Timing]) -> Table[Timing]:
        """The `paths` of the chosen trains, and the `others` of the rest."""
        mixed, rows = others.copy(), self.of_calls(chosen)
        mixed[rows] = paths[rows]
        return mixed

    def differ(self, paths: Table[Timing], others: Table[Timing]) -> Flags:
        """Whether each train's two paths do."""
        is_retimed = (paths.arrives != others.arrives) | (paths.leaves != others.leaves)
        return self.of_trains(is_retimed | (paths.stands != others.stands) | (paths.road != others.road))

    def allows(self, paths: Table[Timing]) -> Flags:
        """Whether each train may take its path, if it is alone on an empty line."""
        calls, trains = self.traffic.calls, self.traffic.trains
        arrives, leaves, stands = paths.arrives, paths.leaves, paths.stands
        owners, dwells, runs = calls.train, leaves - arrives, np.roll(arrives, -1) - leaves
        extras = trains.start_extra[owners] * stands + trains.stop_extra[owners] * np.roll(stands, -1)
        roads = self.roads_of(paths)
        least = calls.run + extras + roads.extra
        most = np.minimum(least + calls.slack, calls.longest_run)
        is_wrong = (calls.way != NO_WAY) & (
            (runs < least) | (runs > most) | (leaves + runs < roads.arrive_from)
        )
        before = np.where(np.roll(calls.way, 1) == NO_WAY, 0, np.roll(paths.road, 1))
        is_wrong |= (leaves > roads.leave_by) | (
            np.where(stands, roads.after_stop, roads.after_pass) >> before & 1 == 0
        )
        is_wrong |= (arrives < calls.earliest_arrival) | (arrives > calls.latest_arrival)
        is_wrong |= (leaves < calls.earliest_departure) | (leaves > calls.latest_departure)
        is_wrong |= calls.stopping == np.where(stands, NEVER, MUST)
        is_wrong |= (dwells < calls.min_dwell * stands) | (dwells > calls.max_dwell * stands)
        stops = np.bincount(owners, stands * (calls.stopping == MAY), len(trains))
        return ~self.of_trains(is_wrong) & (trains.fewest_stops <= stops) & (stops <= trains.most_stops)

    def free_stops(self) -> Flags:
        """The calls at which a stop of no length is the same as a pass."""
        calls, trains, minds = self.traffic.calls, self.traffic.trains, self.traffic.ways.minds_stops
        optional = np.bincount(calls.train, calls.stopping == MAY, len(trains))
        is_free = (trains.start_extra + trains.stop_extra == 0) & (self.traffic.rates.stop == 0)
        is_free &= (trains.most_stops >= optional) & (trains.service < 0)
        is_alike = minds[calls.way, 0] + minds[np.roll(calls.way, 1), 1] == 0
        is_alike &= (calls.pool == NO_POOL) | calls.holds_passing
        has_choice = calls.end_road - calls.first_road > 1
        is_alike &= ~(has_choice | np.roll(has_choice, 1) | coupled_calls(calls))
        return is_free[calls.train] & (calls.stopping == MAY) & (calls.min_dwell == 0) & is_alike

    def served(self, paths: Table[Timing], placed: Flags) -> Ints:
        """The stops that the placed trains make at each station."""
        stopping = self.of_calls(placed) & (paths.stands == 1)
        return np.bincount(self.traffic.calls.station[stopping], minlength=len(self.traffic.needed))

    def costs(self, trains: Ints, paths: Table[Timing], firsts: Ints | None = None) -> Floats:
        """The objective's share of each of some trains. Their paths are at their own rows, or at `firsts`."""
        excess = np.zeros(len(trains))
        firsts = self.rules.first_calls[trains] if firsts is None else firsts
        write_excesses(self.traffic, trains, firsts, paths, excess)
        return self.base_costs[trains] + excess

    def rank(self, timetable: Timetable) -> Rank:
        faults, needed = np.count_nonzero(self.required & ~timetable.placed), self.traffic.needed
        if needed.any():
            faults += np.maximum(needed - self.served(*timetable), 0).sum()
        running = self.costs(np.flatnonzero(timetable.placed), timetable.paths)
        joint = self.joint_score(timetable) if self.has_joint_costs else Score(0, 0, 0)
        cost = running.sum() + self.drop_costs[~timetable.placed].sum() + joint.cost
        return Rank(int(faults) * self.fault_weight + joint.faults, float(cost))


def compile_st(
    problem: StProblem,
    rough_step_s: int | None = None,
    padding: Padding = NO_PADDING,
    taken: Table[Timing] | None = None,
) -> StModel:
    """With `rough_step_s`, the model only resembles the problem, and its timetables must be timed anew.

    With `padding` it asks for more than the problem does, so its timetables are the problem's too. So it is
    with `taken`: each train then keeps to the roads of these paths.
    """
    railway, step_s = railway_of(problem), rough_step_s or problem.time_step_s
    requests = requests_of(problem, railway)
    fixed = {line.id: timed_calls(line, railway) for line in problem.fixed_trains}
    routes = {request.id: [call.position for call in request.calls] for request in requests}
    routes |= {name: [call.position for call in calls] for name, calls in fixed.items()}
    rules = compile_rules(railway, problem.links, routes, lines=fixed)
    fixed_lines = timed_lines(rules, list(fixed.values()))
    roads, is_lost = road_table(railway, requests, rules, _families(problem), step_s)
    roads = roads if taken is None else only_taken(roads, taken)
    trains, calls, dues = request_tables(
        requests, rules, roads, fixed_lines, step_s, rough_step_s is not None, taken
    )
    trains.most_stops[is_lost] = -1
    links, history = link_table(rules.lags, len(requests), fixed_lines.events_s), None
    is_settled = len(roads) == len(calls) and (calls.stopping[coupled_calls(calls)] != MAY).all()
    if is_settled:
        part_unlike_trains(links, calls)
    services = attach_services(problem, trains, calls)
    counts = np.bincount(calls.train, calls.end_road - calls.first_road - 1, len(trains))
    services.is_rigid[:] = (services.tolerance_s == 0) & (counts[services.first_train] == 0)
    _pad(trains, calls, padding, step_s)
    lengthen_turns(problem, railway, requests, links)
    if railway.now_s:
        history = History(railway.now_s, step_s, requests, rules, trains, calls, fixed_lines.runs)
        rules, links = history.set_aside(roads, dues, links)
    separations = _gaps(rules, step_s, padding.gap_s)
    priorities, weights = np.array([request.priority for request in requests]), problem.weights
    travel, delay = priorities * weights.travel, priorities * weights.delay
    traffic = Traffic(
        step_s=step_s,
        period=rules.period_s // step_s,
        is_plain=len(roads) == len(calls) and not links.is_coupling.any(),
        trains=trains,
        rates=new_table(
            Rates, len(trains), travel=travel * step_s / 60, delay=delay * step_s / 60, stop=travel
        ),
        calls=calls,
        roads=roads,
        dues=dues,
        ways=_ways(rules, separations, trains, calls, roads),
        separations=separations,
        links=links,
        train_links=attach_links(links, trains, calls),
        needed=_needed_stops(railway, fixed),
        services=services,
    )
    base_costs, order = np.zeros(len(trains)), np.array(in_linked_order(range(len(trains)), links), np.int64)
    narrow_windows(traffic, order, np.zeros(len(trains), np.bool_), base_costs)
    soonest_s = step_s * calls.earliest_departure[trains.first_call].astype(np.int64)
    base_costs += delay * (soonest_s - [request.desired for request in requests]) / 60
    if history:
        base_costs += (delay - travel) * history.sooner[trains.first_call, DEPARTURE] * step_s / 60
    must_run = np.array([request.drop_cost is None for request in requests], np.bool_)
    required = trains.is_required[:] = required_trains(traffic, must_run)
    drop_costs = np.array([request.drop_cost or 0 for request in requests], np.float64) * ~required
    trains.dropping[:] = drop_costs - base_costs
    return StModel(
        problem,
        railway,
        requests,
        rules,
        traffic,
        fixed,
        fixed_lines,
        base_costs,
        required,
        drop_costs,
        padding,
        new_ledger(problem, railway, requests, traffic),
        taken,
        bool(is_settled),
        history,
    )


def _families(problem: StProblem) -> Ints:
    """A number for each train, which those of one pattern share."""
    sizes = [1] * len(problem.trains) + [len(pattern.trains) for pattern in patterns_of(problem)]
    return np.repeat(np.arange(len(sizes)), np.array(sizes, np.int64))


def _pad(trains: Table[Train], calls: Table[Call], padding: Padding, step_s: int) -> None:
    extra = np.minimum(steps_down(padding.run_s, step_s), np.minimum.reduceat(calls.slack, trains.first_call))
    trains.stop_extra[:] += extra
    calls.slack[:] -= extra[calls.train]
    longer = calls.min_dwell + steps_down(padding.dwell_s, step_s)
    calls.min_dwell[:] = np.maximum(calls.min_dwell, np.minimum(longer, calls.max_dwell))


def _gaps(rules: Rules, step_s: int, gap_s: int) -> Table[Gaps]:
    given = rules.separations
    behind = np.where(given.gaps_s > NO_GAP, steps_up(given.gaps_s + gap_s, step_s), NO_GAP)
    ahead = behind[given.mirror].transpose(0, 2, 1, 4, 3)
    return new_table(
        Gaps, len(given), way=given.way, other=given.other, mirror=given.mirror, behind=behind, ahead=ahead
    )


def _ways(
    rules: Rules, gaps: Table[Gaps], trains: Table[Train], calls: Table[Call], roads: Table[Road]
) -> Table[Way]:
    roads, count = roads[roads.way != NO_WAY], len(rules.ways)
    runs = roads.call
    wishes, starts, stops = trains[calls.train[runs]], calls.stopping[runs], calls.stopping[runs + 1]
    # By way and end: the least and the most time from the entry.
    least, most = np.zeros((2, count, 2), np.int64)
    least[:, 1] = ENDLESS
    for table, extreme, slack, rule in (
        (least, np.minimum, 0, MUST),
        (most, np.maximum, calls.slack[runs], MAY),
    ):
        extras = wishes.start_extra * (starts >= rule) + wishes.stop_extra * (stops >= rule)
        extreme.at(table[:, 1], roads.way, calls.run[runs] + roads.extra + extras + slack)
    apart = gaps.behind.max(axis=(3, 4)) + most[gaps.way, :, None] - least[gaps.other, None, :]
    apart = apart.max(axis=(1, 2))
    firsts, gaps_s = rules.ways.first_separation, rules.separations.gaps_s
    as_leader, as_follower = np.ptp(gaps_s, axis=3).any(axis=(2, 3)), np.ptp(gaps_s, axis=4).any(axis=(1, 3))
    return new_table(
        Way,
        count,
        track=rules.ways.track,
        first_separation=firsts,
        end_separation=rules.ways.end_separation,
        reach=np.maximum.reduceat(np.maximum(apart, apart[gaps.mirror]), firsts),
        minds_stops=np.logical_or.reduceat(as_leader | as_follower[gaps.mirror], firsts),
    )


def _needed_stops(railway: Railway, fixed: dict[str, list[TimedCall]]) -> Ints:
    stops = [call.position for calls in fixed.values() for call in calls if call.stop]
    served = np.bincount(np.array(stops, np.int64), minlength=len(railway.stations))
    return np.maximum([station.min_service for station in railway.stations] - served, 0)
