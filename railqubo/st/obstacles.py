"""What never moves between stations: fixed runs and closures, and the room that they leave."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import ranges
from railqubo.jit.records import ENDLESS, Table, new_table, stacked, steps_down, steps_up
from railqubo.problem.times import DAY_S
from railqubo.railway.rules import ENTRY, EXIT, NO_WAY
from railqubo.st.compiler import StModel
from railqubo.st.traffic import Obstacle


def obstacles(model: StModel) -> Table[Obstacle]:
    """In order of way, and then of time."""
    table = stacked(fixed_runs(model), closures(model))
    return table[np.lexsort((table.leave_from[:, 0], table.way))]


def fixed_runs(model: StModel) -> Table[Obstacle]:
    """A run is an obstacle on each way that its own has a separation from."""
    rules, runs, history = model.rules, model.fixed_lines.runs, model.history
    runs = runs[runs.times_s[:, EXIT] >= model.railway.now_s]
    firsts = rules.ways.first_separation[runs.way]
    counts = rules.ways.end_separation[runs.way] - firsts
    runs, rows = runs[np.repeat(np.arange(len(runs)), counts)], ranges(firsts, counts)
    behind_s = rules.separations.gaps_s
    ahead_s = behind_s[rules.separations.mirror].transpose(0, 2, 1, 4, 3)
    # Both by the fixed run's end, the run, the planned run's end, and whether it stops there.
    soonest_s, latest_s = (
        [
            runs.times_s[:, end, None, None] + sign * gaps_s[rows, end, :, runs.stops[:, end]]
            for end in (ENTRY, EXIT)
        ]
        for sign, gaps_s in ((1, behind_s), (-1, ahead_s))
    )
    if history:
        # Towards an entry that is past, only the order counts. The history keeps the gap behind it.
        now_s, entries_s = model.railway.now_s, runs.times_s[:, ENTRY, None]
        behind = soonest_s[ENTRY][:, ENTRY]
        np.minimum(behind, entries_s + 1, out=behind, where=entries_s < now_s)
        for end in (ENTRY, EXIT):
            ahead = latest_s[end][:, ENTRY]
            np.maximum(ahead, np.minimum(runs.times_s[:, end, None], now_s) - 1, out=ahead)
    table = _rounded(model, rules.separations.other[rows], np.minimum(*latest_s), np.maximum(*soonest_s))
    return stacked(table, _rounded(model, *history.gaps_to_keep())) if history else table


def closures(model: StModel) -> Table[Obstacle]:
    """On each day on which a train could meet them. With a period, one day stands for all."""
    daily, calls, step_s = model.rules.closures, model.traffic.calls, model.traffic.step_s
    first_days, days = np.zeros(len(daily), np.int64), np.ones(len(daily), np.int64)
    if not model.traffic.period:
        roads = model.traffic.roads[model.traffic.roads.way != NO_WAY]
        runs = roads.call
        first_s, last_s = np.full(len(model.rules.ways), ENDLESS), np.zeros(len(model.rules.ways), np.int64)
        np.minimum.at(first_s, roads.way, step_s * calls.earliest_departure[runs].astype(np.int64))
        np.maximum.at(last_s, roads.way, step_s * calls.latest_arrival[runs + 1].astype(np.int64))
        first_days = (first_s[daily.way] - daily.start_s - daily.length_s) // DAY_S + 1
        days = np.maximum((last_s[daily.way] - daily.start_s) // DAY_S + 1 - first_days, 0)
    daily = daily[np.repeat(np.arange(len(daily)), days)]
    closes_s = daily.start_s + DAY_S * ranges(first_days, days)
    latest_s, soonest_s = np.full((len(daily), 2, 2), ENDLESS), np.full((len(daily), 2, 2), -ENDLESS)
    latest_s[:, EXIT], soonest_s[:, ENTRY] = closes_s[:, None], (closes_s + daily.length_s)[:, None]
    if model.history:
        # Trains that are caught on the way run on, and no other enters.
        lets_out = closes_s < model.history.cleared_s(daily.way)
        latest_s[lets_out, EXIT], latest_s[lets_out, ENTRY] = ENDLESS, model.railway.now_s - 1
    return _rounded(model, daily.way, latest_s, soonest_s)


def _rounded(model: StModel, ways: Ints, latest_s: Ints, soonest_s: Ints) -> Table[Obstacle]:
    latest, soonest = steps_down(latest_s, model.traffic.step_s), steps_up(soonest_s, model.traffic.step_s)
    return new_table(
        Obstacle,
        len(ways),
        way=ways,
        leave_by=latest[:, ENTRY],
        leave_from=soonest[:, ENTRY],
        arrive_by=latest[:, EXIT],
        arrive_from=soonest[:, EXIT],
    )
