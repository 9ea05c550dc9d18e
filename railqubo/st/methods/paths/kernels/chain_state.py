"""What a chain of path annealing remembers: the move under way, its score, its best and its prices."""

from typing import NamedTuple

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper
from railqubo.jit.records import Table, record
from railqubo.st.grid.kernels.occupancy import Occupancy, copy_path, path_of
from railqubo.st.grid.kernels.router import Router
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.joint.counting import score_of
from railqubo.st.joint.tables import Ledger
from railqubo.st.traffic import Timing

# Once for each sweep through the trains. A faster rise mends a lack sooner, and then freezes the chain.
_PRICE_RISE, _PRICE_FALL = 1.1, 0.995
# What is added to the drop cost of a train that stays out, as a share of it: in each sweep, and at most.
_ADDED_RISE, _MOST_ADDED, _ADDED_FALL = 0.04, 3.0, 0.999
# Beyond this many times its first value, the price of a fleet's fault would drown all else in the router.
_MOST_FLEET_RISE = 1e4


@record
class ChainTally:
    touched: int
    moved: int
    """As `touched`, but a whole service counts once."""
    pending: int
    changed: int
    since_repricing: int
    cost: float
    missing: int
    best_cost: float
    best_faults: int
    joint_cost: float
    """This and the next two are the `Score` of the ledger."""
    joint_faults: int
    joint_energy: float
    is_recounted: bool
    """Whether the ledger has seen the move that is under way."""


@record
class Touched:
    train: int
    was_placed: bool
    is_pending: bool


@record
class Booking:
    """A train's share of the chain's cost, and of its missing trains."""

    cost: float
    missing: int
    is_changed: bool
    """Whether it may differ from the best timetable."""


class TrainCosts(NamedTuple):
    """All costs are excesses, as in `Occupancy.excess`."""

    floor: Floats
    """No path of the train, nor leaving it out, costs less."""
    ceiling: Floats
    """No path of the train costs more."""
    dropping: Floats
    """What leaving the train out truly costs."""
    required: Flags
    duration: Ints
    """Of its journey when it runs alone."""
    last_start: Ints
    """To leave later is to leave no path for itself or for the next trains of its train set."""
    headway: float
    """The usual steps between two trains."""
    unit: float
    """The scale of prices and noise."""
    fleet_price: float
    """What a fault of a fleet costs at first: more than all that optional trains could gain by it."""
    fault_weight: int
    """Of a missing train or stop, beside the faults of the fleets."""


class ChainState(NamedTuple):
    movable: Ints
    """The trains that this chain may move, in the order of the day."""
    may_move: Flags
    stations: Ints
    """Those that need stops."""
    needed: Ints
    absence: Floats
    """What the chain pays for each train left out. It rises while a required train is."""
    shortage: Floats
    """What the chain pays for each stop that a station lacks. It rises while there is a lack."""
    touched: Table[Touched]
    """The trains of this move."""
    slots: Ints
    """Where each train is among them, if it is."""
    saved: Table[Table[Timing]]
    pending: Ints
    """The trains that are still to be routed, and `~number` for each whole service that is."""
    together: Flags
    """Scratch: the trains of a service that are being routed as one."""
    tally: ChainTally
    booked: Table[Booking]
    changed: Ints
    """The trains that differ from the best timetable."""
    best_paths: Table[Timing]
    best_placed: Flags


class Walk(NamedTuple):
    """All that a move works with."""

    network: SpaceTime
    occupancy: Occupancy
    router: Router
    costs: TrainCosts
    chain: ChainState
    ledger: Ledger
    """During a move, it still has the timetable from before."""


@helper
def lack(occupancy: Occupancy, chain: ChainState) -> tuple[int, float]:
    """The stops that stations lack, and what the chain pays for them."""
    stops, cost = 0, 0.0
    for station in chain.stations:
        short = max(chain.needed[station] - occupancy.served[station], 0)
        stops, cost = stops + short, cost + short * chain.shortage[station]
    return stops, cost


@helper
def book(occupancy: Occupancy, costs: TrainCosts, chain: ChainState, train: int) -> None:
    """Bring the train's share of the score up to date."""
    cost = occupancy.excess[train] if occupancy.placed[train] else costs.dropping[train]
    missing = costs.required[train] and not occupancy.placed[train]
    chain.tally.cost += cost - chain.booked[train].cost
    chain.tally.missing += missing - chain.booked[train].missing
    chain.booked[train].cost, chain.booked[train].missing = cost, missing
    if not chain.booked[train].is_changed:
        chain.changed[chain.tally.changed], chain.booked[train].is_changed = train, True
        chain.tally.changed += 1


@helper
def keep_if_best(network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState) -> None:
    score = chain.tally
    faults = (score.missing + lack(occupancy, chain)[0]) * costs.fault_weight + score.joint_faults
    is_cheaper = score.cost + score.joint_cost < score.best_cost - 1e-7 * costs.unit
    if faults < score.best_faults or (faults == score.best_faults and is_cheaper):
        score.best_cost, score.best_faults = score.cost + score.joint_cost, faults
        for train in chain.changed[: chain.tally.changed]:
            path = path_of(network, occupancy.paths, train)
            copy_path(network, train, path, path_of(network, chain.best_paths, train))
            chain.best_placed[train], chain.booked[train].is_changed = occupancy.placed[train], False
        chain.tally.changed = 0


@helper
def book_joint(ledger: Ledger, chain: ChainState) -> None:
    chain.tally.joint_cost, chain.tally.joint_faults, chain.tally.joint_energy = score_of(ledger)


@helper
def reprice(walk: Walk, most_added: float) -> None:
    """Raise the price of what is missing, and let it sink where nothing is."""
    _, occupancy, _, costs, chain, ledger = walk
    factor = _PRICE_RISE if chain.tally.joint_faults else _PRICE_FALL
    ledger.tally.price = min(
        max(ledger.tally.price * factor, costs.unit), _MOST_FLEET_RISE * costs.fleet_price
    )
    book_joint(ledger, chain)
    for station in chain.stations:
        factor = _PRICE_RISE if occupancy.served[station] < chain.needed[station] else _PRICE_FALL
        chain.shortage[station] = min(max(chain.shortage[station] * factor, costs.unit), 1e13)
    for train in chain.movable:
        if costs.required[train] and not occupancy.placed[train]:
            chain.absence[train] = min(_PRICE_RISE * chain.absence[train], 1e14)
        elif not costs.required[train]:
            # A train that is hard to fit comes to displace easier ones, and those find room.
            added, most = chain.absence[train] - costs.dropping[train], max(costs.dropping[train], 0.0)
            added = added * _ADDED_FALL if occupancy.placed[train] else added + _ADDED_RISE * most
            chain.absence[train] = costs.dropping[train] + min(added, most_added, _MOST_ADDED * most)
