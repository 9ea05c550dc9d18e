"""Compiles model ST to the tables of a space-time network. Without Numba, so that the API can size it."""

from dataclasses import dataclass

import numpy as np

from railqubo.infrastructure.tables import headway_table
from railqubo.infrastructure.tracks import NO_GROUP, TrackGroups
from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.lists import starts_of
from railqubo.limits import Limits, refuse_above
from railqubo.problem import Problem, StProblem
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.requests import Request, requests_of
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.st.call_table import GridTrain
from railqubo.st.cell_layout import CellLayout
from railqubo.st.link_table import feeders, in_linked_order, link_table
from railqubo.st.space_time import (
    ARRIVES,
    EARLIEST_ARRIVAL,
    EARLIEST_DEPARTURE,
    END_CALL,
    END_LINK,
    FEWEST_STOPS,
    FIRST_CALL,
    FIRST_LINK,
    FIXED_S,
    GROUP,
    IS_LINKED,
    IS_TURN,
    LATEST_ARRIVAL,
    LATEST_DEPARTURE,
    LEAST_S,
    LEAVES,
    LINK_CALL,
    LINK_TRAIN,
    LONGEST_RUN,
    MAX_DWELL,
    MAY,
    MIN_DWELL,
    MOST_STOPS,
    MUST,
    NEVER,
    RUN,
    SLACK,
    STANDS,
    START_EXTRA,
    STATION,
    STOP_EXTRA,
    STOPPING,
    TRAIN,
    TURN_IN,
    TURN_OUT,
    WRAP,
    SpaceTime,
)

_ADVICE = "Use a longer `time_step_s`, or shorter delays, dwells and slack."


@dataclass(frozen=True)
class StModel:
    problem: StProblem
    railway: Railway
    requests: list[Request]
    network: SpaceTime
    fixed: dict[str, list[TimedCall]]
    fixed_stays: Ints
    """Rows of (group, arrival, release), in seconds. The stays of turns are not among them."""
    base_costs: Floats
    """Each train's cost if it left as soon as it may, and made only the stops that it must."""
    required: Flags
    """The trains without a drop cost, and those whose train set such a train or a fixed one needs."""
    drop_costs: Floats
    """0 for a required train."""
    cells: int
    widest: int
    """The most times that a train's paths span at one call."""
    layers: int
    """One more than the most optional stops that ever need counting."""
    router_cells: int

    def rows(self, train: int) -> slice:
        """Where the train's calls are, in the table of calls and in a timetable's paths."""
        return slice(*self.network.trains[train, [FIRST_CALL, END_CALL]].tolist())

    def of_calls(self, by_train: np.ndarray) -> np.ndarray:
        return by_train[self.network.calls[:, TRAIN]]

    def calls(self, train: int, path: Indices) -> list[TimedCall]:
        step, positions = self.network.step_s, self.network.calls[self.rows(train), STATION].tolist()
        return [
            TimedCall(position, step * arrives, step * leaves, bool(stands))
            for position, (arrives, leaves, stands) in zip(positions, path.tolist(), strict=False)
        ]

    def path(self, train: int, calls: list[TimedCall]) -> Indices | None:
        """The calls as a path of the train, or None if it may not run so, even alone on the line."""
        wish, rules = self.network.trains[train], self.network.calls[self.rows(train)].T
        if [call.position for call in calls] != rules[STATION].tolist():
            return None
        given = np.array([call[1:4] for call in calls], np.int64).T
        times, off_grid = np.divmod(given[:2], self.network.step_s)
        stands, dwells, runs = (
            given[2],
            times[LEAVES] - times[ARRIVES],
            times[ARRIVES, 1:] - times[LEAVES, :-1],
        )
        least = rules[RUN, :-1] + wish[START_EXTRA] * stands[:-1] + wish[STOP_EXTRA] * stands[1:]
        if (
            off_grid.any()
            or (times < rules[[EARLIEST_ARRIVAL, EARLIEST_DEPARTURE]]).any()
            or (times > rules[[LATEST_ARRIVAL, LATEST_DEPARTURE]]).any()
            or ((runs < least) | (runs > np.minimum(least + wish[SLACK], rules[LONGEST_RUN, :-1]))).any()
            or np.where(stands, rules[STOPPING] == NEVER, rules[STOPPING] == MUST).any()
            or not wish[FEWEST_STOPS] <= stands[rules[STOPPING] == MAY].sum() <= wish[MOST_STOPS]
            or ((dwells < rules[MIN_DWELL] * stands) | (dwells > rules[MAX_DWELL] * stands)).any()
        ):
            return None
        return np.column_stack((*times, stands)).astype(np.int32)

    def served(self, paths: Indices, placed: Flags) -> Ints:
        """The stops that the placed trains make at each station."""
        stopping = self.of_calls(placed) & (paths[:, STANDS] == 1)
        return np.bincount(self.network.calls[stopping, STATION], minlength=len(self.network.needed))


