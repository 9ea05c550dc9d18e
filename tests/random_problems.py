"""Small random problems in which every rule gets a chance to bind, and their optima by brute force."""

import itertools
import math
import random

from railqubo import load
from railqubo.checker.checker import Checker
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds, to_text

PASS_HEADWAYS = [
    "departure_then_pass_s",
    "pass_then_departure_s",
    "arrival_then_pass_s",
    "pass_then_arrival_s",
    "pass_then_pass_s",
]


def corridor(rng, count, start):
    def gap():
        return rng.choice([30, 60, 60, 90, 120, 150])

    stations = [{"id": "ABCD"[at], "km": 20 * at} for at in range(count)]
    for station in stations:
        if rng.random() < 0.7:
            station["tracks"] = rng.choice([0, 1, 1, 1, 2, 2, 2])
        if rng.random() < 0.2:
            station["headway"] = {rng.choice(["departure_s", "arrival_s", *PASS_HEADWAYS]): gap()}
    headway = {"departure_s": gap(), "arrival_s": gap()} | {
        name: gap() for name in rng.sample(PASS_HEADWAYS, 3)
    }
    windows = []
    if rng.random() < 0.3:
        begins = (start + 60 * rng.randint(-6, 20)) % 86_400
        windows.append({"start": to_text(begins), "end": to_text((begins + rng.choice([30, 120])) % 86_400)})
        if rng.random() < 0.5:
            windows[0] |= {"from_station": "B"} if count > 2 else {}
    return {"stations": stations, "headway": headway, "maintenance": windows}


def line(rng, name, count, start, longest_stay):
    origin, destination = (0, count - 1) if rng.random() < 0.7 else sorted(rng.sample(range(count), 2))
    time, calls = start + 30 * rng.randint(0, 24), []
    for at in range(origin, destination + 1):
        stops = at in (origin, destination) or rng.random() < 0.75
        stay = 30 * rng.randint(0, longest_stay) if stops and origin < at < destination else 0
        calls.append(
            {
                "station": "ABCD"[at],
                "arrival": to_text(time),
                "departure": to_text(time + stay),
                "stop": stops,
            }
        )
        time += stay + 30 * rng.randint(4, 9)
    return {"id": name, "calls": calls}


def random_kp(seed):
    rng = random.Random(seed)
    count, start = rng.randint(3, 4), rng.choice([7 * 3_600, 86_400 - 600, 0])
    candidates = [line(rng, f"K{number}", count, start, 30) for number in range(rng.randint(4, 6))]
    for candidate in candidates:
        candidate["weight"] = rng.choice([1, 1, 2, 3, 2.5, 0.7])
        candidate["shifts_s"] = rng.sample([0, 0, -90, 60, 121, 240], rng.choice([1, 1, 2]))
        if rng.random() < 0.25:
            candidate["group"] = "either"
    fixed = [line(rng, f"F{number}", count, start, 30) for number in range(rng.choice([0, 0, 1, 2]))]
    return load(
        {
            "model": "kp",
            "corridor": corridor(rng, count, start),
            "candidates": candidates,
            "fixed_trains": fixed,
        }
    )


