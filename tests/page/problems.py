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
