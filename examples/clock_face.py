"""A clock-face hour at the junction of Olten. Its stations are real; the trains and platforms are not."""

from itertools import pairwise

from examples.corridors import Json
from railqubo.problem.times import to_text

# Along each branch from Olten: name, km from the station before, latitude and longitude.
_BRANCHES = [
    [("Gelterkinden", 15.3, 47.466, 7.847), ("Sissach", 2.9, 47.463, 7.812),
     ("Liestal", 6.7, 47.484, 7.731), ("Basel SBB", 14.4, 47.547, 7.590)],
    [("Langenthal", 19.6, 47.217, 7.785), ("Herzogenbuchsee", 7.7, 47.188, 7.701),
     ("Burgdorf", 16.6, 47.061, 7.622), ("Bern", 22.8, 46.949, 7.439)],
    [("Aarau", 13.4, 47.391, 8.051), ("Lenzburg", 9.4, 47.391, 8.170), ("Zürich HB", 32.1, 47.378, 8.540)],
    [("Zofingen", 8.3, 47.288, 7.943), ("Sursee", 21.8, 47.171, 8.098), ("Luzern", 25.9, 47.050, 8.310)],
]  # fmt: skip
_KMH = {"InterCity": 125, "InterRegio": 110, "S-Bahn": 100}
# Name, grade, ends, desired minute of leaving each end, and stops.
_LINES = [
    ("IC1", "InterCity", "Basel SBB", "Bern", (6, 54), ["Olten"]),
    ("IC2", "InterCity", "Zürich HB", "Luzern", (0, 0), ["Olten"]),
    ("IR3", "InterRegio", "Basel SBB", "Luzern", (34, 21), ["Liestal", "Olten", "Zofingen", "Sursee"]),
    ("IR4", "InterRegio", "Zürich HB", "Bern", (26, 16), ["Aarau", "Olten", "Langenthal", "Burgdorf"]),
    ("S5", "S-Bahn", "Basel SBB", "Olten", (15, 5), ["Liestal", "Sissach", "Gelterkinden"]),
    ("S6", "S-Bahn", "Basel SBB", "Olten", (45, 35), ["Liestal", "Sissach", "Gelterkinden"]),
]
# The order in which train sets work the trains.
_ROTATIONS = [["IC1a", "IR4b", "IC2a", "IR3b", "IR3a", "IC2b", "IR4a", "IC1b"], ["S5a", "S5b", "S6a", "S6b"]]
_CONNECTIONS = [("IC1", "IC2"), ("IR3", "IR4")]


def both_ways(name: str, ends: tuple[str, str], minutes: tuple[int, int], **fields: object) -> list[Json]:
    """The trains `a` and `b` of a line."""
    return [
        {"id": name + letter, "origin": origin, "destination": destination}
        | {"departure": to_text(6 * 3_600 + 60 * minute), **fields}
        for letter, (origin, destination), minute in zip("ab", (ends, ends[::-1]), minutes, strict=True)
    ]


def olten() -> Json:
    platforms = [{"tracks": ["1", "2", "3"], "from": ["Gelterkinden", "Aarau"]}, {"tracks": ["4", "5"]}]
    hub = {"id": "Olten", "lat": 47.352, "lon": 7.908, "platforms": platforms, "reoccupy_s": 120}
    stations, sections = [hub | {"min_dwell_s": 120, "max_dwell_s": 480}], list[Json]()
    for branch in _BRANCHES:
        stations += ({"id": name, "lat": lat, "lon": lon, "min_dwell_s": 60} for name, _, lat, lon in branch)
        ways = pairwise(["Olten", *(name for name, *_ in branch)])
        sections += ({"from": a, "to": b, "km": km} for (a, b), (_, km, *_) in zip(ways, branch, strict=True))
    grades = [
        {"id": grade, "run_s": [60 * max(round(60 * section["km"] / kmh), 2) for section in sections]}
        | {"start_extra_s": 60, "stop_extra_s": 60, "slack_s": 60}
        for grade, kmh in _KMH.items()
    ]
    trains, links = list[Json](), list[Json]()
    for name, grade, first, last, minutes, stops in _LINES:
        trains += both_ways(name, (first, last), minutes, grade=grade, must_stop=stops, may_stop=[])
    half_hour = {"kind": "spacing", "min_s": 1_800, "max_s": 1_800}
    change = {"kind": "connection", "station": "Olten", "min_s": 120, "max_s": 480}
    for way, origin in (("a", "Basel SBB"), ("b", "Olten")):
        links.append({**half_hour, "from": f"S5{way}", "to": f"S6{way}", "station": origin})
        for pair in _CONNECTIONS:
            links += ({**change, "from": one + way, "to": other + way} for one, other in (pair, pair[::-1]))
    turn = {"kind": "turn", "min_s": 300, "max_s": 1_800}
    for rotation in _ROTATIONS:
        links += ({**turn, "from": one, "to": other} for one, other in pairwise([*rotation, rotation[0]]))
    return {
        "model": "st",
        "name": "st-clock-face",
        "network": {
            "stations": stations,
            "sections": sections,
            "headway": {"departure_s": 120, "arrival_s": 120},
        },
        "period_s": 3_600,
        "grades": grades,
        "weights": {"travel": 1, "delay": 0.2},
        "max_delay_s": 900,
        "trains": trains,
        "links": links,
    }
