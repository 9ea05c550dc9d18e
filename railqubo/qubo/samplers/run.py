"""What every sampler takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass

from railqubo.jit.arrays import Bits, Floats
from railqubo.search.budget import Budget, StopReason

Parameters = dict[str, int | float | str | bool]


@dataclass(frozen=True)
class Run:
    """The terms of one call of a sampler. Both callbacks are called on the calling thread."""

    budget: Budget
    seed: int
    threads: int = 1
    target: float | None = None
    """Stop on finding a sample of at most this energy."""
    on_best: Callable[[Bits, float], None] | None = None
    """Gets each sample that is better than all before it, with its energy."""
    initial: Bits | None = None
    """A sample to begin from. The best sample returned is never worse."""
    accept: Callable[[Bits], bool] | None = None
    """Only an accepted sample meets `target`. Among equal energies, an accepted sample comes first."""


@dataclass(frozen=True)
class Samples:
    """The best distinct samples, lowest energy first, as they left the kernel. There is at least one."""

    bits: Bits
    energies: Floats
    parameters: Parameters
    """The values behind the best sample, under the names of the options. `runs` counts all runs made."""
    stopped_by: StopReason