def random_st(seed, trains=3, stations=(3, 4)):
    rng = random.Random(seed)
    count, start, step = (
        rng.choice(stations),
        rng.choice([7 * 3_600, 86_400 - 300]),
        rng.choice([60, 60, 120]),
    )
    rules = corridor(rng, count, start)
    for station in rules["stations"]:
        station["min_dwell_s"] = rng.choice([0, step, step, step - 10])
        station["max_dwell_s"] = (
            0 if rng.random() < 0.1 else station["min_dwell_s"] + rng.choice([10, step + 10, 2 * step])
        )
        station["min_service"] = rng.choice([0] * 9 + [1, 2])
    grades = [
        {
            "id": name,
            "run_s": [step * rng.randint(*pace) for _ in range(count - 1)],
            "start_extra_s": rng.choice([0, step]),
            "stop_extra_s": rng.choice([0, step]),
            **rng.choice([{}, {}, {}, {"min_stops": 1}, {"max_stops": 0}, {"max_stops": 1}]),
        }
        for name, pace in (("fast", (1, 3)), ("slow", (3, 5)))
    ]
    requests = []
    for number in range(trains):
        origin, destination = (0, count - 1) if rng.random() < 0.7 else sorted(rng.sample(range(count), 2))
        between = list("ABCD"[origin + 1 : destination])
        request = {"id": f"T{number}", "grade": rng.choice(["fast", "slow"]), "origin": "ABCD"[origin]}
        request |= {
            "destination": "ABCD"[destination],
            "departure": to_text(start + 30 * rng.randint(0, 12)),
        }
        request["must_stop"] = [name for name in between if rng.random() < 0.25]
        if rng.random() < 0.3:
            request["may_stop"] = between[:1] if rng.random() < 0.5 else []
        if rng.random() < 0.55:
            request["drop_cost"] = rng.choice([4, 9.5, 100])
        requests.append(request)
    travel = rng.choice([0.5, 0.5, 0.8, 0.3, 1, 0])
    problem = {"model": "st", "corridor": rules, "grades": grades, "trains": requests, "time_step_s": step}
    problem |= {
        "max_delay_s": step * rng.randint(1, 3),
        "weights": {"travel": travel, "delay": round(1 - travel, 1)},
    }
    problem["fixed_trains"] = [line(rng, "F", count, start + 7, 12) for _ in range(rng.random() < 0.35)]
    return load(problem)


def timetabled(name, calls):
    written = [
        {"station": station, "arrival": to_text(arrival), "departure": to_text(departure), "stop": stops}
        for station, arrival, departure, stops in calls
    ]
    return TimetabledTrain(id=name, calls=written)


def shifted(candidate, shift):
    calls = [
        (
            c.station,
            to_seconds(c.arrival or c.departure) + shift,
            to_seconds(c.departure or c.arrival) + shift,
            c.stop,
        )
        for c in candidate.calls
    ]
    return timetabled(candidate.id, calls) if calls[0][1] >= 0 else None


def every_line(problem, request):
    """Each way to run that the running and dwell times allow. The checker judges the rest."""
    stations, step = problem.corridor.stations, problem.time_step_s
    grade = next(grade for grade in problem.grades if grade.id == request.grade)
    origin, destination = (
        "ABCD".index(name) for name in (request.origin or "A", request.destination or stations[-1].id)
    )
    stays = [[None, *range(0, stations[at].max_dwell_s + 1, step)] for at in range(origin + 1, destination)]
    desired = to_seconds(request.departure)
    for time in range(desired + -desired % step, desired + problem.max_delay_s + 1, step):
        for pattern in itertools.product(*stays):
            calls = [(stations[origin].id, time, time, True)]
            for at, stay in enumerate([*pattern, 0], origin + 1):
                extra = calls[-1][3] * grade.start_extra_s + (stay is not None) * grade.stop_extra_s
                arrival = calls[-1][2] + grade.run_s[at - 1] + extra
                calls.append((stations[at].id, arrival, arrival + (stay or 0), stay is not None))
            yield timetabled(request.id, calls)


def brute_force(problem):
    """The best objective that the checker accepts, or None."""
    checker = Checker(problem)
    if problem.model == "kp":
        options = [
            [train for shift in set(c.shifts_s) if (train := shifted(c, shift))] for c in problem.candidates
        ]
    else:
        options = [list(every_line(problem, request)) for request in problem.trains]
    sign = -1 if problem.model == "kp" else 1

    def is_safe(trains):
        return all(
            fault.rule in ("missing_train", "service_frequency") for fault in checker.check(trains).violations
        )

    options = [[train for train in own if is_safe([train])] for own in options]

    def best(chosen, rest):
        if not rest:
            report = checker.check(chosen)
            return sign * report.objective if report.valid else math.inf
        with_one = [best([*chosen, train], rest[1:]) for train in rest[0] if is_safe([*chosen, train])]
        return min([best(chosen, rest[1:]), *with_one])

    found = best([], options)
    return None if found == math.inf else sign * found
