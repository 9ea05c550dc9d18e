"""Says where delay passes from one train to another, and which connections are missed."""

import numpy as np

from railqubo.analysis.reports import Cause, MissedConnection
from railqubo.checker.wording import duration
from railqubo.delays.graph import DelayGraph
from railqubo.delays.kernels import Edges
from railqubo.jit.arrays import Floats, Singles
from railqubo.problem.times import to_text
from railqubo.railway.precedences import CLEARANCE, COUPLING, HEADWAY, JUNCTION, STATION_TRACK, TURN

_LISTED = 20
_RULES = {
    HEADWAY: "headway",
    CLEARANCE: "section_occupied",
    STATION_TRACK: "tracks",
    TURN: "turn",
    COUPLING: "coupled",
    JUNCTION: "junction",
}
_WAITS = {
    HEADWAY: "{follower} is held up behind {leader} at {place}",
    CLEARANCE: "{follower} waits at {place} until {leader} has cleared the section",
    STATION_TRACK: "{follower} waits outside {place} until {leader} has left its track",
    TURN: "{follower} waits at {place} for its train set, which arrives as {leader}",
    COUPLING: "{follower} waits at {place} for {leader}, with which it is coupled",
    JUNCTION: "{follower} waits at {place} until {leader} has crossed its path",
}


def list_causes(graph: DelayGraph, edges: Edges, passed: Floats) -> list[Cause]:
    """`passed` has the mean delay that each edge adds to its target, and on what share of days."""
    busy = np.flatnonzero(passed[:, 0] > 0)
    targets, calls = graph.targets[busy], graph.events.calls
    pairs = graph.train[graph.sources[busy]] * len(calls) + graph.call[targets]
    _, causes = np.unique(pairs, return_inverse=True)
    totals_s, listed = np.bincount(causes, passed[busy, 0]) / graph.copies, []
    for cause in np.argsort(-totals_s, kind="stable")[:_LISTED]:
        own = busy[causes == cause]
        worst = own[passed[own, 0].argmax()]
        event = graph.event[graph.targets[worst]]
        alike = own[(graph.event[graph.targets[own]] == event) & (graph.kinds[own] == graph.kinds[worst])]
        share = min(float(passed[alike, 1].sum()) / graph.copies, 1)
        listed.append(
            _cause(graph, worst, round(float(edges.margins_s[worst])), share, float(totals_s[cause]))
        )
    return listed


def _cause(graph: DelayGraph, edge: int, margin_s: int, share: float, passed_s: float) -> Cause:
    events, railway, target = graph.events, graph.plan.railway, graph.targets[edge]
    leader, follower = (events.names[graph.train[node]] for node in (graph.sources[edge], target))
    position, time = (
        events.calls[graph.call[target]].station,
        to_text(int(events.times_s[graph.event[target]])),
    )
    other = "its own earlier repeat" if leader == follower else leader
    place = f"{railway.name(position)} at {time}"
    wait = _WAITS[graph.kinds[edge]].format(follower=follower, leader=other, place=place)
    margin = f"a margin of {duration(margin_s)}" if margin_s else "no margin"
    lost = f"{passed_s / 60:.1f} min" if passed_s >= 60 else f"{passed_s:.2g} s"
    return Cause.model_validate(
        {
            "train": leader,
            "delays": follower,
            "station": railway.ids[position],
            "time": time,
            "rule": _RULES[graph.kinds[edge]],
            "margin_s": margin_s,
            "share": round(share, 4),
            "passed_on_s": round(passed_s, 2),
            "message": f"On {_per_cent(share)} of days, {wait}. "
            f"It has {margin}, and loses {lost} on average.",
        }
    )


def _per_cent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


class Connections:
    def __init__(self, graph: DelayGraph) -> None:
        self._graph, events = graph, graph.events
        self._links = [link for link in events.links if link.kind == "connection"]
        edges = events.link_precedences[np.flatnonzero([link.kind == "connection" for link in events.links])]
        self._rows, self._arrivals, self._departures = graph.nodes_of(edges)
        times_s = graph.times_s()
        self._margins_s = times_s[self._departures] - times_s[self._arrivals] - edges.least_s[self._rows]
        self._missed = np.zeros(len(self._rows))

    def add(self, delays: Singles) -> None:
        # A train that only keeps its headway behind the other must not miss by a rounding error.
        short_s = delays[self._arrivals] - delays[self._departures] - self._margins_s[:, None]
        self._missed += (short_s > 0.01).sum(axis=1)

    def missed_a_day(self, runs: int) -> float:
        return round(float(self._missed.sum()) / runs, 3)

    def most_missed(self, runs: int) -> list[MissedConnection]:
        shares = np.bincount(self._rows, self._missed) / np.maximum(np.bincount(self._rows), 1) / runs
        worst = np.argsort(-shares, kind="stable")[: min(_LISTED, np.count_nonzero(shares))]
        return [self._described(row, float(shares[row])) for row in worst.tolist()]

    def _described(self, row: int, share: float) -> MissedConnection:
        link, railway = self._links[row], self._graph.plan.railway
        assert link.station is not None
        place = railway.name(railway.positions[link.station])
        message = (
            f"The connection from {link.from_} to {link.to} at {place} "
            f"is missed on {_per_cent(share)} of days."
        )
        trains = {"train": link.from_, "to": link.to}
        return MissedConnection(**trains, station=link.station, share=round(share, 4), message=message)
