"""Problems small enough to work out by hand, on a line A–B–C."""

from railqubo import load


def corridor(headway_s=180, **station_b):
    stations = [{"id": "A", "km": 0}, {"id": "B", "km": 40, **station_b}, {"id": "C", "km": 90}]
    return {"stations": stations, "headway": {"departure_s": headway_s, "arrival_s": headway_s}}


def line(name, leaves_a, reaches_b, leaves_b=None, reaches_c=None, **fields):
    calls = [{"station": "A", "departure": leaves_a}, {"station": "B", "arrival": reaches_b}]
    if reaches_c:
        calls[1] |= {"departure": leaves_b, "stop": leaves_b != reaches_b}
        calls.append({"station": "C", "arrival": reaches_c})
    return {"id": name, "calls": calls, **fields}


def kp(*candidates, rules=None, **fields):
    return load({"model": "kp", "corridor": rules or corridor(), "candidates": list(candidates), **fields})


def train(name, grade, departure, **fields):
    return {"id": name, "grade": grade, "departure": departure, **fields}


def st(*trains, rules=None, **fields):
    grades = [{"id": "fast", "run_s": [480, 600], "max_stops": 0}, {"id": "slow", "run_s": [900, 1_200]}]
    return load(
        {"model": "st", "corridor": rules or corridor(), "grades": grades, "trains": list(trains), **fields}
    )


def with_options(problem, **fields):
    return load(problem.model_dump(mode="json", exclude_unset=True) | fields)


def ids(trains):
    return [train.id for train in trains]
