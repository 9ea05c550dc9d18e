"""Gives each sub-QUBO of a set to several samplers, and ranks them against two classical controls."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from railqubo.bench.documents import BenchmarkSet, Estimate, Ranking, Sample, Score
from railqubo.bench.entrants import CONTROLS, Call, Entrant, FailedCallError, built_in
from railqubo.errors import refusal
from railqubo.jit.arrays import Bits, Floats
from railqubo.qubo.dimod_call import Stopwatch
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import warm_up_samplers
from railqubo.search.budget import Budget
from railqubo.search.machine_log import MOST_CAUSES, MOST_FAILURES_IN_A_ROW

_RESAMPLES = 2_000


@dataclass
class _Account:
    entrant: Entrant
    seconds: float = 0.0
    failed: int = 0
    failed_in_a_row: int = 0
    causes: list[str] = field(default_factory=list)

    def lowest_energy(self, call: Call, exact: Qubo) -> float:
        """Infinity if the call fails."""
        if self.failed_in_a_row < MOST_FAILURES_IN_A_ROW:
            try:
                rows = self.entrant.sample(call)
            except FailedCallError as error:
                self.causes = list(dict.fromkeys([*self.causes, str(error)]))[:MOST_CAUSES]
            else:
                self.failed_in_a_row = 0
                return float(exact.energies(rows).min())
            finally:
                self.seconds += call.watch.seconds
        self.failed, self.failed_in_a_row = self.failed + 1, self.failed_in_a_row + 1
        return np.inf


def replay(
    benchmark: BenchmarkSet,
    entrants: Sequence[Entrant],
    repeats: int,
    seed: int,
    call_limit_s: float,
    on_qubo: Callable[[], object] = lambda: None,
) -> Ranking:
    """The controls are added, unless they are among the entrants."""
    given = {entrant.name for entrant in entrants}
    accounts = [_Account(one) for one in (*entrants, *(built_in(c) for c in CONTROLS if c not in given))]
    energies = np.empty((len(accounts), len(benchmark.qubos), repeats))
    starts, known = np.empty((2, len(benchmark.qubos)))
    warm_up_samplers()
    for number, part in enumerate(benchmark.qubos):
        exact, rounded = part.qubos()
        starts[number], known[number] = (
            exact.energy(_bits(one, exact)) for one in (part.start, part.best_known)
        )
        classical, form = _bits(part.classical, exact), benchmark.machine.form
        for repeat, own in enumerate(np.random.SeedSequence((seed, number)).generate_state(repeats).tolist()):
            for place, account in enumerate(accounts):
                call = Call(rounded, form, classical, own, Budget(call_limit_s), Stopwatch())
                energies[place, number, repeat] = account.lowest_energy(call, exact)
        on_qubo()
    best = np.minimum(known, energies.min(axis=(0, 2)))
    tolerance = 1e-9 * np.maximum(np.abs(best), np.abs(starts))
    if not (is_open := best < starts - tolerance).any():
        raise refusal("No sample is known that betters a start of this set, so there is nothing to rank by.")
    # A solve keeps its timetable if the pick is worse, so no call gains less than nothing.
    gains = np.maximum(starts[:, None] - energies, 0).mean(axis=2)[:, is_open]
    hits = (energies <= (best + tolerance)[:, None]).mean(axis=2)[:, is_open]
    scores = _scores(accounts, gains, hits, (starts - best)[is_open], len(benchmark.qubos) * repeats)
    return Ranking(
        problem=benchmark.problem,
        qubos=len(benchmark.qubos),
        open_qubos=int(is_open.sum()),
        new_bests=int((best < known - tolerance).sum()),
        repeats=repeats,
        seed=seed,
        scores=sorted(scores, key=lambda score: (-score.gain_share.value, not score.is_control)),
    )


def _scores(
    accounts: list[_Account], gains: Floats, hits: Floats, possible: Floats, calls: int
) -> list[Score]:
    """The intervals come from drawing the sub-QUBOs with replacement, the same draws for all samplers."""
    random, count = np.random.default_rng(0), len(possible)
    shares, rates = np.empty((2, len(accounts), 1 + _RESAMPLES))
    for draw in range(1 + _RESAMPLES):
        drawn = random.integers(count, size=count) if draw else np.arange(count)
        shares[:, draw] = gains[:, drawn].sum(axis=1) / possible[drawn].sum()
        rates[:, draw] = hits[:, drawn].mean(axis=1)
    names = _distinct([account.entrant.name for account in accounts])
    return [
        Score(
            sampler=name,
            is_control=name in CONTROLS,
            gain_share=_estimate(share),
            best_rate=_estimate(rate),
            leads={
                other: _estimate(share - shares[names.index(other)]) for other in CONTROLS if other != name
            },
            calls=calls,
            failed_calls=account.failed,
            seconds=round(account.seconds, 4),
            warnings=[*account.causes, *sorted(account.entrant.warnings)],
        )
        for name, account, share, rate in zip(names, accounts, shares, rates, strict=True)
    ]


def _estimate(draws: Floats) -> Estimate:
    """The first draw is the set itself."""
    value, low, high = (np.round([draws[0], *np.quantile(draws[1:], (0.025, 0.975))], 6) + 0.0).tolist()
    return Estimate(value=value, low=low, high=high)


def _distinct(names: list[str]) -> list[str]:
    seen, distinct = Counter[str](), []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def _bits(sample: Sample, qubo: Qubo) -> Bits:
    bits = np.zeros(qubo.size, np.int8)
    bits[sample.ones] = 1
    return bits