def compile_st(problem: StProblem, limits: Limits) -> StModel:
    railway, step = railway_of(problem), problem.time_step_s
    requests, groups, headways = requests_of(problem, railway), TrackGroups(railway), headway_table(railway)
    fixed = {line.id: timed_calls(line, railway) for line in problem.fixed_trains}
    links = link_table(problem.links, requests, fixed, railway, groups)
    grid_trains = _grid_trains(requests, railway, step, headways, links)
    trains, calls = _train_table(grid_trains), _call_table(grid_trains, railway, groups)
    train_links = _attach_links(links, trains, calls)
    fixed_stays = _fixed_stays(problem, fixed, groups)
    layout, weights = CellLayout(railway, step), problem.weights
    sections, run_classes = layout.sections(grid_trains, calls, headways)
    group_table, track_rows, members = layout.tracks(groups, calls, links, fixed_stays)
    rates = [weights.travel * step / 60, weights.delay * step / 60, weights.travel]
    network = SpaceTime(
        step_s=step,
        period=railway.period_s // step,
        trains=trains,
        rates=np.outer([request.priority for request in requests], rates).astype(np.float64),
        calls=calls,
        dues=np.array([row for train in grid_trains for row in train.due_rows()], np.float64).reshape(-1, 5),
        sections=sections,
        run_classes=run_classes,
        groups=group_table,
        track_rows=track_rows,
        members=members,
        links=links,
        train_links=train_links,
        needed=_needed_stops(railway, fixed),
    )
    widest, layers, router_cells = _router_size(trains, calls)
    refuse_above(layout.size + router_cells, limits.table_cells, "cells in its space-time network", _ADVICE)
    required = _required(requests, links)
    return StModel(
        problem=problem,
        railway=railway,
        requests=requests,
        network=network,
        fixed=fixed,
        fixed_stays=fixed_stays,
        base_costs=np.array([train.base_cost(weights) for train in grid_trains], np.float64),
        required=required,
        drop_costs=np.array([request.drop_cost or 0 for request in requests], np.float64) * ~required,
        cells=layout.size,
        widest=widest,
        layers=layers,
        router_cells=router_cells,
    )


def _grid_trains(
    requests: list[Request], railway: Railway, step: int, headways: Ints, links: Ints
) -> list[GridTrain]:
    """Without a period, the `to` of a turn leaves no sooner than its `from` can have arrived."""
    built, turns = dict[int, GridTrain](), {} if railway.period_s else feeders(links)
    for train in in_linked_order(range(len(requests)), links):
        ready_s = 0
        if train in turns:
            link = links[turns[train]].tolist()
            feeder = built.get(link[LINK_TRAIN])
            ready_s = link[LEAST_S] + (step * feeder.calls[-1].earliest[0] if feeder else link[FIXED_S])
        built[train] = GridTrain(requests[train], railway, step, headways, ready_s)
    return [built[train] for train in range(len(requests))]


def _train_table(trains: list[GridTrain]) -> Ints:
    table = np.full((len(trains), TURN_OUT + 1), -1, np.int64)
    starts = starts_of([len(train.calls) for train in trains])
    table[:, FIRST_CALL], table[:, END_CALL] = starts[:-1], starts[1:]
    for row, train in zip(table, trains, strict=True):
        row[[FEWEST_STOPS, MOST_STOPS]] = (
            (train.fewest_stops, train.most_stops) if train.is_possible else (1, 0)
        )
        row[[START_EXTRA, STOP_EXTRA, SLACK]] = train.start_extra, train.stop_extra, train.slack
    return table


