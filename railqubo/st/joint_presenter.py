"""Writes the rotations, the swaps of sets and the missed links of a timetable, and what its fleets lack."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railqubo.checker.empty_runs import Shortage, balancing_runs, shortages
from railqubo.checker.fleets import check_fleets
from railqubo.checker.links import TimedLink, missed_links
from railqubo.checker.log import Log
from railqubo.checker.patterns import check_pattern
from railqubo.checker.rotations import Workings, feeders_in, fleets_by_train
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration
from railqubo.problem import StProblem
from railqubo.problem.fleets import Rotation
from railqubo.problem.railway import Railway
from railqubo.problem.services import patterns_of
from railqubo.problem.times import to_text
from railqubo.report import EmptyRun, Notice
from railqubo.search.incumbent import Draft
from railqubo.solution import MissedLink, Swap, Unscheduled
from railqubo.st.compiler import StModel
from railqubo.st.traffic import Timetable


class SetPresenter:
    """A rotation for which its fleet has no set does not run."""

    def __init__(self, problem: StProblem, railway: Railway, planned: Lines) -> None:
        self._problem, self._railway = problem, railway
        self._earlier = (problem.warm_start and problem.warm_start.rotations) or []
        self._workings = Workings(railway, problem.links, planned, fleets_by_train(problem))
        self._circulations = self._workings.circulations(self._earlier)
        self._empty_runs, self._warnings = list[EmptyRun](), list[Notice]()
        self.unscheduled: list[Unscheduled] = []
        lacking = (
            [] if railway.period_s else list(shortages(self._workings, problem.fleets, self._circulations))
        )
        self._empty_runs += [shortage.run for shortage in lacking if shortage.run]
        names = {duty.train for shortage in lacking for duty in shortage.circulation.duties}
        # If trains outside the fleet count on these, they stay, and the warnings say what is lacking.
        if all((link.from_ in names) == (link.to in names) for link in problem.links if link.kind == "turn"):
            for shortage in lacking:
                self._leave_out(shortage)

    def _leave_out(self, shortage: Shortage) -> None:
        number, circulation, _, message = shortage
        self._warnings.append(Notice(code="too_few_sets", message=message, pointer=f"/fleets/{number}"))
        self._circulations.remove(circulation)
        first, root = circulation.duties[0].train, message
        for name, leaves_s, _ in circulation.duties:
            message = root if name == first else f"{name} would be worked by the set of {first}. {root}"
            station = self._railway.ids[self._workings.lines[name][0].position]
            self.unscheduled.append(
                Unscheduled(id=name, rule="fleet", station=station, time=to_text(leaves_s), message=message)
            )

    def added_to(self, draft: Draft) -> Draft:
        workings, rotations = self._workings, [one.rotation() for one in self._circulations]
        if not self.unscheduled:
            self._report_faults(rotations)
        assert draft.totals is not None
        return replace(
            draft,
            rotations=rotations,
            swaps=list(_swaps(workings, self._earlier, rotations)) if self._earlier else None,
            empty_runs=self._empty_runs,
            totals=draft.totals.model_copy(update={"sets": sum(one.sets for one in rotations)}),
            warnings=[*self._warnings, *draft.warnings],
        )

    def _report_faults(self, rotations: list[Rotation]) -> None:
        workings, railway, log = self._workings, self._railway, Log(self._railway)
        check_fleets(workings, rotations, log)
        for fleet, surplus in workings.misplaced().items():
            self._empty_runs += balancing_runs(railway, fleet, surplus)
        self._warnings += [
            Notice(code=one.rule, message=one.message, pointer="/fleets") for one in log.violations
        ]
        self._warnings += [
            Notice(code="empty_run", message=run.message, pointer="/fleets") for run in self._empty_runs
        ]


def _swaps(workings: Workings, earlier: Sequence[Rotation], rotations: Sequence[Rotation]) -> Iterator[Swap]:
    railway = workings.railway
    before, now = (feeders_in(given, bool(railway.period_s)) for given in (earlier, rotations))
    for name in sorted(
        before.keys() & now.keys(), key=lambda name: (workings.lines[name][0].departure, name)
    ):
        if before[name] != now[name]:
            origin = workings.lines[name][0]
            old, new = (
                f"the set of {one}" if one else "a set that stood there" for one in (before[name], now[name])
            )
            time = to_text(origin.departure)
            yield Swap(
                train=name,
                station=railway.ids[origin.position],
                time=time,
                before=before[name],
                now=now[name],
                message=f"{name} leaves {railway.name(origin.position)} at {time} with {new}, not {old}.",
            )


def set_in_way(model: StModel, timetable: Timetable, attempts: Timetable, train: int) -> Unscheduled | None:
    """For a train that is out, and has a free path among the attempts."""
    request, is_it = model.requests[train], np.arange(len(model.requests)) == train
    if request.fleet is None or not model.has_joint_costs:
        return None
    added = Timetable(model.mixed(is_it, attempts.paths, timetable.paths), timetable.placed | is_it)
    before, after = model.joint_score(timetable), model.joint_score(added)
    origin = model.calls(train, attempts.paths[model.rows(train)])[0]
    place = {"station": model.railway.ids[origin.position], "time": to_text(origin.departure)}
    opening = f"{request.id} could leave {model.railway.name(origin.position)} at {place['time']}, but"
    if after.faults > before.faults:
        message = f"{opening} fleet {request.fleet} would then lack a set, its balance or stabling."
        return Unscheduled(id=request.id, rule="fleet", **place, message=message)
    if after.cost > before.cost and request.drop_cost is not None:
        message = (
            f"{opening} leaving it out costs only {request.drop_cost:g}, and running it with its set no less."
        )
        return Unscheduled(id=request.id, rule="drop_cost", **place, message=message)
    return None


def keeps_patterns(model: StModel, timetable: Timetable) -> bool:
    log, lines = Log(model.railway), model.lines(timetable) if model.problem.services else {}
    for pattern in patterns_of(model.problem):
        check_pattern(pattern, model.railway, lines, log)
    return not log.count


def list_missed_links(problem: StProblem, railway: Railway, lines: Lines) -> list[MissedLink] | None:
    if all(link.miss_cost is None for link in problem.links):
        return None
    return [_missed(timed, railway) for timed in missed_links(problem.links, railway, lines)]


def _missed(timed: TimedLink, railway: Railway) -> MissedLink:
    link, gap_s = timed.link, timed.gap
    event = f"{link.from_} {'leaves' if link.kind == 'spacing' else 'arrives'} at {to_text(timed.begin)}"
    message = (
        f"The {link.kind} from {link.from_} to {link.to} at {railway.name(timed.position)} is given up: "
        f"{link.to} leaves {duration(abs(gap_s))} {'before' if gap_s < 0 else 'after'} {event}."
    )
    fields = link.model_dump(include={"kind", "from_", "to", "station"})
    return MissedLink(**fields, gap_s=gap_s, cost=link.miss_cost or 0, message=message)
