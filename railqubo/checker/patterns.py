"""The rule `pattern`: the trains of one service and direction make the same stops at the same minutes."""

from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration
from railqubo.problem.railway import Railway
from railqubo.problem.services import Pattern
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_seconds, to_text


def check_pattern(pattern: Pattern, railway: Railway, planned: Lines, log: Log) -> None:
    """One violation at most, where the trains first differ. Those off the route are left out."""
    desired = {train.id: to_seconds(train.departure) for train in pattern.trains if train.id in planned}
    routes = {name: [call.position for call in planned[name]] for name in desired}
    names = [name for name, route in routes.items() if route == next(iter(routes.values()))]
    for at_station in zip(*(planned[name] for name in names), strict=True):
        calls = dict(zip(names, at_station, strict=True))
        if _check_stop(pattern, railway, calls, log) or _check_times(pattern, railway, calls, desired, log):
            return


def _check_stop(pattern: Pattern, railway: Railway, calls: dict[str, TimedCall], log: Log) -> bool:
    by_stop = {call.stop: name for name, call in reversed(calls.items())}
    if len(by_stop) == 2:
        stops, passes = by_stop[True], by_stop[False]
        call = calls[stops]
        message = (
            f"{stops} stops at {railway.name(call.position)} and {passes} passes, "
            f"but all trains of {pattern.name} make the same stops."
        )
        log.add("pattern", [stops, passes], message, at=call.position, time=call.arrival)
    return len(by_stop) == 2


def _check_times(
    pattern: Pattern, railway: Railway, calls: dict[str, TimedCall], desired: dict[str, int], log: Log
) -> bool:
    for event, verb in (("departure", "leaves"), ("arrival", "reaches")):
        after = {name: getattr(call, event) - desired[name] for name, call in calls.items()}
        early, late = min(after, key=after.__getitem__), max(after, key=after.__getitem__)
        if (spread := after[late] - after[early]) > pattern.tolerance_s:
            position, time = calls[late].position, getattr(calls[late], event)
            allowed = f"to within {duration(pattern.tolerance_s)}" if pattern.tolerance_s else "exactly"
            message = (
                f"{late} {verb} {railway.name(position)} at {to_text(time)}, {duration(spread)} later in its "
                f"pattern than {early} at {to_text(getattr(calls[early], event))}. The trains of "
                f"{pattern.name} keep the same minutes {allowed}."
            )
            figures = pattern.tolerance_s, spread
            log.add("pattern", [early, late], message, (*figures, "seconds"), at=position, time=time)
            return True
    return False
