"""Time to solution: how long one call must be to reach a target with 99% confidence.

Each solver first tries its settings at growing lengths of run. The best is then measured on fresh seeds, so
that a lucky try is not counted. All run on one thread and are timed by CPU time, which other programs disturb
less than the wall clock.
"""

import itertools
import math
import time
from dataclasses import dataclass, field

import numpy as np

from benchmarks.kernels.entrants import Call, Entrant
from benchmarks.kernels.problems import Instance

LENGTHS = (10, 30, 100, 300, 1_000, 3_000, 10_000, 30_000)
SHARES = (1, 0.9999, 0.9995, 0.999, 0.998, 0.995, 0.99, 0.98, 0.96, 0.93, 0.9, 0.8)
_LEAST_HITS = 3
_MOST_TRIALS = 200
# Easy problems end early, and leave their time to the hard ones.
_ENOUGH_HITS = 100
_seeds = itertools.count(1)


@dataclass
class Record:
    """The trials of one setting at one length."""

    setting: str
    call: Call
    length: int
    setup_s: float
    """The time of a call that does next to nothing. It is paid once, however many trials follow."""
    energies: list[float] = field(default_factory=list)
    trials_s: float = 0.0
    shortest_call_s: float = math.inf

    def run(self, seconds: float, target: float, calls: int = 1) -> "Record":
        """Call with new seeds at least `calls` times, until the time is up or there are enough hits."""
        deadline, wish = time.process_time() + seconds, 1
        for made in itertools.count(1):
            began = time.process_time()
            energies, inner_s = self.call(self.length, wish, next(_seeds))
            took = time.process_time() - began
            self.energies += energies.tolist()
            # A library's own clock is used where it says less. The floor guards against noise in `setup_s`.
            self.trials_s += min(max(took - self.setup_s, took / 10), inner_s or math.inf)
            self.shortest_call_s = min(self.shortest_call_s, took)
            if made >= calls and (time.process_time() >= deadline or self.hits(target) >= _ENOUGH_HITS):
                break
            wish = int(min(max(seconds / calls / 2 / (took / len(energies)), 1), _MOST_TRIALS))
        return self

    def hits(self, target: float) -> int:
        return int(np.count_nonzero(np.array(self.energies) - target <= 1e-9 * np.abs(self.energies)))

    def solving_s(self, target: float) -> float:
        """Without the set-up. The half hit keeps a few trials that all succeed from passing as certainty."""
        chance = (self.hits(target) + 0.5) / (len(self.energies) + 1)
        return self.trials_s / len(self.energies) * max(1, math.log(0.01) / math.log1p(-chance))

    def total_s(self, target: float) -> float:
        return self.setup_s + self.solving_s(target)


@dataclass(frozen=True)
class Outcome:
    instance: Instance
    reference: float
    """The best-known energy or, if there is none or all stay 1% short of it, the best that was found."""
    share: float | None
    """The highest at which railqubo and a peer can both be measured, if there is one."""
    measured: dict[str, Record]
    lowest: dict[str, float]

    @property
    def target(self) -> float:
        return _target(self.reference, self.share or 1)


def hold(instance: Instance, entrants: list[Entrant], seconds: float, seeds: int) -> Outcome:
    """The first entrant is railqubo. Each gets about `seconds`, half to search and half to be measured."""
    tried = {entrant.name: _search(entrant, instance, seconds / 2, seconds / seeds) for entrant in entrants}
    lowest = {name: min(min(record.energies) for record in records) for name, records in tried.items()}
    found, known = min(lowest.values()), instance.best_known
    reference = known if known is not None and found <= _target(known, 0.99) else found

    def is_measurable(share: float) -> bool:
        target = _target(reference, share)
        own, *peers = (max(record.hits(target) for record in records) for records in tried.values())
        return min(own, max(peers, default=own)) >= _LEAST_HITS

    share, measured = next(filter(is_measurable, SHARES), None), {}
    target = _target(reference, share or 1)
    for name, records in tried.items():
        if share and (reaching := [record for record in records if record.hits(target)]):
            sure = [record for record in reaching if record.hits(target) >= _LEAST_HITS]
            best = min(sure or reaching, key=lambda record: record.total_s(target))
            measured[name] = Record(best.setting, best.call, best.length, best.setup_s).run(
                seconds / 2, target, seeds
            )
            lowest[name] = min(lowest[name], *measured[name].energies)
    return Outcome(instance, reference, share, measured, lowest)


def _target(reference: float, share: float) -> float:
    return reference + (1 - share) * abs(reference)


def _search(entrant: Entrant, instance: Instance, seconds: float, longest_call_s: float) -> list[Record]:
    settings = entrant.settings(instance.qubo)
    setups = {name: _setup_s(call) for name, call in settings.items()}
    known = -math.inf if instance.best_known is None else instance.best_known
    deadline, records = time.process_time() + seconds, []
    for step, length in enumerate(LENGTHS):
        # Long runs decide the hard problems, so the short ones get less time.
        each = seconds * (step + 1) / sum(range(len(LENGTHS) + 1)) / len(settings)
        rung = [Record(name, call, length, setups[name]).run(each, known) for name, call in settings.items()]
        records += rung
        if any(record.hits(known) > 0.9 * len(record.energies) >= _LEAST_HITS for record in rung):
            break
        rung.sort(key=lambda record: float(np.quantile(record.energies, 0.25)))
        if step >= 2:
            rung = rung[: max(2, len(rung) // 2)]
        next_s = [record.setup_s + 3 * (record.shortest_call_s - record.setup_s) for record in rung]
        # The worse settings give way when there is not time for all.
        affordable = np.cumsum(next_s) <= deadline - time.process_time()
        if not affordable[0] or next_s[0] > longest_call_s:
            break
        settings = {record.setting: record.call for record in itertools.compress(rung, affordable)}
    return records


def _setup_s(call: Call) -> float:
    took: list[float] = []
    while len(took) < 5 and sum(took) < 0.1:
        began = time.process_time()
        call(1, 1, 0)
        took.append(time.process_time() - began)
    return min(took)
