"""Benchmark QUBOs: generated, or read from Gset, OR-Library and DIMACS files."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from railqubo.qubo.matrix import Qubo
from railqubo.qubo.penalties import MARGIN


@dataclass(frozen=True)
class Instance:
    name: str
    qubo: Qubo
    best_known: float | None = None
    """An energy, so negative for a cut or a set."""


def max_cut(size: int, first: NDArray, second: NDArray, weights: NDArray) -> Qubo:
    terms = np.r_[first, second, first], np.r_[first, second, second], np.r_[-weights, -weights, 2 * weights]
    return Qubo.from_terms(size, *terms)


def independent_set(size: int, first: NDArray, second: NDArray) -> Qubo:
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    own, values = np.arange(size), np.r_[-np.ones(size), np.full(len(first), MARGIN)]
    return Qubo.from_terms(size, np.r_[own, first], np.r_[own, second], values)


def random_edges(size: int, degree: float) -> tuple[NDArray, NDArray]:
    chosen = np.random.default_rng(size).random((size, size)) < degree / size
    first, second = np.nonzero(np.triu(chosen, 1))
    return first, second


def generated() -> list[Instance]:
    rng = np.random.default_rng(0)
    dense, sparse, mixed, real = (
        random_edges(*shape) for shape in ((800, 48), (600, 4), (500, 50), (400, 40))
    )
    first, second = (np.r_[ends, :500] for ends in mixed)
    return [
        Instance("cut-800", max_cut(800, *dense, np.ones(len(dense[0])))),
        Instance("signed-cut-600", max_cut(600, *sparse, rng.choice([-1, 1], len(sparse[0])))),
        Instance("whole-500", Qubo.from_terms(500, first, second, rng.integers(-100, 101, len(first)))),
        Instance("float-400", max_cut(400, *real, rng.normal(size=len(real[0])))),
        Instance("set-300", independent_set(300, *random_edges(300, 30))),
    ]


def from_folder(folder: Path) -> list[Instance]:
    """`best-known.csv` has the columns `file`, `objective`, `n` and `best_known`."""
    with (folder / "best-known.csv").open(encoding="utf-8-sig", newline="") as file:
        return [_read(folder / row["file"], row) for row in csv.DictReader(file)]


def _read(path: Path, row: dict[str, str]) -> Instance:
    size, best, objective = int(row["n"]), float(row["best_known"]), row["objective"]
    lines = [words for line in path.read_text(encoding="utf-8-sig").splitlines() if (words := line.split())]
    if objective == "max independent set":
        edges = np.array([words[1:3] for words in lines if words[0] == "e"], np.int64) - 1
        return Instance(path.stem, independent_set(size, *edges.T), -best)
    terms = np.array(lines[1:], np.float64)
    first, second, values = terms[:, 0].astype(np.int64) - 1, terms[:, 1].astype(np.int64) - 1, terms[:, 2]
    if objective == "max cut":
        return Instance(path.stem, max_cut(size, first, second, values), -best)
    if objective == "min xQx":
        return Instance(
            path.stem, Qubo.from_terms(size, first, second, values * (1 + (first != second))), best
        )
    raise ValueError(f'{path.name}: the objective must be "max cut", "min xQx" or "max independent set".')
