"""A problem's QUBO for another solver, and that solver's samples back as a checked solution."""

import json
from typing import Any, Literal, overload

from railqubo.errors import refusal
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem.loader import ProblemSource, valid_problem
from railqubo.problem.validation.faults import quoted
from railqubo.solution import Solution


@overload
def export_qubo(problem: ProblemSource, format: Literal["qubo"], *, limits: Limits = ...) -> str: ...
@overload
def export_qubo(
    problem: ProblemSource, format: Literal["json", "ising"] = ..., *, limits: Limits = ...
) -> dict[str, Any]: ...
def export_qubo(
    problem: ProblemSource,
    format: Literal["json", "qubo", "ising"] = "json",
    *,
    limits: Limits = DEFAULT_LIMITS,
) -> dict[str, Any] | str:
    """The problem's QUBO, which is always the same for the same problem.

    `json` is what `dimod.BinaryQuadraticModel.from_serializable` loads, `ising` is a matrix of 8-bit
    integers, and `qubo` is the text format of qbsolv.

    Raises `InputError`, or `LimitError` if it would be too large.
    """
    # Numba takes most of a second to import.
    from railqubo.exchange import qubo_writer

    if format not in ("json", "qubo", "ising"):
        raise refusal(f"There is no format {quoted(format)}. There are: json, qubo, ising.")
    written = qubo_writer.export_qubo(valid_problem(problem, limits), format, limits)
    return written.decode() if format == "qubo" else json.loads(written)


def decode_samples(problem: ProblemSource, samples: Any, *, limits: Limits = DEFAULT_LIMITS) -> Solution:
    """The best of these samples of the problem's QUBO, repaired and checked.

    `samples` is a dimod SampleSet, a NumPy array with a row for each sample, or a list. In a list, each
    sample is a list or a string of bits, or a dictionary of bits by variable name. Raises `InputError`.
    """
    from railqubo.exchange.decoder import decode

    if hasattr(samples, "to_serializable"):
        samples = samples.to_serializable()
    elif hasattr(samples, "tolist"):
        samples = samples.tolist()
    return decode(valid_problem(problem, limits), samples, limits)
