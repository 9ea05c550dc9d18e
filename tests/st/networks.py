"""Tiny random ST problems on networks, and their optimum by brute force over the checker."""

import itertools
import math
import random

from railqubo import InputError, Limits, load
from railqubo.checker.checker import Checker
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import requests_of
from railqubo.problem.times import to_seconds, to_text
from railqubo.search.search import Observer, Search
from railqubo.st.compiler import compile_st
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.layout import Layout
from railqubo.st.strategy import prepare
from tests.random_networks import (
    SHAPES,
    random_lines,
    random_links,
    random_network,
    random_period,
    random_start,
)
from tests.random_problems import timetabled

STEP = 60


def random_network_st(seed, trains=3, shapes=SHAPES, change=None):
    """Each request is drawn around a line that it could roughly take, so that links and limits can bind."""
    rng = random.Random(seed)
    while True:
        try:
            return load((change or dict)(_draw(rng, trains, shapes)))
        except InputError:
            continue


def _draw(rng, trains, shapes):
    start, period = random_start(rng), random_period(rng)
    network, fixed_count = random_network(rng, start, period, rng.choice(shapes)), rng.choice([0, 0, 1, 2])
    for station in network["stations"]:
        station["min_dwell_s"] = rng.choice([0, STEP, STEP - 10])
        station["max_dwell_s"] = station["min_dwell_s"] + rng.choice([10, STEP + 10, 2 * STEP])
        station["min_service"] = rng.choice([0] * 20 + [1, 2])
    lines = random_lines(rng, network, trains + fixed_count, start, period)
    fixed = rng.sample(lines, fixed_count)
    grades = [
        {"id": name, "start_extra_s": rng.choice([0, 0, STEP]), "stop_extra_s": rng.choice([0, 0, STEP])}
        | rng.choice(
            [{}, {}, {}, {"min_stops": 1}, {"max_stops": 1}, {"slack_s": STEP}, {"slack_s": STEP + 20}]
        )
        for name in "gh"
    ]
    for field in ("run_s", "reverse_run_s"):
        grades[0][field] = grades[1][field] = [STEP * rng.randint(1, 9) for _ in network["sections"]]
    links = (
        random_links(rng, lines, [line["id"] for line in fixed], period, STEP) if rng.random() < 0.7 else []
    )
    for link in links:
        if "max_s" in link:
            link["max_s"] += rng.choice([0, STEP, 4 * STEP])
    problem = {
        "model": "st",
        "network": network,
        "grades": grades,
        "trains": [_request(rng, line) for line in lines if line not in fixed],
        "fixed_trains": fixed,
        "links": links,
        "max_delay_s": STEP * rng.randint(1, 3),
        "weights": rng.choice(
            [{}, {}, {"travel": 0, "delay": 0}, {"travel": 1, "delay": 0}, {"travel": 0.3, "delay": 2}]
        ),
    }
    return problem | ({"period_s": period} if period else {})


def _request(rng, line):
    calls, wishes = line["calls"], []
    for call, following in zip(calls, [*calls[1:], None], strict=True):
        wish = {"station": call["station"]}
        if call in (calls[0], calls[-1]) or rng.random() < 0.6:
            wish["stop"] = call["stop"]
        stay = to_seconds(call["departure"]) - to_seconds(call["arrival"])
        if stay > 2 * STEP:
            wish |= {"min_dwell_s": stay - STEP, "max_dwell_s": stay + STEP}
        if following and rng.random() < 0.9:
            wish["run_s"] = (
                max(1, (to_seconds(following["arrival"]) - to_seconds(call["departure"])) // STEP) * STEP
            )
        for kind, chance, offsets in (
            ("earliest", 0.1, [0, 59]),
            ("latest", 0.1, [120, 299]),
            ("due", 0.25, [-45, 0, 60]),
        ):
            if rng.random() < chance:
                event = rng.choice(["arrival", "departure"])
                wish[f"{kind}_{event}"] = to_text(max(0, to_seconds(call[event]) + rng.choice(offsets)))
                wish |= {"late_cost": rng.choice([1, 0.5, 3])} if kind == "due" else {}
        wishes.append(wish)
    request = {
        "id": line["id"],
        "grade": rng.choice("gh"),
        "calls": wishes,
        "priority": rng.choice([1, 1, 2.5]),
    }
    request |= {"origin": calls[0]["station"], "destination": calls[-1]["station"]}
    request["departure"] = to_text(max(0, to_seconds(calls[0]["departure"]) - rng.choice([0, STEP])))
    return request | ({"drop_cost": rng.choice([4, 20.5, 100, 100])} if rng.random() < 0.75 else {})


def every_line(problem, request):
    """Each way to run that the running and dwell times allow. The checker judges the rest."""
    railway, step, calls = railway_of(problem), problem.time_step_s, request.calls
    stays = [
        [None] * (call.stop is not True)
        + [*range(-(-call.min_dwell_s // step) * step, call.max_dwell_s + 1, step)] * (call.stop is not False)
        for call in calls
    ]
    for end in (0, -1):
        stays[end] = [0 if calls[end].stop else None]
    first = request.desired + -request.desired % step
    slacks = [range(0, request.grade.slack_s + 1, step)] * (len(calls) - 1)
    for time, *choice in itertools.product(
        range(first, request.desired + request.max_delay + 1, step), *stays, *slacks
    ):
        line = []
        for index, (call, stay) in enumerate(zip(calls, choice, strict=False)):
            if index:
                time = (
                    line[-1][2]
                    + request.run_s(index - 1, line[-1][3], stay is not None)
                    + choice[len(calls) + index - 1]
                )
            line.append((railway.stations[call.position].id, time, time + (stay or 0), stay is not None))
        yield timetabled(request.id, line)


def brute_force(problem):
    """The least objective that the checker accepts, or None."""
    checker, requests = Checker(problem), requests_of(problem, railway_of(problem))
    # One more train can mend these.
    mendable = {"missing_train", "service_frequency"}
    mendable |= {"link", "tracks"} if any(link.kind == "turn" for link in problem.links) else set()
    nobody = checker.check([]).objective

    def cost(trains):
        report = checker.check(trains)
        return report.objective if all(fault.rule in mendable for fault in report.violations) else math.inf

    options = []
    for request in requests:
        own = [(cost([line]) - nobody, [line]) for line in every_line(problem, request)]
        own += [(0, [])] * (request.drop_cost is not None)
        options.append(
            sorted((option for option in own if option[0] < math.inf), key=lambda option: option[0])
        )
    if not all(options):
        return None

    def best(chosen, so_far, rest, known):
        if not rest:
            return min(known, so_far) if checker.check(chosen).valid else known
        for more, lines in rest[0]:
            if so_far + more + sum(own[0][0] for own in rest[1:]) >= known - 1e-9:
                break
            if len(rest) == 1 or cost(chosen + lines) < math.inf:
                known = best(chosen + lines, so_far + more, rest[1:], known)
        return known

    found = best([], nobody, options, math.inf)
    return None if found == math.inf else found


def begun(problem, limits=None):
    """A search that has compiled the problem, and its planning."""
    search = Search(problem, limits or Limits(), Observer())
    return search, prepare(search, problem)


def grid_of(problem):
    return GridInstance(Layout(compile_st(problem)))
