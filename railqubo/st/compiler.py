"""Compiles model ST to the arrays of a space-time network."""

from dataclasses import dataclass

import numpy as np

from railqubo.infrastructure.line_tables import headway_table, run_table, stay_table, window_table
from railqubo.jit.arrays import Bits, Flags, Floats, Indices, Ints, Singles
from railqubo.jit.vectors import WIDTH
from railqubo.limits import Limits, refuse_above
from railqubo.problem import StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.st import Grade
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.problem.times import LAST_SECOND, to_seconds
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    CLOSED,
    DESTINATION,
    EARLIEST,
    FEWEST_STOPS,
    GRADE,
    LATEST,
    LEAVES,
    MAY,
    MOST_STOPS,
    MUST,
    NEVER,
    ORIGIN,
    STANDS,
    SpaceTime,
    close_cells,
)

_ADVICE = "Use a longer `time_step_s`, fewer grades, or shorter delays and dwells."


@dataclass(frozen=True)
class StModel:
    problem: StProblem
    network: SpaceTime
    start_s: int
    """The time of step 0."""
    fixed: dict[str, list[TimedCall]]
    earliest: Ints
    """[train, station]: no path reaches the station sooner."""
    latest: Ints
    """[train, station]: no path leaves the station later."""
    base_costs: Floats
    """Each train's cost if it left on time and made only the stops that it must."""
    required: Flags
    drop_costs: Floats
    """0 for a required train."""
    widest: int
    """The most times that a train's paths span at one station."""
    layers: int
    """One more than the most optional stops that ever need counting."""

    def closed_cells(self, fixed_train: float = CLOSED) -> tuple[Singles, Singles]:
        """The tables `blocked` and `crowding` of an occupancy without planned trains."""
        corridor, network, step = self.problem.corridor, self.network, self.problem.time_step_s
        runs, horizon = run_table(list(self.fixed.values())), network.horizon
        blocked = np.zeros(network.run.size * horizon, np.float32)
        close_cells(
            network,
            blocked,
            runs,
            window_table(corridor),
            headway_table(corridor),
            step,
            self.start_s,
            fixed_train,
        )
        beyond_clock = (LAST_SECOND - self.start_s) // step - network.run[:, :, None] < np.arange(horizon)
        blocked[beyond_clock.ravel()] = CLOSED
        crowding, stays = np.full((len(corridor.stations), horizon), -CLOSED, np.float32), stay_table(runs)
        for position, station in enumerate(corridor.stations):
            if station.tracks is not None:
                over = (
                    _most_standing(stays[stays[:, 1] == position, 2:] - self.start_s, step, horizon)
                    + 1
                    - station.tracks
                )
                crowding[position] = np.where(over > 0, fixed_train if station.tracks else CLOSED, over)
        return blocked, crowding.ravel()

    def calls(self, train: int, path: Indices) -> list[TimedCall]:
        origin, destination = self.network.trains[train, :2].tolist()
        arrivals, departures = (self.start_s + self.problem.time_step_s * path[:2].astype(np.int64)).tolist()
        stands = path[STANDS].tolist()
        return [
            TimedCall(at, arrivals[at], departures[at], bool(stands[at]))
            for at in range(origin, destination + 1)
        ]

    def path(self, train: int, calls: list[TimedCall]) -> Indices | None:
        """The calls as a path of the train, or None if it may not run so, even alone on the line."""
        network, wish = self.network, self.network.trains[train]
        route = np.arange(wish[ORIGIN], wish[DESTINATION] + 1)
        if [call.position for call in calls] != route.tolist():
            return None
        given = np.array([call[1:4] for call in calls], np.int64).T
        times, off_grid = np.divmod(given[:2] - self.start_s, self.problem.time_step_s)
        stands, rules = given[2], network.stopping[train, route]
        kinds = 4 * wish[GRADE] + 2 * stands[:-1] + stands[1:]
        dwells, (shortest, longest) = (times[LEAVES] - times[ARRIVES])[1:-1], network.dwell[route[1:-1]].T
        if (
            off_grid.any()
            or not wish[EARLIEST] <= times[LEAVES, 0] <= wish[LATEST]
            or (times[ARRIVES, 1:] - times[LEAVES, :-1] != network.run[route[:-1], kinds]).any()
            or np.where(stands, rules == NEVER, rules == MUST).any()
            or not wish[FEWEST_STOPS] <= stands[rules == MAY].sum() <= wish[MOST_STOPS]
            or np.where(stands[1:-1], (dwells < shortest) | (dwells > longest), dwells != 0).any()
        ):
            return None
        path = np.zeros((3, len(network.dwell)), np.int32)
        path[:, route] = [*times, stands]
        return path


