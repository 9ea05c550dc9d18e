"""Tiny random problems with services, fleets and missable links, and their optimum by brute force."""

import itertools
import math
import random

from railqubo import InputError, load
from railqubo.checker.checker import Checker
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import requests_of
from railqubo.problem.times import to_text
from tests.st.networks import every_line

START = 6 * 3_600


def shuttle(stations="ABC", tracks=2, run_s=600, **fields):
    """A line with stations 10 km apart, as JSON. `fields` named after a station are that station's."""
    own = {name: fields.pop(name, {}) for name in stations}
    network = {
        "stations": [
            {"id": name, "km": 10 * at, "min_dwell_s": 60, **own[name]} for at, name in enumerate(stations)
        ],
        "sections": [{"from": a, "to": b, "tracks": tracks} for a, b in itertools.pairwise(stations)],
        "headway": {"departure_s": 120, "arrival_s": 120, "clear_s": 60},
    }
    grades = [{"id": "unit", "run_s": [run_s] * (len(stations) - 1)}]
    return {"model": "st", "network": network, "grades": grades, **fields}


def train(name, way, departure, **fields):
    ends = {"origin": way[0], "destination": way[-1]}
    return {"id": name, "grade": "unit", **ends, "departure": departure, **fields}


def service(name, way, first, until, every_s, **fields):
    times = [{"from": first, "until": until, "every_s": every_s}]
    return {"id": name, "grade": "unit", "origin": way[0], "destination": way[-1], "times": times, **fields}


def random_operations(seed):
    rng = random.Random(seed)
    while True:
        try:
            return load(_draw(rng))
        except InputError:
            continue


def _draw(rng):
    period = rng.choice([None, None, None, 720, 1_080])
    halts = [{}, {}, {"tracks": 1}, {"tracks": 2}, {"crossovers": False}]
    ends = [{}, {}, {}, {"stabling": 1}, {"stabling": 2}, {"turn_s": 240}, {"tracks": 1}]
    stations = {"A": rng.choice(ends), "B": rng.choice(halts) | {"max_dwell_s": 120}, "C": rng.choice(ends)}
    problem = shuttle("ABC", rng.choice([1, 2, 2]), 120, **stations)
    problem["weights"] = rng.choice([{}, {"travel": 1, "delay": 0}, {"travel": 0.2, "delay": 1}])
    problem["fleets"] = [_fleet(rng, name, period) for name in rng.choice(["f", "f", "f", "fg"])]

    def journey():
        fields = {"max_delay_s": rng.choice([60, 120, 180])} | rng.choice(
            [{}, {"may_stop": []}, {"must_stop": ["B"]}]
        )
        fields |= {"fleet": rng.choice(problem["fleets"])["id"]} if rng.random() < 0.9 else {}
        return fields | ({"drop_cost": rng.choice([0, 6, 30])} if rng.random() < 0.35 else {})

    way, problem["services"] = rng.choice(["AC", "AC", "AB"]), []
    if rng.random() < 0.65:
        every_s = rng.choice([240, 360, 540])
        fields = journey() | {"both_ways": rng.random() < 0.3, "tolerance_s": rng.choice([0, 0, 60])}
        problem["services"] = [service("S", way, to_text(START), to_text(START + every_s), every_s, **fields)]
    ways = (
        [way[::-1]] * 2 * (not problem["services"][0]["both_ways"])
        if problem["services"]
        else [way, way[::-1]] * 2
    )
    problem["trains"] = [
        train(
            f"T{at}",
            rng.choice([way] * 6 + ["BC", "CA"]),
            to_text(START + 60 * rng.randint(0, 14)),
            **journey(),
        )
        for at, way in enumerate(ways)
    ]
    names = [own["id"] for own in problem["trains"]] + ["S-0600"] * bool(problem["services"])
    problem["links"] = [_link(rng, names) for _ in range(rng.choice([0, 0, 1, 2]) * (len(names) > 1))]
    return problem | ({"period_s": period} if period else {})


def _fleet(rng, name, period):
    fleet = {"id": name, "turn_s": rng.choice([0, 60, 150]), "cost": rng.choice([0, 3, 12.5])}
    start = {} if period else {"start": {station: rng.randint(0, 2) for station in "ABC"}}
    return fleet | rng.choice([{}, {}, {"sets": rng.randint(1, 3)}, {"balanced": True}, start])


def _link(rng, names):
    ends = dict(zip(("from", "to"), rng.sample(names, 2), strict=True))
    if rng.random() < 0.3:
        return {"kind": "turn", **ends, "min_s": rng.choice([0, 180])}
    least = 60 * rng.randint(0, 6)
    fields = {"station": rng.choice("ABC"), "min_s": least, "max_s": least + rng.choice([0, 120, 400])}
    return {
        "kind": rng.choice(["connection", "spacing"]),
        **ends,
        **fields,
        "miss_cost": rng.choice([0.7, 5]),
    }


def valid_timetables(problem):
    """Each with its objective."""
    checker, requests = Checker(problem), requests_of(problem, railway_of(problem))
    mendable = {"missing_train", "fleet", "stabling", "link"}
    mendable |= {"tracks"} if any(link.kind == "turn" for link in problem.links) else set()

    def extended(chosen, rest):
        report = checker.check(chosen)
        if not rest and report.valid:
            yield report.objective, chosen
        elif rest and all(fault.rule in mendable for fault in report.violations):
            for lines in rest[0]:
                yield from extended(chosen + lines, rest[1:])

    options = [
        [[line] for line in every_line(problem, r)] + [[]] * (r.drop_cost is not None) for r in requests
    ]
    return extended([], options)


def brute_force(problem):
    """The least objective that the checker accepts, or None."""
    least = min((objective for objective, _ in valid_timetables(problem)), default=math.inf)
    return None if least == math.inf else least
