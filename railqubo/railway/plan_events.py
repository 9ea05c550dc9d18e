"""A given timetable as arrays: its calls, the time of each event, and the order of its trains."""

from functools import cached_property

import numpy as np

from railqubo.checker.plan import Plan, positions_of
from railqubo.jit.arrays import Ints
from railqubo.jit.records import Table
from railqubo.railway.compiler import compile_rules
from railqubo.railway.precedences import UNNAMED, Precedence, link_precedences, precedences
from railqubo.railway.rules import NO_WAY
from railqubo.railway.timed_lines import as_one, timed_lines


class PlanEvents:
    """The trains are numbered as in `plan.lines`, and the events as `precedences` numbers them."""

    def __init__(self, plan: Plan, buffers: bool) -> None:
        lines = plan.lines
        self.plan, self.names = plan, list(lines)
        self.links = plan.links
        routes = {name: positions_of(line) for name, line in lines.items()}
        self.rules = compile_rules(plan.railway, self.links, routes, buffers, lines)
        each = timed_lines(self.rules, list(lines.values()))
        self.lines = as_one(self.rules, each)
        self.calls, self.times_s = self.rules.calls, self.lines.events_s.ravel()
        self.is_last = self.calls.way == NO_WAY
        self.is_first = np.roll(self.is_last, 1)
        self.stops, runs = np.zeros(len(self.calls), np.bool_), each.runs
        self.stops[runs.call], self.stops[runs.call + 1] = runs.stops.T
        self.dwells = self.stops & ~self.is_first & ~self.is_last
        """Whether each call is a stop on the way. The arrival and the departure of any other call are one."""

    @cached_property
    def precedences(self) -> Table[Precedence]:
        return precedences(self.rules, self.lines, self.tracks)

    @cached_property
    def link_precedences(self) -> Table[Precedence]:
        """One for each of `links`, and then the further ones of couplings."""
        return link_precedences(self.rules, self.lines)

    @cached_property
    def tracks(self) -> Ints:
        """A number for the name of each call's track."""
        tracks, numbers = np.full(len(self.calls), UNNAMED), dict[str, int]()
        for first, (name, line) in zip(
            self.rules.first_calls.tolist(), self.plan.lines.items(), strict=False
        ):
            if named := self.plan.tracks.get(name):
                tracks[first : first + len(line)] = [
                    numbers.setdefault(named[call.position], len(numbers))
                    if call.position in named
                    else UNNAMED
                    for call in line
                ]
        return tracks
