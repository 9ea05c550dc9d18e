"""Seeded problems in one direction of Beijing–Shanghai. Its stations are real; the trains are not."""

from bisect import bisect, insort
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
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
COORDINATES = {
    "北京南": (39.865, 116.379), "廊坊": (39.509, 116.708), "天津南": (39.057, 117.061),
    "沧州西": (38.306, 116.763), "德州东": (37.411, 116.456), "济南西": (36.669, 116.886),
    "泰安": (36.172, 117.029), "曲阜东": (35.557, 117.064), "滕州东": (35.093, 117.253),
    "枣庄": (34.782, 117.302), "徐州东": (34.267, 117.306), "宿州东": (33.677, 117.244),
    "蚌埠南": (32.917, 117.433), "定远": (32.577, 117.836), "滁州": (32.200, 118.316),
    "南京南": (31.970, 118.793), "镇江南": (32.155, 119.419), "丹阳北": (32.017, 119.666),
    "常州北": (31.856, 119.949), "无锡东": (31.598, 120.456), "苏州北": (31.423, 120.639),
    "昆山南": (31.355, 120.947), "上海虹桥": (31.196, 121.316),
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
OPENS_S = 6 * 3_600
# A train is given this much room before the line closes, so that it can be delayed or overtaken.
SPARE_S = 2_400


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

    def stations(self) -> list[Json]:
        stations: list[Json] = []
        for stop in self.stops():
            stations.append(station := {"id": stop.id, "km": stop.km})
            if stop.id in COORDINATES:
                station["lat"], station["lon"] = COORDINATES[stop.id]
            if self.tracks is not None:
                station["tracks"] = self.tracks * (2 if stop.hub else 1)
        return stations

    def corridor(self, headway: dict[str, int]) -> Json:
        closed = [{"start": "00:00", "end": "06:00"}]
        return {"stations": self.stations(), "headway": dict(headway), "maintenance": closed}


class Traffic:
    """Draws trains between hubs, each clear of the nightly closure."""

    def __init__(self, line: Line, seed: int) -> None:
        self.line, self.stops, self.random = line, line.stops(), Random(seed)
        self.hubs = [position for position, stop in enumerate(self.stops) if stop.hub]
        lengths = [abs(there.km - here.km) for here, there in pairwise(self.stops)]
        self.run_s = {
            grade: [60 * round(km * 60 / speed) for km in lengths] for grade, speed in _MEAN_KMH.items()
        }

    def below(self, count: int) -> int:
        # Only `random()` is promised to give the same numbers in every version of Python.
        return int(self.random.random() * count)

    def draw(self, through: float) -> tuple[str, list[Visit]]:
        """A grade and a path. A share `through` of the trains covers the length of the real line."""
        grade = "350" if self.random.random() < 0.25 else "300"
        legs = len(HUBS) - 1 if self.random.random() < through else 1 + self.below(3)
        first = self.below(len(self.hubs) - legs)
        path = self.path(grade, self.hubs[first], self.hubs[first + legs])
        span = min(int(self.line.hours * 3_600), DAY_S - OPENS_S - SPARE_S - path[-1].arrival)
        leaves = DAY_S * self.below(self.line.days) + OPENS_S + 60 * self.below(span // 60 + 1)
        return grade, [Visit(p, come + leaves, go + leaves, stop) for p, come, go, stop in path]

    def path(self, grade: str, origin: int, destination: int) -> list[Visit]:
        """In either direction, from time 0, with stops drawn at random."""
        at_hub, elsewhere = (0.55, 0.03) if grade == "350" else (0.75, 0.25)
        path, step = [Visit(origin, 0, 0, True)], 1 if origin < destination else -1
        for position in range(origin + step, destination + step, step):
            chance = at_hub if self.stops[position].hub else elsewhere
            stop = position == destination or self.random.random() < chance
            extra = _START_S * path[-1].stop + _STOP_S * stop
            arrival = path[-1].departure + self.run_s[grade][min(position, position - step)] + extra
            dwell = _DWELL_S if stop and position != destination else 0
            path.append(Visit(position, arrival, arrival + dwell, stop))
        return path

    def grades(self) -> list[Json]:
        return [
            {"id": grade, "run_s": run_s, "start_extra_s": _START_S, "stop_extra_s": _STOP_S}
            for grade, run_s in self.run_s.items()
        ]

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
    traffic = Traffic(line or Line(), seed)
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
    traffic = Traffic(line or Line(tracks=2), seed)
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
    problem: Json = {"model": "st", "name": name or f"st-{trains}", "corridor": corridor}
    problem |= {"grades": traffic.grades(), "max_delay_s": max_delay_s, "trains": requests}
    return problem | ({"fixed_trains": traffic.fixed_trains(fixed)} if fixed else {})
