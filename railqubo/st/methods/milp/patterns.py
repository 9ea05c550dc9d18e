"""The rows that keep the trains of a service to one pattern."""

import numpy as np

from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.methods.milp.paths import PathColumns
from railqubo.st.traffic import MAY, Traffic


def add_patterns(builder: LinearBuilder, traffic: Traffic, paths: PathColumns) -> None:
    """The pattern has a column for each stop, and one for the earliest that a train has at each event."""
    for service in traffic.services.rows():
        own = slice(service.first_train, service.end_train)
        trains, dropped = traffic.trains[own], paths.dropped[own, None]
        calls = trains.first_call[:, None] + np.arange(trains.end_call[0] - trains.first_call[0])
        for columns in (paths.arrives[calls], paths.leaves[calls]):
            desired = trains.desired_s[:, None] / traffic.step_s
            _keep_close(builder, columns, desired, service.tolerance_s / traffic.step_s, dropped)
        _keep_close(builder, paths.stands[calls[:, traffic.calls.stopping[calls[0]] == MAY]], 0, 0, dropped)


def _keep_close(
    builder: LinearBuilder, columns: np.ndarray, offsets: np.ndarray | int, spread: float, dropped: np.ndarray
) -> None:
    """Down each column of the table, the values less their offsets lie within the spread."""
    low, high = (builder.low[columns] - offsets).min(axis=0), (builder.high[columns] - offsets).max(axis=0)
    least = builder.columns(low, high, is_integer=False)
    builder.rows(offsets, np.inf, (1, columns), (-1, least), (high - low, dropped))
    builder.rows(-np.inf, offsets + spread, (1, columns), (-1, least), (low - high, dropped))
