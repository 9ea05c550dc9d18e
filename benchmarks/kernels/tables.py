"""The tables of a contest between kernels."""

import statistics
from collections.abc import Iterable

from benchmarks.kernels.contest import Outcome, Record
from benchmarks.markdown import print_table


def print_contest(title: str, names: list[str], outcomes: Iterable[Outcome]) -> None:
    seen: list[Outcome] = []

    def row(outcome: Outcome) -> list[str]:
        seen.append(outcome)
        known = outcome.reference == outcome.instance.best_known
        basis = f"{outcome.reference:,.7g}" + ("" if known else " (best found)")
        target = f"{outcome.share:.2%} of {basis}" if outcome.share else "none that both sides reach"
        times = [_milliseconds(outcome.measured.get(name), outcome.target) for name in names]
        ratios = [f"{ratio:,.1f}" for ratio in _ratios(outcome, names)] or ["–", "–"]
        return [outcome.instance.name, target, *times, *ratios]

    columns = ["problem", "target", *names, "ratio", "ratio without set-up"]
    print_table(f"{title}: time to solution at 99%, in ms", columns, map(row, outcomes))
    if ratios := [pair for outcome in seen if (pair := _ratios(outcome, names))]:
        whole, inner = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
        print(
            f"\nThe better peer takes **{whole:.1f} times** as long ({inner:.1f} without set-up): "
            f"the geometric mean over {len(ratios)} of {len(seen)} problems. A dash is a target not reached."
        )
    rows = ([outcome.instance.name, *(_details(outcome, name) for name in names)] for outcome in seen)
    print_table(f"{title}: lowest energy, setting, length and hits", ["problem", *names], rows)


def _ratios(outcome: Outcome, names: list[str]) -> list[float]:
    own, target = outcome.measured.get(names[0]), outcome.target
    peers = [record for name, record in outcome.measured.items() if name != names[0]]
    if own is None or not peers:
        return []
    return [
        min(seconds(peer, target) for peer in peers) / seconds(own, target)
        for seconds in (Record.total_s, Record.solving_s)
    ]


def _milliseconds(record: Record | None, target: float) -> str:
    if record is None:
        return "–"
    return f"{'' if record.hits(target) else 'about '}{record.total_s(target) * 1e3:,.1f}"


def _details(outcome: Outcome, name: str) -> str:
    text = f"{outcome.lowest[name]:,.7g}"
    if record := outcome.measured.get(name):
        text += f"; {record.setting}; {record.length:,}; {record.hits(outcome.target)}/{len(record.energies)}"
    return text
