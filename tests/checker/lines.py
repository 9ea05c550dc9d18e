"""Short ways to write problems on stations A, B, C and so on."""

from railqubo.checker.checker import check
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import timed_calls


def line(name, text, **more):
    """`A 07:00, B 07:10-07:12, C ~07:20, D 07:30`, where ~ marks a pass."""
    calls = []
    for part in text.split(", "):
        station, times = part.split()
        arrival, _, departure = times.lstrip("~").partition("-")
        stop = not times.startswith("~")
        calls.append(
            {"station": station, "arrival": arrival, "departure": departure or arrival, "stop": stop}
        )
    return {"id": name, "calls": calls, **more}


def corridor(names="ABC", headway=None, maintenance=(), **stations):
    return {
        "stations": [{"id": name, "km": 40 * at, **stations.get(name, {})} for at, name in enumerate(names)],
        "headway": {"departure_s": 180, "arrival_s": 180, **(headway or {})},
        "maintenance": list(maintenance),
    }


def kp(*candidates, fixed=(), **settings):
    problem = {"model": "kp", "corridor": corridor(**settings), "candidates": list(candidates)}
    return problem | {"fixed_trains": list(fixed)}


def st(*trains, grade=None, on=None, **more):
    """Each section takes 10 minutes, and a minute more for each end at which the train stands."""
    on = on or corridor()
    kind = {"id": "g", "run_s": [600] * (len(on["stations"]) - 1), "start_extra_s": 60, "stop_extra_s": 60}
    requests = [{"id": f"T{at + 1}", "grade": "g", "departure": "07:00", **t} for at, t in enumerate(trains)]
    return {"model": "st", "corridor": on, "grades": [kind | (grade or {})], "trains": requests, **more}


def network(names="ABC", sections=None, section=None, **settings):
    """`sections` is such as `AB BC BD`. `section` holds the fields of each."""
    pairs = sections.split() if sections else [names[at : at + 2] for at in range(len(names) - 1)]
    joined = [{"from": pair[0], "to": pair[1], **(section or {})} for pair in pairs]
    return corridor(names, **settings) | {"sections": joined}


def network_kp(*candidates, on=None, fixed=(), **more):
    problem = {"model": "kp", "network": on or network(), "candidates": list(candidates)}
    return problem | {"fixed_trains": list(fixed), **more}


def network_st(*trains, on=None, grade=None, **more):
    """As `st`. A train runs from A to C unless it says otherwise."""
    on = on or network()
    requests = [{"origin": "A", "destination": "C", **train} for train in trains]
    problem = st(*requests, grade={"run_s": [600] * len(on["sections"])} | (grade or {}), **more)
    del problem["corridor"]
    return problem | {"network": on}


def link(kind, one, other, min_s, max_s=None, station=None):
    return {"kind": kind, "from": one, "to": other, "min_s": min_s, "max_s": max_s, "station": station}


def judge(problem, *trains):
    return check(load(problem), list(trains) or None)


def broken(problem, *trains):
    return [(v.rule, v.station, *v.trains) for v in judge(problem, *trains).violations]


def timed(problem, *lines):
    railway = railway_of(problem)
    return {t["id"]: timed_calls(TimetabledTrain(**t), railway) for t in lines}
