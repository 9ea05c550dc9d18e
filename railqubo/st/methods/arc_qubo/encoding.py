"""The arc QUBO of an ST problem, and the way from its samples back to timetables."""

import math
from functools import partial

import numpy as np

from railqubo.errors import refusal
from railqubo.jit.arrays import Bits
from railqubo.limits import Limits
from railqubo.qubo.encoding import Encoding, rounded_within
from railqubo.qubo.penalties import MARGIN
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Rank
from railqubo.st.compiler import StModel
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.arc_qubo.terms import ArcQubo, CostRange
from railqubo.st.methods.arc_qubo.variables import ArcModel
from railqubo.st.methods.paths.annealer import short_anneal
from railqubo.st.traffic import Timetable


class ArcEncoding:
    def __init__(self, instance: GridInstance, penalty: float | None, limits: Limits, budget: Budget) -> None:
        _refuse_joint_rules(instance.model)
        self._instance, self._scheduler = instance, instance.new_scheduler()
        self.arcs = ArcModel(instance, limits, budget)
        builder, penalties = ArcQubo(self.arcs).build(_cost_range(instance), penalty, budget)
        self.slack_names = builder.slack_names
        qubo, title = builder.build(), "the ST-QUBO of arcs and stops"
        # Half of the margin by which a penalty exceeds what breaking its rule can gain.
        tolerance = (1 - 1 / MARGIN) / 2 * min(filter(None, penalties.values()), default=math.inf)
        rounded = partial(rounded_within, qubo, tolerance)
        self.encoding = Encoding(title, qubo, penalties, self._is_feasible, self._repair, rounded)

    def bits(self, timetable: Timetable) -> Bits:
        """The slack is left at zero, for the sampler to settle."""
        return np.pad(self.arcs.bits(*timetable), (0, self.encoding.qubo.size - self.arcs.size))

    def _is_feasible(self, bits: Bits) -> bool:
        """Slack is not judged, as it says nothing about the timetable."""
        raw = self.arcs.timetable(bits)
        return (
            np.array_equal(self.arcs.bits(*raw), bits[: self.arcs.size])
            and np.array_equal(self._scheduler.adopt(raw).occupancy.placed, raw.placed)
            and not self._instance.model.rank(raw).faults
        )

    def _repair(self, bits: Bits) -> tuple[Timetable, Rank, Timetable]:
        """Keep the whole paths that fit together, and route the other trains around them."""
        instance, raw = self._instance, self.arcs.timetable(bits)
        self._scheduler.adopt(raw).insert(instance.by_departure, instance.worthwhile(), instance.shortage)
        return self._scheduler.timetable(), self._scheduler.rank(), raw


def _refuse_joint_rules(model: StModel) -> None:
    for field, rule, count in (
        ("services", "the patterns of services", len(model.traffic.services)),
        ("fleets", "train sets", len(model.ledger.depots)),
        ("links", "links that may be missed", len(model.ledger.missed)),
        ("links", "coupled trains", model.traffic.links.is_coupling.sum()),
        ("network", "a choice of tracks", len(model.traffic.roads) - len(model.traffic.calls)),
    ):
        if count:
            message = (
                f"The QUBO of a whole problem cannot hold {rule}. Solve with `cim` or a sampler and without "
                "`formulation`: the machine then chooses among paths, and the rules are kept."
            )
            raise refusal(message, f"/{field}")


def _cost_range(instance: GridInstance) -> CostRange:
    """The seed is fixed, so that a problem has one QUBO. Only the cost of the timetable found is used."""
    alone = instance.lone_bound()
    _, rank = short_anneal(instance, seed=0)
    known = instance.dearest_cost() if rank.faults else rank.cost
    return CostRange(alone if math.isfinite(alone) else 0.0, known)
