"""A day to edit, small enough to work out by hand. A section takes 10 min, and 1 more beside each stop."""

from railqubo import load
from railqubo.edits.editor import Editor
from railqubo.limits import DEFAULT_LIMITS
from tests.sketches import line

TIMETABLE = [
    line("stopper", "07:00", "07:12", "07:14", "07:26"),
    line("express", "07:10", "07:21", "07:21", "07:32"),
    line("evening", "18:05", "18:16", "18:16", "18:27"),
]


def problem(railway="network", station_b=None, **fields):
    stations = [{"id": "A", "km": 0}, {"id": "B", "km": 40, **(station_b or {})}, {"id": "C", "km": 80}]
    ends = {"grade": "g", "origin": "A", "destination": "C"}
    return load(
        {
            "model": "st",
            railway: {"stations": stations, "headway": {"departure_s": 180, "arrival_s": 180}},
            "grades": [{"id": "g", "run_s": [600, 600], "start_extra_s": 60, "stop_extra_s": 60}],
            "trains": [
                {"id": "stopper", "departure": "07:00", "must_stop": ["B"], **ends},
                {"id": "express", "departure": "07:10", **ends},
                {"id": "evening", "departure": "18:00", **ends},
            ],
            **fields,
        }
    )


def edited(*edits, start=None, timetable=TIMETABLE):
    return Editor(start or problem(), timetable, edits, DEFAULT_LIMITS)


def times(trains, name):
    """Such as `07:00 07:12-07:14 07:26`."""
    calls = next(train for train in trains if train.id == name).calls
    return " ".join("-".join(dict.fromkeys([call.arrival, call.departure])) for call in calls)


def broken(report):
    return {(violation.rule, *sorted(violation.trains)) for violation in report.violations}
