"""The files of the test bench: a recorded set of sub-QUBOs, and a ranking of samplers on it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from railqubo.errors import refusal
from railqubo.problem.base import Items, Model
from railqubo.problem.options import MachineOptions
from railqubo.problem.qubo import Coefficient, Index
from railqubo.problem.validation.faults import Faults
from railqubo.problem.validation.structure import shape_of
from railqubo.qubo.matrix import Qubo
from railqubo.report import Output

FORMAT: Literal["railqubo-subqubos-1"] = "railqubo-subqubos-1"
# Steepest descent holds a sub-QUBO as a dense matrix. Those of a solve have a few hundred variables.
MOST_VARIABLES, MOST_QUBOS = 2_000, 10_000

Terms = Items[tuple[Index, Index, Coefficient]]


class Sample(Model):
    ones: Items[Index]
    """The variables that are 1."""
    energy: float
    """For the reader. A replay works it out anew."""


class SubQubo(Model):
    """Minimise `offset + Σ value × x[i] × x[j]` over bits x."""

    variables: Annotated[Items[str], Field(min_length=1, max_length=MOST_VARIABLES)]
    """Their names."""
    terms: Terms
    """`[i, j, value]`, with indices from 0. Samples are judged by these."""
    offset: Coefficient = 0
    rounded_terms: Terms | None = None
    """What a sampler is given, if the machine has a limit on bits."""
    start: Sample
    """The timetable as it stood."""
    classical: Sample
    """The best of the start, a greedy pick and, in model ST, the end of each random walk."""
    best_known: Sample

    def qubos(self) -> tuple[Qubo, Qubo]:
        """As it is judged, and as it is sampled."""
        exact = self._qubo(self.terms)
        return exact, exact if self.rounded_terms is None else self._qubo(self.rounded_terms)

    def _qubo(self, terms: Terms) -> Qubo:
        first, second, values = np.array(terms, np.float64).reshape(-1, 3).T
        return Qubo.from_terms(len(self.variables), first, second, values, self.offset)


class BenchmarkSet(Model):
    format: Literal["railqubo-subqubos-1"]
    problem: str | None = None
    """The name of the problem that was solved."""
    machine: MachineOptions = MachineOptions()
    seed: int | None = None
    """Of the solve."""
    qubos: Annotated[Items[SubQubo], Field(min_length=1, max_length=MOST_QUBOS)]


class Estimate(Output):
    """A figure with its 95% interval."""

    value: float
    low: float
    high: float


class Score(Output):
    sampler: str
    is_control: bool
    gain_share: Estimate
    """Its gain over the starts, as a share of what the best known samples gain."""
    best_rate: Estimate
    """The share of its calls that reached the best known energy."""
    leads: dict[str, Estimate]
    """Its `gain_share` less that of each control, on the same sub-QUBOs."""
    calls: int
    failed_calls: int
    """Calls that failed, or were not made after five failures in a row. They gain nothing."""
    seconds: float
    """Time in the sampler."""
    warnings: list[str]


class Ranking(Output):
    problem: str | None
    qubos: int
    open_qubos: int
    """Those with a known sample that is better than the start. Only they are scored."""
    new_bests: int
    """Those on which a sampler beat the set's best known sample. The scores count from the new one."""
    repeats: int
    seed: int
    scores: list[Score]
    """By `gain_share`, the best first."""


def read_set(value: Any) -> BenchmarkSet:
    """From parsed JSON. Raises `InputError`."""
    if not isinstance(value, Mapping) or value.get("format") != FORMAT:
        raise refusal(
            f'This is no benchmark set: its "format" is not "{FORMAT}". `railqubo record` makes one.'
        )
    faults = Faults()
    found: BenchmarkSet = shape_of(BenchmarkSet).read(value, (), faults)
    faults.raise_any()
    for number, part in enumerate(found.qubos):
        indices = {name: getattr(part, name).ones for name in ("start", "classical", "best_known")}
        for name in ("terms", "rounded_terms"):
            indices[name] = [max(term[:2]) for term in getattr(part, name) or []]
        for name, used in indices.items():
            if (last := max(used, default=0)) >= (size := len(part.variables)):
                message = f"There is no variable {last}. They are numbered from 0 to {size - 1}."
                faults.add(("qubos", number, name), message)
    faults.raise_any()
    return found
