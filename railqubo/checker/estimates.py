"""Says when a clash between trains rests on a time that no timetable gave."""

from collections.abc import Collection, Iterable

from railqubo.checker.traffic import Lines
from railqubo.checker.wording import listed
from railqubo.problem.railway import Railway
from railqubo.report import Rule

_TIMED_RULES = (
    "departure_headway",
    "arrival_headway",
    "overtaking",
    "section_occupied",
    "maintenance",
    "tracks",
)


def on_estimates(
    rule: Rule, trains: Iterable[str], stations: Collection[str | None], lines: Lines, railway: Railway
) -> str:
    """A sentence to add to the explanation, or nothing. `stations` say where the rule is broken."""
    if rule not in _TIMED_RULES:
        return ""
    times = [
        f"{train} at {railway.name(call.position)}"
        for train in trains
        for call in lines.get(train, ())
        if call.estimated and railway.stations[call.position].id in stations
    ]
    return f" This rests on the estimated time{'s' * (len(times) > 1)} of {listed(times)}." if times else ""
