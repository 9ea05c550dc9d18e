"""The links that give each train of a timetable a set, first come, first served."""

from collections.abc import Iterator

import numpy as np

from railqubo.checker.links import hard_links
from railqubo.checker.rotations import fleets_by_train
from railqubo.jit.records import ENDLESS
from railqubo.problem.rail_problem import Link
from railqubo.st.compiler import StModel
from railqubo.st.joint.compiler import copy_of
from railqubo.st.joint.counting import score_timetable
from railqubo.st.joint.tables import DESTINATION, ORIGIN
from railqubo.st.link_table import turn_partners
from railqubo.st.traffic import Timetable


def links_without_fleets(model: StModel) -> Iterator[Link]:
    """Those that must hold. A turn takes along the time that its fleet asks for."""
    fleets, ends = fleets_by_train(model.problem), {one.id: one.calls[-1].position for one in model.requests}
    for link in hard_links(model.problem.links):
        is_in_fleet = link.kind == "turn" and link.from_ in fleets and link.to in fleets
        turn_s = fleets[link.from_].turn_at(model.railway.stations[ends[link.from_]]) if is_in_fleet else 0
        yield link.model_copy(update={"min_s": turn_s}) if turn_s > link.min_s else link


def pinned_turns(model: StModel, timetable: Timetable) -> Iterator[Link]:
    """Each is a connection, which holds no track. If a depot lacks a set, a train has to wait."""
    ledger, traffic = copy_of(model.ledger), model.traffic
    score_timetable(traffic, ledger, *timetable)
    depots = ledger.depots
    stocks = np.where(depots.start < ENDLESS, depots.start, depots.need)
    for number, fleet in enumerate(ledger.fleets.rows()):
        own = depots.fleet == number
        if stocks[own].sum() > fleet.most_sets:
            stocks[own] = np.minimum(stocks, depots.need)[own]
        while stocks[own].sum() > fleet.most_sets:
            nearness = (
                depots.relief - (depots.need - stocks) + (stocks > depots.least_need) * len(ledger.turns)
            )
            stocks[np.argmax(np.where(own & (stocks > 0), nearness, -np.inf))] -= 1
    has_set = np.append(timetable.placed & (ledger.depot_of[:, ORIGIN] >= 0), False)
    is_free = [~has_set[turn_partners(traffic, 1 - end)] for end in (ORIGIN, DESTINATION)]
    for depot, stock in zip(depots.rows(), stocks.tolist(), strict=True):
        rows = ledger.turns[depot.first_end : depot.end_end]
        leaving, coming = (
            [
                model.requests[train]
                for train in rows.train[(rows.end == end) & (rows.change != 0) & is_free[end][rows.train]]
            ]
            for end in (ORIGIN, DESTINATION)
        )
        for one, other in zip(coming, leaving[stock:], strict=False):
            ends = {"from": one.id, "to": other.id, "station": model.railway.ids[one.calls[-1].position]}
            yield Link.model_validate({"kind": "connection", **ends, "min_s": depot.turn * traffic.step_s})
