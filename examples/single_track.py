"""A day on the single line from Inverness to Kyle of Lochalsh. Its stations are real; the trains are not."""

from itertools import pairwise

from examples.corridors import Json

# Code, name, km, latitude, longitude, and tracks: a station with one has no loop.
_STATIONS = [
    ("INV", "Inverness", 0.0, 57.480, -4.223, 3),
    ("BEL", "Beauly", 16.2, 57.478, -4.470, 1),
    ("MOO", "Muir of Ord", 21.0, 57.517, -4.460, 2),
    ("CBD", "Conon Bridge", 26.2, 57.562, -4.440, 1),
    ("DIN", "Dingwall", 30.2, 57.594, -4.422, 2),
    ("GVE", "Garve", 49.3, 57.613, -4.688, 2),
    ("LCC", "Lochluichart", 57.9, 57.622, -4.809, 1),
    ("AAT", "Achanalt", 64.9, 57.610, -4.914, 1),
    ("ACN", "Achnasheen", 75.0, 57.579, -5.072, 2),
    ("ACH", "Achnashellach", 95.3, 57.482, -5.333, 1),
    ("STC", "Strathcarron", 104.1, 57.423, -5.429, 2),
    ("ATT", "Attadale", 107.9, 57.395, -5.456, 1),
    ("STF", "Stromeferry", 115.8, 57.352, -5.551, 1),
    ("DCG", "Duncraig", 122.1, 57.337, -5.637, 1),
    ("PLK", "Plockton", 124.0, 57.334, -5.666, 1),
    ("DRN", "Duirinish", 126.6, 57.320, -5.691, 1),
    ("KYL", "Kyle of Lochalsh", 132.8, 57.280, -5.714, 2),
]
_WESTBOUND = {"KYL": ["06:30", "08:55", "11:00", "13:35", "17:50"], "DIN": ["07:45", "12:15", "16:40"]}
_EASTBOUND = {"KYL": ["06:10", "09:40", "12:10", "14:20", "17:15"], "DIN": ["08:35", "13:05", "17:30"]}
_TURNS = [("K1", "K4"), ("K3", "K6"), ("K5", "K8"), ("K7", "K10"), ("D1", "D2"), ("D3", "D4"), ("D5", "D6")]


def single_track_network(stations: list[Json]) -> Json:
    """Each section holds one train, in whichever direction."""
    sections = [
        {"from": here["id"], "to": there["id"], "tracks": 1, "one_at_a_time": True}
        for here, there in pairwise(stations)
    ]
    headway = {"departure_s": 120, "arrival_s": 120, "clear_s": 60}
    return {"stations": stations, "sections": sections, "headway": headway}


def grade_at(name: str, kmh: float, stations: list[Json], extra_s: int) -> Json:
    lengths = (there["km"] - here["km"] for here, there in pairwise(stations))
    return {"id": name, "run_s": [60 * round(60 * km / kmh) for km in lengths], "start_extra_s": extra_s}


def kyle_line() -> Json:
    stations: list[Json] = [
        {"id": code, "name": name, "km": km, "lat": lat, "lon": lon, "tracks": tracks}
        | {"min_dwell_s": 60, "max_dwell_s": 60 if tracks == 1 else 2_400}
        for code, name, km, lat, lon, tracks in _STATIONS
    ]
    codes, trains = [station["id"] for station in stations], list[Json]()
    for end, leaving in _WESTBOUND.items():
        way = codes[: codes.index(end) + 1]
        for first_number, route, departures in ((1, way, leaving), (2, way[::-1], _EASTBOUND[end])):
            trains += (
                {"id": f"{end[0]}{first_number + 2 * index}", "grade": "Passenger", "departure": departure}
                | {"origin": route[0], "destination": route[-1], "must_stop": route[1:-1], "priority": 3}
                for index, departure in enumerate(departures)
            )
    loops = [station["id"] for station in stations[1:-1] if station["tracks"] > 1]
    freight = {"grade": "Freight", "may_stop": loops, "max_delay_s": 7_200}
    trains.append({"id": "F1", "departure": "14:30", "origin": "INV", "destination": "KYL", **freight})
    trains.append({"id": "F2", "departure": "19:30", "origin": "KYL", "destination": "INV", **freight})
    return {
        "model": "st",
        "name": "st-single-track",
        "network": single_track_network(stations),
        "grades": [grade_at("Passenger", 68, stations, 60), grade_at("Freight", 48, stations, 120)],
        "max_delay_s": 3_600,
        "trains": trains,
        "links": [{"kind": "turn", "from": first, "to": second, "min_s": 480} for first, second in _TURNS],
    }
