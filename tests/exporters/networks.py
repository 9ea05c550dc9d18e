"""A small junction: the line A–B–J–C, of which J–C is single track, and the branch J–D."""


def junction(*candidates, maintenance=(), at_j=None, **fields):
    stations = [{"id": name, "lat": 47 + at / 10, "lon": 8} for at, name in enumerate("ABJCD")]
    stations[2] |= at_j or {}
    sections = [
        {"from": "A", "to": "B", "km": 10},
        {"from": "B", "to": "J", "km": 10},
        {"from": "J", "to": "C", "km": 20, "tracks": 1},
        {"from": "J", "to": "D", "km": 5},
    ]
    network = {"stations": stations, "sections": sections, "headway": {"departure_s": 120, "arrival_s": 120}}
    network["maintenance"] = list(maintenance)
    return {"model": "kp", "network": network, "candidates": list(candidates), **fields}


def turn(first, second, min_s=300):
    return {"kind": "turn", "from": first, "to": second, "min_s": min_s}


def on_track(train, station, track):
    calls = [call | {"track": track} if call["station"] == station else call for call in train["calls"]]
    return train | {"calls": calls}
