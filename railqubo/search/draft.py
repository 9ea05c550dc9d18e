"""Writes planned lines as the trains of a solution."""

from collections.abc import Mapping
from typing import Any

from railqubo.checker.overtakes import list_overtakes
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.network import Corridor
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, written_calls
from railqubo.search.incumbent import Draft
from railqubo.solution import Repair, Totals, Unscheduled

Lines = dict[str, list[TimedCall]]


def describe(
    corridor: Corridor,
    planned: Lines,
    fixed: Lines,
    details: Mapping[str, Mapping[str, Any]],
    unscheduled: list[Unscheduled],
    repair: Repair,
) -> Draft:
    """`details` holds each train's own fields, such as its grade or shift."""
    trains = [
        TimetabledTrain(
            id=name,
            calls=written_calls(calls, Railway(corridor)),
            travel_s=calls[-1].arrival - calls[0].departure,
            stops=sum(call.stop for call in calls[1:-1]),
            **details[name],
        )
        for name, calls in planned.items()
    ]
    overtakes = list_overtakes(corridor, planned, fixed)
    totals = Totals(
        trains=len(trains),
        unscheduled=len(unscheduled),
        travel_s=sum(train.travel_s or 0 for train in trains),
        delay_s=sum(train.delay_s or 0 for train in trains),
        stops=sum(train.stops or 0 for train in trains),
        overtakes=len(overtakes),
    )
    return Draft(trains=trains, unscheduled=unscheduled, overtakes=overtakes, totals=totals, repair=repair)


def changes(before: Mapping[str, object], after: Mapping[str, object]) -> Repair:
    """What differs between two timetables, each given as something comparable for each train's id."""
    return Repair(
        removed=[name for name in before if name not in after],
        added=[name for name in after if name not in before],
        moved=[name for name in after if name in before and before[name] != after[name]],
    )
