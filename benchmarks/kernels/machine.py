"""How well the kernels use the machine: threads, number types and vector instructions."""

import re
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.kernels.problems import max_cut, random_edges
from railqubo.problem.options import CimOptions, SaOptions
from railqubo.qubo.kernels.cim import circulate
from railqubo.qubo.kernels.sa import anneal
from railqubo.qubo.samplers import Run, Samples, sample_cim, sample_sa
from railqubo.search.budget import Budget

_SIZE, _DEGREE = 800, 48
# Sweeps or laps in a run whose length is left to the sampler.
_LENGTH = 1_000
_REGISTERS = {
    "512-bit": r"%zmm",
    "256-bit": r"%ymm",
    "128-bit": r"\tv?p\w+\t.*%xmm|ps\t.*%xmm|\bv\d+\.\d+[bhsd]",
}


def speed_rows(seeds: int) -> Iterator[list[str]]:
    """One random graph under three kinds of weight, on one thread and on two."""
    edges, rng = random_edges(_SIZE, _DEGREE), np.random.default_rng(0)
    count = len(edges[0])
    weights = {
        "±1": rng.choice([-1, 1], count),
        "−100 to 100": rng.integers(-100, 101, count),
        "normal floats": rng.normal(size=count),
    }
    for name, values in weights.items():
        qubo = max_cut(_SIZE, *edges, values)
        for kernel, runs, sample in (
            ("sa", 256, partial(sample_sa, qubo, SaOptions(runs=256))),
            ("cim", 64, partial(sample_cim, qubo, CimOptions(runs=64))),
        ):
            pairs = [(_seconds(sample, seed, 1), _seconds(sample, seed, 2)) for seed in range(seeds)]
            one, two = (statistics.median(column) for column in zip(*pairs, strict=True))
            yield [kernel, name, f"{one / runs / _LENGTH / _SIZE * 1e9:.2f}", f"{one / two:.2f}"]


def _seconds(sample: Callable[[Run], Samples], seed: int, threads: int) -> float:
    began = time.perf_counter()
    sample(Run(Budget(), seed, threads))
    return time.perf_counter() - began


def instruction_rows() -> Iterator[list[str]]:
    """Counts the instructions on vector registers in each kernel that has been loaded."""
    kernels: dict[str, Any] = {"sa": anneal, "cim": circulate}
    for name, kernel in kernels.items():
        for signature in kernel.signatures:
            # Code from the cache cannot be inspected, so it is compiled again.
            fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
            fresh.compile(signature)
            lines = fresh.inspect_asm(signature).splitlines()
            counts = (
                sum(bool(re.search(pattern, line)) for line in lines) for pattern in _REGISTERS.values()
            )
            yield [name, str(signature[2].dtype) if name == "sa" else "float32", *map(str, counts)]


INSTRUCTION_COLUMNS = ["kernel", "numbers", *_REGISTERS]
SPEED_COLUMNS = ["kernel", "weights", "ns for one variable in one run and sweep", "speed-up on two threads"]