def compile_st(problem: StProblem, limits: Limits) -> StModel:
    corridor, step, positions = problem.corridor, problem.time_step_s, problem.corridor.positions()
    refuse_above(
        len(problem.trains) * len(positions),
        limits.variables,
        "calls of trains at stations",
        "Plan in parts.",
    )
    fixed = {line.id: timed_calls(line, Railway(corridor)) for line in problem.fixed_trains}
    used = {train.grade for train in problem.trains}
    grades = [grade for grade in problem.grades if grade.id in used] or problem.grades[:1]
    run = np.array([_run_times(grade) for grade in grades]).reshape(4 * len(grades), -1).T // step
    dwell = np.array(
        [
            (-(-s.min_dwell_s // step), s.max_dwell_s // step if s.max_dwell_s else -1)
            for s in corridor.stations
        ]
    )
    trains, stopping = _wishes(problem, grades, dwell)
    earliest, latest = _extremes(trains, stopping, run, dwell)

    headways = -(-headway_table(corridor) // step)
    reach = headways.max(axis=(1, 2, 3)) + np.ptp(run, axis=1)
    # A margin at both ends lets the kernels read and write around any time without a check.
    margin = int(reach.max() + run.max()) + 2 * WIDTH
    start = (int(trains[:, EARLIEST].min()) if len(trains) else 0) - margin
    horizon = max(int(latest.max(initial=0)) - start, 0) + margin
    widest = int((latest - earliest).max(initial=0)) + 1
    optional = (stopping == MAY).sum(axis=1)
    counted = (trains[:, FEWEST_STOPS] > 0) | (trains[:, MOST_STOPS] < optional)
    layers = 1 + int(trains[counted, MOST_STOPS].max(initial=0))
    cells = run.size * (horizon + 8 * len(grades)) + 6 * len(positions) * layers * widest
    refuse_above(cells, limits.qubo_terms, "cells in its space-time network", _ADVICE)

    weights, rows = problem.weights, np.arange(len(trains))
    desired = np.array([to_seconds(train.departure) for train in problem.trains], np.int64)
    minutes = (earliest[rows, trains[:, DESTINATION]] - trains[:, EARLIEST]) * step / 60
    base_costs = weights.travel * (minutes + (stopping == MUST).sum(axis=1) - 2)
    base_costs += weights.delay * (trains[:, EARLIEST] * step - desired) / 60
    trains[:, [EARLIEST, LATEST]] -= start
    stops = [call.position for calls in fixed.values() for call in calls if call.stop]
    served = np.bincount(np.array(stops, np.int64), minlength=len(positions))
    needed = np.maximum([station.min_service for station in corridor.stations] - served, 0)
    rates = (weights.travel * step / 60, weights.delay * step / 60, float(weights.travel))
    return StModel(
        problem=problem,
        network=SpaceTime(
            horizon,
            np.ascontiguousarray(run),
            headways,
            _conflict_spans(run, headways),
            reach,
            dwell,
            trains,
            stopping,
            needed,
            *rates,
        ),
        start_s=start * step,
        fixed=fixed,
        earliest=earliest - start,
        latest=latest - start,
        base_costs=base_costs,
        required=np.array([train.drop_cost is None for train in problem.trains], np.bool_),
        drop_costs=np.array([train.drop_cost or 0 for train in problem.trains], np.float64),
        widest=widest,
        layers=layers,
    )


def _run_times(grade: Grade) -> Ints:
    extras = [0, grade.stop_extra_s, grade.start_extra_s, grade.start_extra_s + grade.stop_extra_s]
    return np.add.outer(extras, grade.run_s)


def _conflict_spans(run: Ints, headways: Ints) -> Indices:
    """To follow, a run must keep the headway at both ends of the section, and so cannot overtake. Likewise to
    lead.
    """
    kinds = np.arange(run.shape[1])
    starts, stops = (kinds >> 1) & 1, kinds & 1
    slower_by = run[:, :, None] - run[:, None, :]
    behind = np.maximum(
        headways[:, 0, starts[:, None], starts], headways[:, 1, stops[:, None], stops] + slower_by
    )
    return np.ascontiguousarray(np.stack((1 - behind.transpose(0, 2, 1), behind), axis=-1), np.int32)


def _wishes(problem: StProblem, grades: list[Grade], dwell: Ints) -> tuple[Ints, Bits]:
    positions, step = problem.corridor.positions(), problem.time_step_s
    numbers = {grade.id: number for number, grade in enumerate(grades)}
    trains = np.zeros((len(problem.trains), 7), np.int64)
    stopping = np.zeros((len(problem.trains), len(positions)), np.int8)
    for row, rules, train in zip(trains, stopping, problem.trains, strict=True):
        origin = positions[train.origin] if train.origin else 0
        destination = positions[train.destination] if train.destination else len(positions) - 1
        rules[slice(None) if train.may_stop is None else [positions[name] for name in train.may_stop]] = MAY
        rules[dwell[:, 0] > dwell[:, 1]] = NEVER
        rules[[origin, destination, *(positions[name] for name in train.must_stop)]] = MUST
        rules[:origin] = rules[destination + 1 :] = NEVER
        grade, desired = grades[numbers[train.grade]], to_seconds(train.departure)
        delay = problem.max_delay_s if train.max_delay_s is None else train.max_delay_s
        made, most = int((rules == MUST).sum()) - 2, int((rules == MAY).sum())
        most = most if grade.max_stops is None else min(most, grade.max_stops - made)
        if most == 0:
            rules[rules == MAY] = NEVER
        window = (-(-desired // step), (desired + delay) // step)
        row[:] = origin, destination, numbers[train.grade], *window, max(grade.min_stops - made, 0), most
    return trains, stopping


def _extremes(trains: Ints, stopping: Bits, run: Ints, dwell: Ints) -> tuple[Ints, Ints]:
    """Each train's earliest arrival at each station, and its latest departure."""
    stations = np.arange(len(dwell))
    on_way = (trains[:, [ORIGIN]] <= stations[:-1]) & (stations[:-1] < trains[:, [DESTINATION]])
    between = (trains[:, [ORIGIN]] < stations) & (stations < trains[:, [DESTINATION]])

    def departures(stops: Flags, dwells: Ints, first: Ints) -> tuple[Ints, Ints]:
        runs = run[stations[:-1], 4 * trains[:, [GRADE]] + 2 * stops[:, :-1] + stops[:, 1:]] * on_way
        standing = stops * between * dwells
        return first[:, None] + np.cumsum(np.pad(runs, ((0, 0), (1, 0))) + standing, axis=1), standing

    soonest, standing = departures(stopping == MUST, dwell[:, 0], trains[:, EARLIEST])
    last, _ = departures(stopping != NEVER, dwell.max(axis=1), trains[:, [EARLIEST, LATEST]].max(axis=1))
    return soonest - standing, last


def _most_standing(stays: Ints, step: int, horizon: int) -> Ints:
    """The most of the stays, given in seconds from step 0, that are under way at any moment of each step."""
    moments = np.concatenate((step * np.arange(horizon), stays[:, 0]))
    moments = moments[(moments >= 0) & (moments < step * horizon)]
    arrived, left = (np.searchsorted(np.sort(times), moments, "right") for times in stays.T)
    most = np.zeros(horizon, np.int64)
    np.maximum.at(most, moments // step, arrived - left)
    return most
