"""Tiny random problems on track layouts, and their optimum by brute force."""

import itertools
import math
import random

from railqubo import InputError, load
from railqubo.checker.checker import Checker
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import requests_of
from railqubo.problem.timed_calls import shifted, timed_calls, written_calls
from railqubo.problem.times import to_seconds, to_text
from tests.st.operations import START, service, train

FOUR = [
    {"id": f"{way} {speed}", "direction": direction}
    for way, direction in (("down", "forward"), ("up", "backward"))
    for speed in ("fast", "slow")
]
RELIEF = [
    {"id": "1", "direction": "forward"},
    {"id": "2", "direction": "backward"},
    {"id": "relief", "extra_s": 60},
]


def fork(trunk=2, branch=2, run_s=120, **fields):
    """The line A – H – J – B with a branch from J to C, as JSON. `fields` named after a station are its."""
    stations = [
        {"id": name, "min_dwell_s": 60, "max_dwell_s": 120, **fields.pop(name, {})} for name in "AHJBC"
    ]
    sections = [
        {"from": here, "to": there, "tracks": tracks}
        for (here, there), tracks in (("AH", trunk), ("HJ", trunk), ("JB", 2), ("JC", branch))
    ]
    headway = {"departure_s": 120, "arrival_s": 120, "clear_s": 60}
    network = {"stations": stations, "sections": sections, "headway": headway}
    network["maintenance"] = fields.pop("maintenance", [])
    return {"model": "st", "network": network, "grades": [{"id": "unit", "run_s": [run_s] * 4}], **fields}


def works(start, end, stretch="AJ", **fields):
    return {"start": start, "end": end, "from_station": stretch[0], "to_station": stretch[1], **fields}


def coupled(one, other, stretch="AJ"):
    return {"kind": "coupled", "from": one, "to": other, "station": stretch[0], "until": stretch[1]}


def random_layout(seed):
    rng = random.Random(seed)
    while True:
        try:
            return load(_draw(rng))
        except InputError:
            continue


def _movement(rng):
    track = {"section_track": rng.choice("12")} if rng.random() < 0.15 else {}
    return {rng.choice(["to", "from"]): rng.choice("HBC"), **track}


def _draw(rng):
    trunk = rng.choice([1, 2, 2, 2, 3, 4, RELIEF])
    halt = rng.choice([{}, {"tracks": 1}, {"crossovers": False}, {"crossovers": False, "reoccupy_s": 60}])
    if trunk in (3, 4, RELIEF) and rng.random() < 0.5:
        halt = halt | {"stop_tracks": rng.choice([["1", "2"], ["3", "2"], ["3", "4"], ["relief"]])}
    junction = rng.choice([{}, {}, {"tracks": 2}, {"sides": [["H"], ["B", "C"]], "reverse_s": 120}])
    junction["conflicts"] = [
        {"between": [_movement(rng), _movement(rng)], "gap_s": rng.choice([60, 150, 240])}
        for _ in range(rng.choice([0, 1, 2]))
    ]
    problem = fork(trunk, rng.choice([1, 2]), H=halt, J=junction, max_delay_s=rng.choice([120, 180, 240]))
    problem["grades"][0] |= rng.choice([{}, {}, {"stop_extra_s": 60}, {"slack_s": 60}])
    problem["weights"] = rng.choice([{}, {"travel": 1, "delay": 0}, {"travel": 0.2, "delay": 1}])
    if rng.random() < 0.15:
        problem["period_s"] = rng.choice([600, 900])
    for _ in range(rng.choice([0, 1, 1, 2]) * ("period_s" not in problem)):
        start, wrong_way = START + 60 * rng.randint(-6, 6), {"one_way": True, "wrong_way_s": 60}
        how = rng.choice([wrong_way, wrong_way, wrong_way | {"tracks": ["1"]}, {"tracks": ["1"]}])
        times = to_text(start), to_text(start + rng.choice([150, 300, 600]))
        problem["network"]["maintenance"].append(works(*times, rng.choice(["AJ", "AJ", "JA", "HJ"]), **how))
    problem["trains"] = [_train(rng, f"T{number}") for number in range(3)]
    _tie_trains(rng, problem)
    return problem


def _train(rng, name, way=None):
    way = way or rng.choice(["AB", "AC", "AJ", "AJ", "BA", "CA", "JA", "BC", "HB", "AH"])
    fields = rng.choice([{"may_stop": []}, {"may_stop": ["H"]}, {"may_stop": ["J"]}])
    fields |= {"must_stop": ["H"]} if "A" in way and rng.random() < 0.3 else {}
    fields |= {"drop_cost": rng.choice([6, 30, 30])} if rng.random() < 0.6 else {}
    if rng.random() < 0.1:
        fields["calls"] = [{"station": way[0], "section_track": rng.choice("123")}]
    return train(name, way, to_text(START + 60 * rng.randint(0, 4)), **fields)


def _tie_trains(rng, problem):
    trains, draw = problem["trains"], rng.random()
    if draw < 0.35:
        ways, stretch = rng.choice([(["AB", "AC"], "AJ"), (["BA", "CA"], "JA"), (["AJ", "AB"], "AJ")])
        trains[:2] = [_train(rng, f"T{at}", way) | {"must_stop": ["J"]} for at, way in enumerate(ways)]
        problem["links"] = [coupled(*rng.sample(["T0", "T1"], 2), stretch)]
        if rng.random() < 0.25:
            problem["fixed_trains"] = [_fixed(rng, trains.pop(0))]
    elif draw < 0.5:
        problem["fixed_trains"] = [_fixed(rng, _train(rng, "F", rng.choice(["AB", "BA", "AJ"])))]
    elif draw < 0.6:
        problem["services"] = [service("S", "AJ", to_text(START), to_text(START + 240), 240, may_stop=[])]
        del trains[1:]
    elif draw < 0.7:
        trains[:2] = _train(rng, "T0", "AH"), _train(rng, "T1", "HA") | {"departure": to_text(START + 300)}
        problem["links"] = [{"kind": "turn", "from": "T0", "to": "T1", "min_s": 60}]


