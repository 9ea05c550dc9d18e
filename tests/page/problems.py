"""Problems whose answers can be worked out by hand."""

STATIONS = [
    {"id": "北京南", "km": 0, "lat": 39.865, "lon": 116.379},
    {"id": "廊坊", "km": 60, "lat": 39.509, "lon": 116.708},
    {"id": "天津南", "km": 122, "lat": 39.057, "lon": 117.061},
]


def train(name, hour, minute, **fields):
    calls = [
        {"station": "北京南", "departure": f"{hour:02d}:{minute:02d}"},
        {"station": "廊坊", "arrival": f"{hour:02d}:{minute + 18}", "departure": f"{hour:02d}:{minute + 20}"},
        {"station": "天津南", "arrival": f"{hour:02d}:{minute + 38}"},
    ]
    return {"id": name, "grade": "slow", "calls": calls, **fields}


def rivals(*more, winner="G1", **fields):
    """G1 and G2 leave a minute apart, so only the heavier runs. G3, the only fast train, meets nobody."""
    pair = [train(name, 7, minute, weight=1 + (name == winner)) for minute, name in enumerate(["G1", "G2"])]
    return {
        "model": "kp",
        "name": "rivals",
        "corridor": {"stations": STATIONS, "headway": {"departure_s": 180, "arrival_s": 180}},
        "candidates": [*pair, train("G3", 9, 0, grade="fast"), *more],
        **fields,
    }


# The express G1 leaves 北京南 at 07:00, K3 at 07:12, and K5 at 09:00. K2 runs the other way.
DAY = """train,grade,station,arrival,departure
G1,express,北京南,,07:00
G1,express,廊坊,07:18,07:20
G1,express,天津南,07:38,
K3,local,北京南,,07:12
K3,local,廊坊,07:32,07:34
K3,local,天津南,07:54,
K5,local,北京南,,09:00
K5,local,廊坊,09:20,09:22
K5,local,天津南,09:42,
K2,local,天津南,,08:20
K2,local,廊坊,08:40,08:42
K2,local,北京南,09:02,
"""
DAY_FILES = {"day.csv": DAY, "stations.csv": "station,km\n北京南,0\n廊坊,60\n天津南,122\n"}


def kept_day(service, files=DAY_FILES):
    parts = [("files", (name, text.encode())) for name, text in files.items()]
    return service.http.post("/v1/imports/csv?keep=true", files=parts).raise_for_status().json()
