"""Seeded problems on the Beijing–Shanghai line. Stations and distances are real; the trains are made up.

`python examples/generate.py` writes the JSON files beside this one.
"""

import json
from bisect import bisect, insort
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from railqubo.problem.times import DAY_S, to_text

Json = dict[str, Any]

KM = {
    "北京南": 0, "廊坊": 60, "天津南": 122, "沧州西": 210, "德州东": 314, "济南西": 406, "泰安": 465,
    "曲阜东": 535, "滕州东": 591, "枣庄": 627, "徐州东": 692, "宿州东": 760, "蚌埠南": 848, "定远": 902,
    "滁州": 964, "南京南": 1023, "镇江南": 1088, "丹阳北": 1120, "常州北": 1153, "无锡东": 1210,
    "苏州北": 1237, "昆山南": 1268, "上海虹桥": 1318,
}  # fmt: skip
HUBS = {"北京南", "天津南", "济南西", "徐州东", "蚌埠南", "南京南", "上海虹桥"}
FLAT_HEADWAY = {"departure_s": 180, "arrival_s": 180}
FULL_HEADWAY = {
    "departure_s": 240,
    "arrival_s": 240,
    "departure_then_pass_s": 300,
    "pass_then_departure_s": 120,
    "arrival_then_pass_s": 180,
    "pass_then_pass_s": 180,
}
_MEAN_KMH = {"350": 325, "300": 285}
_START_S, _STOP_S, _DWELL_S = 120, 180, 120
_OPENS_S = 6 * 3_600
# A train is given this much room before the line closes, so that it can be delayed or overtaken.
_SPARE_S = 2_400


class Stop(NamedTuple):
    id: str
    km: int
    hub: bool


class Visit(NamedTuple):
    position: int
    arrival: int
    departure: int
    stop: bool


@dataclass(frozen=True)
class Line:
    """The corridor and the period to plan. `copies` lays the real line end to end, for scale tests."""

    northbound: bool = False
    copies: int = 1
    days: int = 1
    hours: float = 18
    """Trains leave within this many hours of 06:00."""
    tracks: int | None = None
    """Tracks at an ordinary station. A hub has twice as many."""

    def stops(self) -> list[Stop]:
        length, stops = max(KM.values()), []
        for copy in range(self.copies):
            for name, km in list(KM.items())[1 if copy else 0 :]:
                stops.append(Stop(f"{name}{copy + 1}" if copy else name, km + copy * length, name in HUBS))
        return stops[::-1] if self.northbound else stops

    def corridor(self, headway: dict[str, int]) -> Json:
        stations: list[Json] = [{"id": stop.id, "km": stop.km} for stop in self.stops()]
        if self.tracks is not None:
            for station, stop in zip(stations, self.stops(), strict=True):
                station["tracks"] = self.tracks * (2 if stop.hub else 1)
        closed = [{"start": "00:00", "end": "06:00"}]
        return {"stations": stations, "headway": dict(headway), "maintenance": closed}