def _call_table(trains: list[GridTrain], railway: Railway, groups: TrackGroups) -> Indices:
    cells: list[int] = []
    for number, train in enumerate(trains):
        for call, group in zip(
            train.calls, groups.along([call.station for call in train.calls]), strict=True
        ):
            holds_passing = not railway.through[call.station]
            cells += number, call.station, call.stopping, call.min_dwell, call.max_dwell
            cells += call.section, call.run, call.longest_run, 0
            cells += group if holds_passing or call.stopping != NEVER else NO_GROUP, holds_passing, 0
            cells += *call.earliest, *call.latest
    return np.array(cells, np.int32).reshape(-1, LATEST_DEPARTURE + 1)


def _attach_links(links: Ints, trains: Ints, calls: Indices) -> Ints:
    """Point trains and calls at their links. Returns the table `train_links`."""
    link, side = np.nonzero(links[:, LINK_TRAIN : LINK_TRAIN + 2] >= 0)
    train, call, is_turn = (
        links[link, LINK_TRAIN + side],
        links[link, LINK_CALL + side],
        links[link, IS_TURN] == 1,
    )
    starts = starts_of(np.bincount(train, minlength=len(trains)))
    trains[:, FIRST_LINK], trains[:, END_LINK] = starts[:-1], starts[1:]
    trains[train[is_turn], np.where(side[is_turn], TURN_IN, TURN_OUT)] = link[is_turn]
    calls[call, IS_LINKED] = 1
    # A turn replaces the stays of the two ends that it joins.
    calls[call[is_turn], GROUP] = NO_GROUP
    return np.column_stack((link, side))[np.argsort(train, kind="stable")].astype(np.int64)


def _fixed_stays(problem: StProblem, fixed: dict[str, list[TimedCall]], groups: TrackGroups) -> Ints:
    turns = [link for link in problem.links if link.kind == "turn"]
    turning = {(link.to, 0) for link in turns}
    turning |= {(link.from_, len(fixed[link.from_]) - 1) for link in turns if link.from_ in fixed}
    stays = [
        stay
        for name, calls in fixed.items()
        for index, *stay in groups.stays(calls)
        if (name, index) not in turning
    ]
    return np.array(stays, np.int64).reshape(-1, 3)


def _needed_stops(railway: Railway, fixed: dict[str, list[TimedCall]]) -> Ints:
    stops = [call.position for calls in fixed.values() for call in calls if call.stop]
    served = np.bincount(np.array(stops, np.int64), minlength=len(railway.stations))
    return np.maximum([station.min_service for station in railway.stations] - served, 0)


def _router_size(trains: Ints, calls: Indices) -> tuple[int, int, int]:
    """The widest row of costs, the most layers, and the cells that routing any one train can need."""
    widths = calls[:, LATEST_DEPARTURE].astype(np.int64) - calls[:, EARLIEST_ARRIVAL] + 1
    optional = np.bincount(calls[:, TRAIN], calls[:, STOPPING] == MAY, len(trains))
    is_counted = (trains[:, FEWEST_STOPS] > 0) | (trains[:, MOST_STOPS] < optional)
    layers = 1 + is_counted * trains[:, MOST_STOPS]
    cells = 3 * layers * np.bincount(calls[:, TRAIN], widths + WRAP, len(trains))
    return int(widths.max(initial=1)), int(layers.max(initial=1)), int(cells.max(initial=0))


def _required(requests: list[Request], links: Ints) -> Flags:
    required, turns = np.array([request.drop_cost is None for request in requests], np.bool_), feeders(links)
    required[links[(links[:, IS_TURN] == 1) & (links[:, LINK_TRAIN + 1] < 0), LINK_TRAIN]] = True
    for train in np.flatnonzero(required).tolist():
        while train in turns and (train := int(links[turns[train], LINK_TRAIN])) >= 0 and not required[train]:
            required[train] = True
    return required


def refuse_large_tables(problem: Problem, limits: Limits) -> None:
    """Raise the `LimitError` that solving would, for those who only accept or check a problem."""
    if isinstance(problem, StProblem):
        compile_st(problem, limits)
