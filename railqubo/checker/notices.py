"""Warnings about a problem, and a note on each clash that rests on an estimated time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

from railqubo.checker.line import LineRules
from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import counted, listed
from railqubo.problem import KpProblem, QuboProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import Railway
from railqubo.problem.requests import requests_of
from railqubo.report import Notice, Rule, Violation

_MOST_OF_A_KIND = 20
_TIMED_RULES = (
    "departure_headway",
    "arrival_headway",
    "overtaking",
    "section_occupied",
    "maintenance",
    "tracks",
    "junction",
)


def rail_notices(problem: RailProblem, rules: LineRules, fixed: Lines) -> list[Notice]:
    notices, railway = [], rules.railway
    if isinstance(problem, KpProblem):
        notices += _estimates(problem.candidates, railway, "/candidates")
        notices += _unused_station_fields(railway)
    else:
        notices += _unused_fleets(problem)
    notices += islice(_couplings_at_speed(problem, railway), _MOST_OF_A_KIND)
    notices += _estimates(problem.fixed_trains, railway, "/fixed_trains")
    return (
        notices + _distant_platform_stations(railway) + (_fixed_train_faults(rules, fixed) if fixed else [])
    )


def qubo_notices(problem: QuboProblem) -> list[Notice]:
    if problem.solver.penalty is None:
        return []
    message = "Model QUBO has no constraints, so it does not use penalty."
    return [Notice(code="unused_field", message=message, pointer="/solver/penalty")]


def estimated_times(names: Sequence[str], pointer: str | None = None) -> list[Notice]:
    if not names:
        return []
    message = (
        f"Some pass times of {counted(len(names), 'train')} are estimates ({listed(names)}). "
        "Headways at those stations are only as exact as the estimates."
    )
    return [Notice(code="estimated_times", message=message, pointer=pointer)]


def _estimates(lines: Sequence[TrainLine], railway: Railway, pointer: str) -> list[Notice]:
    positions, neighbours = railway.positions, railway.neighbours
    names, any_omits = [], False
    for line in lines:
        before, omits, is_marked = None, False, False
        for call in line.calls:
            here = positions[call.station]
            if before is not None and here not in neighbours[before]:
                omits = any_omits = True
            before, is_marked = here, is_marked or call.estimated
        if omits or is_marked:
            names.append(line.id)
    notices = estimated_times(names, pointer)
    if any_omits and any(section.km is None for section in railway.sections):
        notices[0].message += " Stations without km are taken to be evenly spaced: give km for better ones."
    return notices


def _unused_station_fields(railway: Railway) -> list[Notice]:
    notices = []
    for field in ("min_dwell_s", "max_dwell_s", "min_service"):
        places = [at for at, station in enumerate(railway.stations) if field in station.model_fields_set]
        if places:
            names = listed([railway.name(at) for at in places])
            message = f"Model KP does not use {field}, which is set at {names}."
            pointer = f"/{railway.field}/stations/{places[0]}/{field}"
            notices.append(Notice(code="unused_field", message=message, pointer=pointer))
    return notices


def _unused_fleets(problem: StProblem) -> list[Notice]:
    used = {train.fleet for train in problem.trains} | {service.fleet for service in problem.services}
    advice = 'Name it as the "fleet" of each train and service that its sets are to work.'
    return [
        Notice(
            code="unused_field", message=f"No train uses fleet {fleet.id}. {advice}", pointer=f"/fleets/{at}"
        )
        for at, fleet in enumerate(problem.fleets)
        if fleet.id not in used
    ][:_MOST_OF_A_KIND]


def _couplings_at_speed(problem: RailProblem, railway: Railway) -> Iterator[Notice]:
    """The two stop alike, so it is enough that one of them must."""
    couplings = [(at, link) for at, link in enumerate(problem.links) if link.kind == "coupled"]
    if not couplings:
        return
    lines = [*problem.fixed_trains, *(problem.candidates if isinstance(problem, KpProblem) else [])]
    calls = {line.id: [(call.station, call.stop) for call in line.calls] for line in lines}
    for request in requests_of(problem, railway) if isinstance(problem, StProblem) else []:
        calls[request.id] = [(railway.ids[call.position], bool(call.stop)) for call in request.calls]
    for index, link in couplings:
        for field, verb, end in (("station", "join", 0), ("until", "part", -1)):
            station, both = getattr(link, field), (calls[link.from_], calls[link.to])
            if not any((station, True) in own for own in both) and any(
                own[end][0] != station for own in both
            ):
                message = (
                    f"{link.from_} and {link.to} {verb} at {railway.name(railway.positions[station])}, but "
                    "neither has to stop there. Real trains cannot do that at speed, so give them a stop."
                )
                yield Notice(code="coupling_at_speed", message=message, pointer=f"/links/{index}/{field}")


def _distant_platform_stations(railway: Railway) -> list[Notice]:
    notices = []
    for position, station in enumerate(railway.stations):
        for number, group in enumerate(station.platforms or []):
            named = [railway.positions[name] for name in (*(group.from_ or ()), *(group.to or ()))]
            if distant := [railway.name(at) for at in named if at not in railway.neighbours[position]]:
                message = (
                    f"A platform group at {railway.name(position)} lists {listed(distant)}, to no effect: "
                    "only a train's previous and next stations count, passes included."
                )
                pointer = f"/network/stations/{position}/platforms/{number}"
                notices.append(Notice(code="unused_field", message=message, pointer=pointer))
    return notices[:_MOST_OF_A_KIND]


def _fixed_train_faults(rules: LineRules, fixed: Lines) -> list[Notice]:
    log, numbers = Log(rules.railway), {name: at for at, name in enumerate(fixed)}
    rules.check(fixed, {}, log)
    # The same trains mostly break the same rule on section after section, and are named once.
    firsts: dict[Rule, dict[frozenset[str], Violation]] = defaultdict(dict)
    for violation in log.violations:
        firsts[violation.rule].setdefault(frozenset(violation.trains), violation)
    faults = [
        (f"Among the fixed trains: {violation.message}", f"/fixed_trains/{numbers[violation.trains[-1]]}")
        for of_rule in firsts.values()
        for violation in islice(of_rule.values(), _MOST_OF_A_KIND)
    ]
    if more := log.count - len(faults):
        faults.append(
            (f"The fixed trains have {counted(more, 'more fault')} among themselves.", "/fixed_trains")
        )
    return [Notice(code="fixed_train_fault", message=message, pointer=pointer) for message, pointer in faults]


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
