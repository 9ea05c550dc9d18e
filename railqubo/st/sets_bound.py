"""The fewest sets that the trains' time windows allow, whatever else is in their way."""

import numpy as np

from railqubo.jit.arrays import Flags
from railqubo.st.compiler import StModel
from railqubo.st.joint.tables import DESTINATION, ORIGIN
from railqubo.st.traffic import MUST


def sets_bound(model: StModel, possible: Flags) -> tuple[float, bool]:
    """The least that the sets cost, and whether the fleets cannot work the trains that must run.

    It notes each depot's least need in the model's ledger.
    """
    ledger, traffic, is_lacking = model.ledger, model.traffic, False
    leaves_by = traffic.calls.latest_departure[traffic.trains.first_call]
    arrives_from = traffic.calls.earliest_arrival[traffic.trains.end_call - 1].astype(np.int64)
    calls = traffic.calls
    durations = np.bincount(
        calls.train, calls.run + calls.min_dwell * (calls.stopping == MUST), len(possible)
    )
    work = np.zeros(len(ledger.fleets))
    sets, must_run = np.zeros(len(ledger.fleets)), model.required & possible
    for number, depot in enumerate(ledger.depots.rows()):
        rows = ledger.turns[depot.first_end : depot.end_end]
        leaving, coming = (rows.train[rows.end == end] for end in (ORIGIN, DESTINATION))
        if ledger.fleets.is_balanced[depot.fleet]:
            is_lacking |= must_run[leaving].sum() > possible[coming].sum() + depot.due_surplus
            is_lacking |= must_run[coming].sum() > possible[leaving].sum() - depot.due_surplus
        work[depot.fleet] += (durations[coming] + depot.turn)[must_run[coming]].sum()
        if traffic.period:
            continue
        gone, ready = np.sort(leaves_by[leaving[must_run[leaving]]]), arrives_from[coming[possible[coming]]]
        levels = 1 + np.arange(len(gone)) - np.searchsorted(np.sort(ready) + depot.turn, gone, "right")
        sets[depot.fleet] += levels.max(initial=0)
        ledger.depots.least_need[number] = min(levels.max(initial=0), depot.start)
        is_lacking |= levels.max(initial=0) > depot.start
    sets = np.maximum(sets, np.ceil(work / ledger.tally.span - 1e-9))
    return float(sets @ ledger.fleets.cost), bool(is_lacking or (sets > ledger.fleets.most_sets).any())