def _fixed(rng, request):
    route = next(
        r for r in ("AHJB", "BJHA", "AHJ") if (r[0], r[-1]) == (request["origin"], request["destination"])
    )
    time, calls = to_seconds(request["departure"]) + rng.choice([0, 60]), []
    for station in route:
        dwell = 60 * (station == "J" and station != route[-1])
        times = {"arrival": to_text(time), "departure": to_text(time + dwell)}
        calls.append({"station": station, **times, "stop": station != "H"})
        time += dwell + 120
    return {"id": request["id"], "calls": calls}


def lone_lines(problem, request):
    """Every line with the running times and dwells of the train, on any tracks."""
    railway, step = railway_of(problem), problem.time_step_s
    ids = [railway.ids[call.position] for call in request.calls]

    def onward(index, time, calls):
        asked, is_end = request.calls[index], index in (0, len(ids) - 1)
        for stop in [False, True] if asked.stop is None else [asked.stop]:
            for dwell in (
                range(asked.min_dwell_s, asked.max_dwell_s + 1, step) if stop and not is_end else [0]
            ):
                arrives = time + request.grade.stop_extra_s * (stop and index > 0)
                call = {"station": ids[index], "stop": stop, "arrival": to_text(arrives)}
                call["departure"] = to_text(arrives + dwell)
                if index + 1 == len(ids):
                    yield TrainLine.model_validate({"id": request.id, "calls": [*calls, call]})
                    continue
                for way in railway.onward[asked.position, request.calls[index + 1].position]:
                    least = arrives + dwell + asked.run_s + railway.ways[way].extra_s
                    for later in range(least, least + request.grade.slack_s + 1, step):
                        own = call | {"section_track": railway.ways[way].name}
                        yield from onward(index + 1, later, [*calls, own])

    departures = range(request.desired, request.desired + request.max_delay + 1, step)
    return [line for time in departures for line in onward(0, time, [])]


def brute_force(problem):
    """The least objective that the checker accepts, or None."""
    checker, options = Checker(problem), []
    requests = requests_of(problem, railway_of(problem))
    nobody = checker.check([]).objective

    def is_promising(report, chosen):
        """A train that is still to come may bring a set, or be the one that a coupled train stands with."""
        linked = {name for link in problem.links for name in (link.from_, link.to)}
        is_open = bool(linked - {line.id for line in chosen} - {line.id for line in problem.fixed_trains})
        mendable = {"missing_train"} | ({"link", "tracks"} if is_open else set())
        return all(fault.rule in mendable for fault in report.violations)

    for request in requests:
        reports = [(checker.check([line]), line) for line in lone_lines(problem, request)]
        own = [
            (report.objective - nobody, [line]) for report, line in reports if is_promising(report, [line])
        ]
        options.append(sorted(own + [(0, [])] * (request.drop_cost is not None), key=lambda one: one[0]))
    if not all(options):
        return None
    floors = [*itertools.accumulate((own[0][0] for own in reversed(options)), initial=0)][::-1]
    best = math.inf

    def extend(index, cost, chosen):
        nonlocal best
        for more, lines in options[index]:
            if cost + more + floors[index + 1] >= best - 1e-9:
                return
            report = checker.check(chosen + lines)
            if index + 1 < len(options) and is_promising(report, chosen + lines):
                extend(index + 1, cost + more, chosen + lines)
            elif index + 1 == len(options) and report.valid:
                best = report.objective

    extend(0, nobody, [])
    return None if best == math.inf else best


def as_candidates(problem, seed):
    """A problem of model KP on the same railway, with a random line of each train."""
    rng, written = random.Random(seed), problem.model_dump(exclude_unset=True, exclude_none=True)
    lines = {
        request.id: lone_lines(problem, request) for request in requests_of(problem, railway_of(problem))
    }
    chosen = {name: rng.choice(own) for name, own in lines.items() if own}
    for link in problem.links:
        if link.kind == "coupled" and {link.from_, link.to} <= chosen.keys():
            shared = [call for call in chosen[link.from_].calls if call.station in "AH"]
            alike = [line for line in lines[link.to] if all(call in line.calls for call in shared)]
            chosen[link.to] = rng.choice(alike or lines[link.to])
    candidates = [
        line.model_dump() | {"weight": rng.randint(1, 4), "shifts_s": [-60, 0, 60, 180]}
        for line in chosen.values()
    ]
    known = {*chosen, *(line.id for line in problem.fixed_trains)}
    kept = {field: written[field] for field in ("network", "period_s", "fixed_trains") if field in written}
    links = [link for link in written.get("links", []) if {link["from"], link["to"]} <= known]
    return load({"model": "kp", **kept, "links": links, "candidates": candidates})


def best_choice(problem):
    """The most that the candidates of model KP can weigh, by brute force."""
    checker, railway = Checker(problem), railway_of(problem)
    options = [
        [
            [],
            *(
                [
                    TrainLine(
                        id=line.id, calls=written_calls(shifted(timed_calls(line, railway), shift), railway)
                    )
                ]
                for shift in line.shifts_s
            ),
        ]
        for line in problem.candidates
    ]
    reports = (checker.check([*itertools.chain(*choice)]) for choice in itertools.product(*options))
    return max(report.objective for report in reports if report.valid)
