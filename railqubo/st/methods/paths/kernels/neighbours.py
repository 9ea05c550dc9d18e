"""Finds the trains that are worth moving together with one."""

from railqubo.jit.compiler import helper
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.vectors import WIDTH, highest_bit, lowest_bit
from railqubo.st.costs import road_of, separations_of
from railqubo.st.grid.kernels.cells import departures_from
from railqubo.st.grid.kernels.occupancy import leaving_call
from railqubo.st.joint.tables import ORIGIN, Ledger
from railqubo.st.methods.paths.kernels.chain_state import (
    Walk,
)

# The second chance of a train from the same depot is for a service.
_CHANCE_OF_PARTNER, _CHANCE_OF_DEPOT = 0.3, (0.3, 0.9)


@helper
def _next_at_depot(ledger: Ledger, rng: Rng, train: int) -> int:
    """A train that ends or begins where this one does, mostly close in time. It need not run."""
    depot = ledger.depots[ledger.depot_of[train, below(rng, 2)]]
    rows, own = ledger.turns[depot.first_end : depot.end_end], 0
    while rows[own].train != train:
        own += 1
    distance = int(len(rows) ** uniform(rng))
    return rows[(own + distance * (2 * below(rng, 2) - 1)) % len(rows)].train


@helper
def train_at_peak(ledger: Ledger, rng: Rng, number: int) -> int:
    """One that leaves shortly before the depot reaches its highest level, or comes shortly after; or -1."""
    depot = ledger.depots[number]
    rows, level, peaks, at = ledger.turns[depot.first_end : depot.end_end], 0, 0, -1
    for index in range(len(rows)):
        level += rows[index].change
        if rows[index].change > 0 and level == depot.need > depot.least_need:
            peaks += 1
            at = index if below(rng, peaks) == 0 else at
    change = 2 * below(rng, 2) - 1
    while 0 <= at < len(rows):
        if rows[at].change == change and below(rng, 2):
            return rows[at].train
        at -= change
    return -1


@helper
def neighbour(walk: Walk, rng: Rng, train: int) -> int:
    """A linked train, or the next one before or after this one's last path on a random section; or -1."""
    network, occupancy, wish = walk.network, walk.occupancy, walk.network.trains[train]
    if walk.ledger.depot_of[train, ORIGIN] >= 0 and uniform(rng) < _CHANCE_OF_DEPOT[int(wish.service >= 0)]:
        return _next_at_depot(walk.ledger, rng, train)
    if wish.end_soft_link > wish.first_link and uniform(rng) < _CHANCE_OF_PARTNER:
        entry = network.train_links[wish.first_link + below(rng, wish.end_soft_link - wish.first_link)]
        partner = network.links[entry.link].trains[1 - entry.side]
        return partner if partner >= 0 and occupancy.placed[partner] else -1
    call = wish.first_call + below(rng, wish.end_call - wish.first_call - 1)
    way, leaves, is_later = (
        road_of(network, call, occupancy.paths[call]).way,
        occupancy.paths[call].leaves,
        below(rng, 2),
    )
    reach, separations = 3 * network.ways[way].reach, separations_of(network, way)
    way_row = network.way_rows[separations[below(rng, len(separations))].other]
    for distance in range(0, reach, WIDTH):
        first = leaves + distance if is_later else leaves - distance - WIDTH + 1
        times = departures_from(network, occupancy.cells, way_row, first, leaves + reach)
        if times:
            time = first + (lowest_bit(times) if is_later else highest_bit(times))
            return network.calls[leaving_call(network, occupancy, way_row, time)].train
    return -1