class _Traffic:
    """Draws trains between hubs, each clear of the nightly closure."""

    def __init__(self, line: Line, seed: int) -> None:
        self.line, self.stops, self.random = line, line.stops(), Random(seed)
        self.hubs = [position for position, stop in enumerate(self.stops) if stop.hub]
        lengths = [abs(there.km - here.km) for here, there in pairwise(self.stops)]
        self.run_s = {
            grade: [60 * round(km * 60 / speed) for km in lengths] for grade, speed in _MEAN_KMH.items()
        }

    def _below(self, count: int) -> int:
        # Only `random()` is promised to give the same numbers in every version of Python.
        return int(self.random.random() * count)

    def draw(self, through: float) -> tuple[str, list[Visit]]:
        """A grade and a path. A share `through` of the trains covers the length of the real line."""
        grade = "350" if self.random.random() < 0.25 else "300"
        legs = len(HUBS) - 1 if self.random.random() < through else 1 + self._below(3)
        first = self._below(len(self.hubs) - legs)
        origin, destination = self.hubs[first], self.hubs[first + legs]
        at_hub, elsewhere = (0.55, 0.03) if grade == "350" else (0.75, 0.25)
        path = [Visit(origin, 0, 0, True)]
        for position in range(origin + 1, destination + 1):
            chance = at_hub if self.stops[position].hub else elsewhere
            stop = position == destination or self.random.random() < chance
            extra = _START_S * path[-1].stop + _STOP_S * stop
            arrival = path[-1].departure + self.run_s[grade][position - 1] + extra
            dwell = _DWELL_S if stop and position < destination else 0
            path.append(Visit(position, arrival, arrival + dwell, stop))
        span = min(int(self.line.hours * 3_600), DAY_S - _OPENS_S - _SPARE_S - path[-1].arrival)
        leaves = DAY_S * self._below(self.line.days) + _OPENS_S + 60 * self._below(span // 60 + 1)
        return grade, [Visit(p, come + leaves, go + leaves, stop) for p, come, go, stop in path]

    def timetable(self, count: int, through: float) -> list[tuple[str, list[Visit]]]:
        return sorted((self.draw(through) for _ in range(count)), key=lambda train: train[1][0].departure)

    def calls(self, path: list[Visit], passes: bool) -> list[Json]:
        calls: list[Json] = []
        for visit in path:
            times = {"arrival": to_text(visit.arrival), "departure": to_text(visit.departure)}
            if visit.stop or passes:
                call = {"station": self.stops[visit.position].id, **times}
                calls.append(call if visit.stop else call | {"stop": False})
        del calls[0]["arrival"], calls[-1]["departure"]
        return calls

    def fixed_trains(self, count: int) -> list[Json]:
        """Trains that keep their order and the longest headway between them on every section."""
        gap, trains = max(FULL_HEADWAY.values()), list[Json]()
        taken: dict[int, list[tuple[int, int]]] = defaultdict(list)

        def fits(section: int, run: tuple[int, int]) -> bool:
            at = bisect(taken[section], run)
            around = [*taken[section][max(at - 1, 0) : at], run, *taken[section][at : at + 1]]
            return all(b[0] - a[0] >= gap and b[1] - a[1] >= gap for a, b in pairwise(around))

        for _ in range(200 * count):
            grade, path = self.draw(through=0.3)
            runs = {here.position: (here.departure, there.arrival) for here, there in pairwise(path)}
            if all(fits(section, run) for section, run in runs.items()):
                for section, run in runs.items():
                    insort(taken[section], run)
                trains.append({"id": f"F{len(trains) + 1}", "grade": grade, "calls": self.calls(path, True)})
            if len(trains) == count:
                break
        if len(trains) < count:
            raise ValueError(f"Only {len(trains)} of {count} fixed trains found room. Give more days.")
        return trains


def kp_problem(
    candidates: int,
    line: Line | None = None,
    *,
    seed: int = 0,
    shift_s: int = 0,
    by_km: bool = False,
    passes: bool = True,
    fixed: int = 0,
    headway: dict[str, int] = FLAT_HEADWAY,
    name: str | None = None,
) -> Json:
    """Lines may move by whole minutes up to `shift_s`. Without `passes` they list only their stops."""
    traffic = _Traffic(line or Line(), seed)
    offered = []
    for number, (grade, path) in enumerate(traffic.timetable(candidates, through=0.4)):
        candidate: Json = {"id": f"G{2 * number + 1}", "grade": grade}
        if by_km:
            first, last = traffic.stops[path[0].position], traffic.stops[path[-1].position]
            candidate["weight"] = abs(last.km - first.km)
        if minutes := shift_s // 60:
            candidate["shifts_s"] = [60 * minute for minute in range(-minutes, minutes + 1)]
        offered.append(candidate | {"calls": traffic.calls(path, passes)})
    problem: Json = {
        "model": "kp",
        "name": name or f"kp-{candidates}",
        "corridor": traffic.line.corridor(headway),
    }
    problem["candidates"] = offered
    return problem | ({"fixed_trains": traffic.fixed_trains(fixed)} if fixed else {})


def st_problem(
    trains: int,
    line: Line | None = None,
    *,
    seed: int = 0,
    free_stops: bool = False,
    drop_cost: float | None = None,
    fixed: int = 0,
    through: float = 0.25,
    max_delay_s: int = 3_600,
    headway: dict[str, int] = FULL_HEADWAY,
    name: str | None = None,
) -> Json:
    """With `free_stops` the solver chooses the stops, and each station asks for a least service."""
    traffic = _Traffic(line or Line(tracks=2), seed)
    corridor, requests = traffic.line.corridor(headway), []
    for number, (grade, path) in enumerate(traffic.timetable(trains, through)):
        stops = [corridor["stations"][visit.position] for visit in path if visit.stop]
        request: Json = {"id": f"G{2 * number + 1}", "grade": grade, "departure": to_text(path[0].departure)}
        request |= {"origin": stops[0]["id"], "destination": stops[-1]["id"]}
        if free_stops:
            for station in stops:
                station["min_service"] = station.get("min_service", 0) + 1
        else:
            request["must_stop"] = [station["id"] for station in stops[1:-1]]
        requests.append(request if drop_cost is None else request | {"drop_cost": drop_cost})
    grades = [
        {"id": grade, "run_s": run_s, "start_extra_s": _START_S, "stop_extra_s": _STOP_S}
        for grade, run_s in traffic.run_s.items()
    ]
    problem: Json = {"model": "st", "name": name or f"st-{trains}", "corridor": corridor, "grades": grades}
    problem |= {"max_delay_s": max_delay_s, "trains": requests}
    return problem | ({"fixed_trains": traffic.fixed_trains(fixed)} if fixed else {})


def _short_corridor(headway_s: int) -> Json:
    stations = [{"id": name, "km": km} for name, km in list(KM.items())[:3]]
    return {"stations": stations, "headway": {"departure_s": headway_s, "arrival_s": headway_s}}


def kp_tiny() -> Json:
    """G3 is too close to G1 and G5, and G9 would overtake D7 on the open line. Best: G1, G5, G9, worth 4."""

    def line(name: str, leaves: str, arrives: str, goes_on: str, ends: str) -> Json:
        middle = {"station": "廊坊", "arrival": arrives, "departure": goes_on, "stop": arrives != goes_on}
        first, last = {"station": "北京南", "departure": leaves}, {"station": "天津南", "arrival": ends}
        return {"id": name, "calls": [first, middle, last]}

    candidates = [
        line("G1", "07:00", "07:17", "07:17", "07:31"),
        line("G3", "07:02", "07:19", "07:19", "07:33"),
        line("G5", "07:04", "07:21", "07:21", "07:35"),
        line("D7", "07:08", "07:33", "07:35", "07:58"),
        line("G9", "07:13", "07:30", "07:30", "07:44") | {"weight": 2},
    ]
    return {"model": "kp", "name": "kp-tiny", "corridor": _short_corridor(180), "candidates": candidates}


def st_tiny() -> Json:
    """G3 may not be late, so D1 waits at 廊坊 to be overtaken. Best: (41 + 1 + 28 + 35) / 2 = 52.5."""
    extras = {"start_extra_s": 60, "stop_extra_s": 60}
    return {
        "model": "st",
        "name": "st-tiny",
        "corridor": _short_corridor(120),
        "grades": [
            {"id": "fast", "run_s": [900, 660], **extras},
            {"id": "slow", "run_s": [1080, 900], **extras},
        ],
        "max_delay_s": 300,
        "trains": [
            {"id": "D1", "grade": "slow", "departure": "07:00", "must_stop": ["廊坊"]},
            {"id": "G3", "grade": "fast", "departure": "07:06", "max_delay_s": 0, "may_stop": []},
            {"id": "D5", "grade": "slow", "departure": "07:15"},
        ],
    }


def qubo_tiny() -> Json:
    """Each bit earns 1, and two neighbours in the row of five cost 2. Best: 1, 0, 1, 0, 1, with energy -3."""
    terms = [[i, i, -1] for i in range(5)] + [[i, i + 1, 2] for i in range(4)]
    return {"model": "qubo", "name": "qubo-tiny", "size": 5, "terms": terms}


def examples() -> list[Json]:
    day = Line(tracks=2)
    return [
        kp_tiny(),
        kp_problem(100, name="kp-beijing-shanghai"),
        kp_problem(450, day, shift_s=300, by_km=True, passes=False, headway=FULL_HEADWAY, name="kp-day"),
        st_tiny(),
        st_problem(30, Line(tracks=2, hours=5), through=0.7, name="st-beijing-shanghai"),
        st_problem(300, day, drop_cost=1_000, name="st-day"),
        qubo_tiny(),
    ]


def to_json(problem: Json) -> str:
    """Compact JSON with a line for each field of the problem, and for each train."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    def field(key: str, value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return f'"{key}":[\n' + ",\n".join(map(compact, value)) + "\n]"
        return f'"{key}":{compact(value)}'

    return "{\n" + ",\n".join(field(key, value) for key, value in problem.items()) + "\n}\n"


if __name__ == "__main__":
    for example in examples():
        Path(__file__).with_name(f"{example['name']}.json").write_bytes(to_json(example).encode())
