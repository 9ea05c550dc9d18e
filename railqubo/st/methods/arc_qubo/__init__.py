"""The paper's ST-QUBO of arcs and stops, sampled whole. It is refused where it would be too large."""

from railqubo.qubo.encoding import sample
from railqubo.search.budget import StopReason
from railqubo.st.methods.arc_qubo.encoding import ArcEncoding
from railqubo.st.planning import Method, Planning, Trait


def _run(planning: Planning) -> StopReason:
    search, options, instance = planning.search, planning.search.options, planning.grid
    if has_start := instance.warm or options.has_machine or planning.is_infeasible():
        planning.begin(instance)
    if planning.is_infeasible():
        return "proof"
    with search.phase("solve"):
        arcs = ArcEncoding(instance, options.penalty, search.limits, search.budget)
        bits = arcs.bits(search.best.answer) if has_start and search.best else None
        return sample(search, arcs.encoding, "cim" if options.name == "cim" else "sa", search.budget, bits)


METHOD = Method(_run, supports=frozenset(Trait))
