"""Matches a table of actual times to the events of a simulated day."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railqubo.analysis.reports import Observed
from railqubo.checker.wording import counted, listed
from railqubo.delays.graph import DelayGraph
from railqubo.errors import Fault, InputError, refusal
from railqubo.importers.files import Source
from railqubo.importers.names import folded, ids_by_spelling
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.actual_times import ActualCall, read_actual_times
from railqubo.jit.arrays import Floats, Ints
from railqubo.limits import Limits
from railqubo.problem.times import DAY_S, to_text
from railqubo.report import Notice

_POINTER = "/observed"
_EARLIEST_S, _LATEST_S = 3_600, 6 * 3_600
_NUMBER = re.compile(r"[0-9]{1,15}([.,]0+|[.,][0-9]+[eE]\+[0-9]{1,2})?")


class Kinds(NamedTuple):
    """Something about each observed event of each kind. The two sides of a stop, or of a run, are in step."""

    origins: np.ndarray
    arrivals: np.ndarray
    before_stops: np.ndarray
    after_stops: np.ndarray
    before_runs: np.ndarray
    after_runs: np.ndarray


class Observations:
    """A train may be in the table for several days. An early event counts as on time."""

    def __init__(self, graph: DelayGraph, table: Source, limits: Limits) -> None:
        self._graph, journal = graph, Journal()
        try:
            name, rows = read_actual_times(table, journal, limits)
        except InputError as error:
            raise type(error)(Fault(_POINTER, fault.message) for fault in error.faults) from None
        self.notes = list(map(str, journal.notes()))
        self.warnings: list[Notice] = []
        nodes, delays_s, steps = self._walk(self._journeys(name, rows))
        self.is_in_minutes = not (delays_s % 60).any()
        events, calls = graph.events, graph.call[nodes]
        arrivals = np.flatnonzero(np.isin(nodes, graph.arrivals))
        if not len(arrivals):
            raise refusal(f"{name} has no actual arrival at any stop of this timetable's trains.", _POINTER)
        is_dwell = calls[steps] == calls[steps + 1]
        runs = steps[~is_dwell & (graph.event[nodes[steps + 1]] % 2 == 0)]
        origins = np.flatnonzero(events.is_first[calls] & events.stops[calls])
        chosen = origins, arrivals, steps[is_dwell], steps[is_dwell] + 1, runs, runs + 1
        self.nodes = Kinds(*(nodes[indices] for indices in chosen))
        self.delays_s = Kinds(*(delays_s[indices] for indices in chosen))

    def _journeys(self, name: str, rows: list[ActualCall]) -> list[dict[int, ActualCall]]:
        """For each train and day, its rows by the plan's call."""
        events, plan = self._graph.events, self._graph.plan
        numbers = {_spelling(train): number for number, train in enumerate(events.names)}
        numbers |= {train: number for number, train in enumerate(events.names)}
        ids = ids_by_spelling(plan.railway.stations)
        stations = [plan.railway.ids[position] for position in events.calls.station.tolist()]
        calls = {
            key: call for call, key in enumerate(zip(events.calls.train.tolist(), stations, strict=True))
        }
        journeys, seen = defaultdict[object, dict[int, ActualCall]](dict), Counter[object]()
        unknown: list[str] = []
        for row in rows:
            train = numbers.get(row.train, numbers.get(_spelling(row.train), -1))
            station = (
                row.station if row.station in plan.railway.positions else ids.get(folded(row.station), "")
            )
            if (call := calls.get((train, station))) is None:
                unknown.append(row.train if train < 0 else f"{row.train} at {row.station}")
                continue
            journeys[train, row.date, seen[call, row.date]][call] = row
            seen[call, row.date] += 1
        strangers = listed(list(dict.fromkeys(unknown)))
        if not journeys:
            message = (
                f"{name} names no call of this timetable: it has {strangers}, and the timetable has "
                f"{listed(events.names) or 'no train'}. Give the timetable that was run, which "
                "`railqubo import csv --keep` makes from the same file."
            )
            raise refusal(message, _POINTER)
        if unknown:
            message = f"{counted(len(unknown), 'row')} of {name} fit no call of the timetable: {strangers}."
            self.warnings.append(Notice(code="observed_unknown", message=message))
        return list(journeys.values())

    def _walk(self, journeys: list[dict[int, ActualCall]]) -> tuple[Ints, Floats, Ints]:
        """The nodes and delays at stops, journey by journey, and those after which their journey goes on."""
        graph, period_s = self._graph, self._graph.plan.railway.period_s
        found = np.array(list(self._events(journeys)), np.int64).reshape(-1, 4)
        delays_s = _nearest(found[:, 3] - found[:, 2], DAY_S)
        if (is_odd := (delays_s < -_EARLIEST_S) | (delays_s > _LATEST_S)).any():
            _, event, planned_s, actual_s = found[is_odd][0].tolist()
            call = graph.events.calls[event // 2]
            message = (
                "Actual times that are over an hour early or 6 hours late are left out, as slips: "
                f"{int(is_odd.sum()):,} in all. The first is {to_text(actual_s % DAY_S)}, where "
                f"{graph.events.names[call.train]} is planned at {graph.plan.railway.name(call.station)} at "
                f"{to_text(planned_s % DAY_S)}."
            )
            self.warnings.append(Notice(code="observed_slips", message=message))
        numbers, events, plans_s, _ = found[~is_odd].T
        nodes = graph.nodes_at(events, plans_s)
        apart_s = _nearest(plans_s - graph.times_s()[nodes], period_s or DAY_S)
        if moved := int((abs(apart_s) >= 60).sum()):
            message = (
                f"The table differs from the timetable in {counted(moved, 'planned time')}. "
                "The fit holds only for the timetable that was run."
            )
            self.warnings.append(Notice(code="observed_other_plan", message=message))
        return nodes, np.maximum(delays_s[~is_odd], 0), np.flatnonzero(np.diff(numbers) == 0)

    def _events(self, journeys: list[dict[int, ActualCall]]) -> Iterator[tuple[int, int, int, int]]:
        """The journey, the event, and its planned and actual time."""
        events, period_s = self._graph.events, self._graph.plan.railway.period_s
        has_event = np.column_stack((events.stops & ~events.is_first, events.stops & ~events.is_last)).ravel()
        times_s = events.times_s.tolist()
        for number, journey in enumerate(journeys):
            for call in sorted(journey):
                for event, (planned_s, actual_s) in enumerate(journey[call].times_s, 2 * call):
                    if actual_s is not None and has_event[event]:
                        # Of the repeats of a train, it is the last that was due, or one that nearly is.
                        laps = (actual_s - times_s[event] + period_s // 10) // period_s if period_s else 0
                        yield (
                            number,
                            event,
                            times_s[event] + laps * period_s if planned_s is None else planned_s,
                            actual_s,
                        )

    def by_group(self, groups: Ints) -> dict[int, Observed]:
        """`groups` has a row for each observed arrival."""
        delays_s, members = np.repeat(self.delays_s.arrivals, groups.shape[1]), groups.ravel()
        counts = np.bincount(members)
        sums = [np.bincount(members, values) for values in (delays_s, delays_s < 180, delays_s < 300)]
        mean_s, within_180, within_300 = np.round(sums / np.maximum(counts, 1), 4)
        return {
            group: Observed(
                arrivals=counts[group],
                mean_delay_s=mean_s[group],
                within_180=within_180[group],
                within_300=within_300[group],
            )
            for group in np.flatnonzero(counts).tolist()
        }


def _spelling(train: str) -> str:
    """A spreadsheet may save train 819 as 819.0 or 8.19E+02, and 0819 as 819."""
    return repr(float(train.replace(",", "."))) if _NUMBER.fullmatch(train) else folded(train)


def _nearest(seconds: Ints | Floats, cycle_s: int) -> Floats:
    """A time without a date may lie on either side of midnight."""
    return (seconds + cycle_s / 2) % cycle_s - cycle_s / 2
