"""Large seeded networks, of which every station and train is made up."""

from collections import defaultdict
from itertools import combinations, pairwise
from random import Random

from examples.clock_face import both_ways
from examples.corridors import Json
from examples.single_track import grade_at, single_track_network
from railqubo import StProblem, load
from railqubo.exporters.trains import offered_runs
from railqubo.problem.network import Network
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.timed_calls import written_calls
from railqubo.problem.times import DAY_S, to_text

_HEADWAY = {"departure_s": 180, "arrival_s": 180}


class _Draws(Random):
    def between(self, least: int, most: int) -> int:
        # Only `random()` is promised to give the same numbers in every version of Python.
        return least + int(self.random() * (most - least + 1))


def long_single_line(seed: int = 0) -> Json:
    """87 stations, and 16 passenger and 16 freight trains that repeat daily."""
    rng, stations, km = _Draws(seed), list[Json](), 0
    for number in range(87):
        tracks = 4 if number % 10 == 0 or number == 86 else 2
        stations.append(
            {"id": f"S{number}", "km": km, "tracks": tracks, "min_dwell_s": 60, "max_dwell_s": 3_600}
        )
        km += rng.between(5, 12)
    trains = []
    for number in range(32):
        way = [station["id"] for station in stations][:: -1 if number % 2 else 1]
        train = {"origin": way[0], "destination": way[-1]}
        train["departure"] = to_text(number % 16 // 2 * 3 * 3_600 + 60 * rng.between(0, 120))
        if number < 16:
            stops = [station for station in way[1:-1] if rng.random() < 0.2]
            trains.append(
                {"id": f"P{number + 1}", "grade": "passenger", "priority": 4, "must_stop": stops} | train
            )
        else:
            trains.append(
                {"id": f"F{number - 15}", "grade": "freight", "max_delay_s": 10_800, "drop_cost": 5_000}
                | train
            )
    grades = [grade_at("passenger", 70, stations, 120), grade_at("freight", 58, stations, 120)]
    problem = {
        "model": "st",
        "name": "net-single",
        "network": single_track_network(stations),
        "grades": grades,
    }
    return problem | {"period_s": DAY_S, "max_delay_s": 3_600, "trains": trains}


def long_single_line_kp(seed: int = 0) -> Json:
    """Each passenger train of that line twice, at any time of day, with long stops for crossing."""
    given, rng = long_single_line(seed), _Draws(seed)
    given["trains"] = given["trains"][:16]
    for train in given["trains"]:
        train["calls"] = [
            {"station": stop, "min_dwell_s": 60 * rng.between(4, 30)} for stop in train["must_stop"]
        ]
    problem = load(given)
    assert isinstance(problem, StProblem)
    railway = railway_of(problem)
    for station in given["network"]["stations"]:
        del station["min_dwell_s"], station["max_dwell_s"]
    candidates = [
        {
            "id": f"{run.id}/{copy}",
            "shifts_s": [shift + 60 * rng.between(0, 9) for shift in range(0, DAY_S, 600)],
            "calls": [call.model_dump() for call in written_calls(run.calls, railway)],
        }
        for run in offered_runs(problem, railway)
        for copy in (1, 2)
    ]
    problem_kp = {"model": "kp", "name": "net-single-kp", "network": given["network"]}
    return problem_kp | {"period_s": DAY_S, "candidates": candidates}


def clock_face_network(seed: int = 0) -> Json:
    """Two hours of 20 hourly lines on some 50 stations, with turns, regular intervals and connections."""
    rng = _Draws(seed)
    network, hubs = _grid(rng, columns=4, rows=3, between=(1, 4), km=(8, 20))
    railway, trains, links = Railway(Network.model_validate(network)), list[Json](), list[Json]()
    serving: dict[str, list[str]] = defaultdict(list)
    for line in range(20):
        way = _way(rng, railway, hubs, 6, 14)
        stops = [station for station in way[1:-1] if station in hubs or rng.random() < 0.4]
        for hour in "12":
            fields = {"grade": "any", "must_stop": stops, "may_stop": []}
            trains += both_ways(f"L{line}.{hour}", (way[0], way[-1]), (0, 0), **fields)
            links += _turns(f"L{line}.{hour}", min_s=480, max_s=7_200)
        for letter, origin in (("a", way[0]), ("b", way[-1])):
            pair = {"from": f"L{line}.1{letter}", "to": f"L{line}.2{letter}"}
            links.append({"kind": "spacing", **pair, "station": origin, "min_s": 3_600, "max_s": 3_600})
        for hub in sorted(set(stops) & set(hubs)):
            serving[hub].append(f"L{line}")
    links += _connections(serving)
    grades = [{"id": "any", "run_s": _run_s(network, 110), "slack_s": 180}]
    problem = {"model": "st", "name": "net-swiss", "network": network, "grades": grades, "period_s": 7_200}
    return problem | {
        "weights": {"travel": 1, "delay": 0},
        "max_delay_s": 7_140,
        "trains": trains,
        "links": links,
    }


def _turns(name: str, **limits: int) -> list[Json]:
    """At both ends of a line."""
    return [{"kind": "turn", "from": name + one, "to": name + other, **limits} for one, other in ("ab", "ba")]


def _connections(serving: dict[str, list[str]]) -> list[Json]:
    """Only between lines that nothing ties together yet, so that no cycle of them is impossible."""
    tied: dict[str, set[str]] = {line: {line} for lines in serving.values() for line in lines}
    links = []
    for hub, lines in serving.items():
        for one, other in combinations(lines, 2):
            if other not in tied[one]:
                tied |= dict.fromkeys(joined := tied[one] | tied[other], joined)
                change = {"kind": "connection", "station": hub, "min_s": 180, "max_s": 900}
                links += [change | {"from": f"{one}.{hour}a", "to": f"{other}.{hour}a"} for hour in "12"]
                links += [change | {"from": f"{other}.{hour}b", "to": f"{one}.{hour}b"} for hour in "12"]
    return links


def country(trains: int = 3_600, seed: int = 0) -> Json:
    """A day of high-speed trains between the hubs of some 670 stations."""
    rng = _Draws(seed)
    network, hubs = _grid(rng, columns=8, rows=7, between=(4, 9), km=(20, 55))
    railway, requests = Railway(Network.model_validate(network)), list[Json]()
    for number in range(trains):
        way = _way(rng, railway, hubs, 5, 30)
        stops = [station for station in way[1:-1] if rng.random() < (0.9 if station in hubs else 0.35)]
        departure = to_text(60 * rng.between(6 * 60, 23 * 60 - 12 * len(way)))
        request = {
            "id": f"T{number + 1}",
            "grade": "G" if rng.random() < 0.6 else "D",
            "departure": departure,
        }
        requests.append(
            request | {"origin": way[0], "destination": way[-1], "must_stop": stops, "drop_cost": 1_000}
        )
    extras = {"start_extra_s": 120, "stop_extra_s": 120, "slack_s": 120}
    grades = [{"id": name, "run_s": _run_s(network, kmh), **extras} for name, kmh in (("G", 290), ("D", 240))]
    problem = {"model": "st", "name": "net-china", "network": network, "grades": grades}
    return problem | {"max_delay_s": 3_600, "trains": requests}


def _grid(
    rng: _Draws, columns: int, rows: int, between: tuple[int, int], km: tuple[int, int]
) -> tuple[Json, list[str]]:
    """Double track between neighbouring hubs, with a few stations on the way, and the hubs' ids."""
    hubs = {(column, row): f"H{column}.{row}" for column in range(columns) for row in range(rows)}
    names, sections = list(hubs.values()), list[Json]()
    for (column, row), hub in hubs.items():
        for neighbour in filter(None, (hubs.get((column + 1, row)), hubs.get((column, row + 1)))):
            minor = [f"S{len(names) + number}" for number in range(rng.between(*between))]
            names += minor
            # The fraction keeps any two routes from being equally short.
            sections += (
                {"from": here, "to": there, "km": round(rng.between(*km) + rng.random(), 5)}
                for here, there in pairwise([hub, *minor, neighbour])
            )
    network = {"stations": [{"id": name} for name in names], "sections": sections, "headway": _HEADWAY}
    return network, list(hubs.values())


def _way(rng: _Draws, railway: Railway, hubs: list[str], fewest: int, most: int) -> list[str]:
    """The stations from one hub to another."""
    while True:
        route = railway.route(railway.positions[hubs[rng.between(0, len(hubs) - 1)]] for _ in range(2))
        if fewest <= len(route) <= most:
            return [railway.stations[position].id for position in route]


def _run_s(network: Json, kmh: float) -> list[int]:
    return [60 * round(60 * section["km"] / kmh) for section in network["sections"]]


def regional_services(seed: int = 0) -> Json:
    """Ten stations in a line, of which the outer part is single track, with three services and one fleet."""
    rng, ids = _Draws(seed), [f"S{number}" for number in range(10)]
    stations = [
        {
            "id": name,
            "min_dwell_s": 60,
            "max_dwell_s": 600,
            "tracks": 3 if at % 3 == 0 else rng.between(1, 2) + (at < 4),
            "through": False,
        }
        for at, name in enumerate(ids)
    ]
    sections = [{"from": a, "to": b, "tracks": 2 if at < 4 else 1} for at, (a, b) in enumerate(pairwise(ids))]
    grade = {
        "id": "unit",
        "run_s": [60 * rng.between(2, 4) for _ in sections],
        "stop_extra_s": 60,
        "slack_s": 120,
    }
    services = [
        {
            "id": name,
            "grade": "unit",
            "fleet": "unit",
            "origin": ids[0],
            "destination": ids[end],
            "both_ways": True,
        }
        | {
            "must_stop": ids[stride:end:stride],
            "times": [{"from": "06:00", "until": "22:30", "every_s": every_s}],
        }
        for name, end, stride, every_s in (("RE", 9, 3, 3_600), ("RB", 9, 1, 3_600), ("S", 3, 1, 1_800))
    ]
    return {
        "model": "st",
        "name": "service-region",
        "network": {"stations": stations, "sections": sections, "headway": _HEADWAY | {"clear_s": 60}},
        "grades": [grade],
        "services": services,
        "fleets": [{"id": "unit", "turn_s": 300, "cost": 300}],
        "weights": {"travel": 1, "delay": 0},
    }
