"""Timetables on a line A–B–C whose delays and occupancy can be worked out by hand."""

from math import exp

from railqubo import load
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds, to_text
from tests.checker.lines import line

CALM = {"origin": {"share": 0}, "stop": {"share": 0}}
LATE_STARTS = {"origin": {"share": 0.5, "mean_s": 120}, "stop": {"share": 0}}


def beyond(margin_s):
    """The mean delay that is left of LATE_STARTS after this margin."""
    return 0.5 * 120 * exp(-margin_s / 120)


def network(line_tracks=2, headway=None, **station_b):
    stations = [{"id": "A", "km": 0}, {"id": "B", "km": 10, **station_b}, {"id": "C", "km": 20}]
    sections = [{"from": a, "to": b, "tracks": line_tracks} for a, b in ("AB", "BC")]
    headway = {"departure_s": 180, "arrival_s": 180} | (headway or {})
    return {"stations": stations, "sections": sections, "headway": headway}


def timetable(**trains):
    return [TimetabledTrain.model_validate(line(name, calls)) for name, calls in trains.items()]


def as_kp(trains, rules=None, **fields):
    """The problem whose candidates are these trains, and they."""
    candidates = [train.model_dump(exclude_none=True) for train in trains]
    return load({"model": "kp", "network": rules or network(), "candidates": candidates, **fields}), trains


def as_st(trains, rules=None, disturbed=("early",), grade=None, **fields):
    """Each section takes 10 minutes. Only the trains in `disturbed` start late."""
    grades = [
        {"id": name, "run_s": [600, 600], "slack_s": 600, "disturbances": given, **(grade or {})}
        for name, given in (("calm", CALM), ("disturbed", LATE_STARTS))
    ]
    requests = [
        {
            "id": train.id,
            "grade": "disturbed" if train.id in disturbed else "calm",
            "origin": train.calls[0].station,
            "destination": train.calls[-1].station,
            "departure": train.calls[0].departure,
        }
        for train in trains
    ]
    problem = {"model": "st", "network": rules or network(), "grades": grades, "trains": requests}
    return load(problem | fields), trains


def flight(count, every_s, first="07:00", minutes=(10, 10), name="T", route="ABC"):
    """Like trains that stop only at their ends."""
    trains = {}
    for number in range(count):
        leaves = to_seconds(first) + number * every_s
        a, b, c = (to_text(leaves + 60 * later) for later in (0, minutes[0], sum(minutes)))
        trains[f"{name}{number}"] = f"{route[0]} {a}, B ~{b}, {route[2]} {c}"
    return timetable(**trains)
