"""Lets an Ising machine choose among a few hundred variables of a packing at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Bits, Ints
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import (
    Constraints,
    limit_constraints,
    packing_penalties,
    packing_qubo,
    rounded_qubo,
)
from railqubo.packing.selection import Selection
from railqubo.qubo.machine import QuboMachine
from railqubo.qubo.matrix import Qubo
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Origin
from railqubo.search.search import Search


@dataclass(frozen=True)
class Question:
    """A packing whose QUBO fits the machine."""

    packing: Packing
    qubo: Qubo
    rounded: Qubo
    penalties: dict[str, float]
    slack_names: list[str]


@dataclass(frozen=True)
class Meaning:
    """What a packing stands for. It is worked out only when a solve is recorded."""

    names: list[str]
    start: Ints
    """The variables of the timetable as it stands."""
    proposals: list[Ints]
    """Other choices that classical work has found on the way."""


@dataclass(frozen=True)
class Pick:
    variables: Ints
    """The machine's choice, less those that conflict with one before them. Weight plays no part in that
    repair.
    """
    origin: Origin
    is_feasible: bool
    """Whether nothing had to be taken out."""


class Machine(QuboMachine):
    """A packing of up to `spins` variables always fits, unless it has limits."""

    def __init__(self, search: Search, task: str) -> None:
        super().__init__(search, task)
        if self.precision and self.precision.form == "ising":
            # Each conflict adds at least 1 to the fields of its variables, and a weight takes at least 1 off.
            self.spins = min(self.spins or 2**62, self.precision.largest + 2)

    def pick(
        self, packing: Packing, meaning: Callable[[], Meaning], step: int, budget: Budget
    ) -> Pick | None:
        """None if the packing is empty, if the call fails, or if no call or time is left."""
        if (question := self.question(packing)) is None:
            raise ValueError(f"A packing of {len(packing.weights)} variables does not fit the machine.")
        return self.ask(question, meaning, step, budget)

    def question(self, packing: Packing, rows: Constraints | None = None) -> Question | None:
        """None if it does not fit. `rows` replace the packing's limits in the QUBO."""
        penalty, rows = self._search.options.penalty, rows or limit_constraints(packing)
        qubo, slack_names = packing_qubo(packing, penalty, self._search.limits, rows)
        if qubo.size > (self.spins or qubo.size):
            return None
        rounded = rounded_qubo(qubo, packing, rows, penalty, self.precision) if self.precision else qubo
        penalties = packing_penalties(rows.losses, penalty)
        return Question(packing, qubo, rounded, penalties, slack_names) if rounded else None

    def ask(
        self, question: Question, meaning: Callable[[], Meaning], step: int, budget: Budget
    ) -> Pick | None:
        if not (size := len(question.packing.weights)):
            return None
        if self._search.on_question:
            self._search.on_question(question, meaning())
        selection = Selection(question.packing, size)

        def is_feasible(bits: Bits) -> bool:
            wanted = np.flatnonzero(bits[:size])
            return len(selection.reset(wanted).chosen()) == len(wanted)

        if (answer := self.call(question.qubo, question.rounded, step, budget, is_feasible)) is None:
            return None
        origin = self.origin(question.qubo, answer, {**question.penalties, "qubos_sampled": step + 1})
        return Pick(selection.chosen(), origin, answer.is_feasible)
