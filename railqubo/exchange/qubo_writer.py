"""Writes a problem's QUBO in each of the exchange formats."""

import io
import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from pydantic_core import to_json

from railqubo.exchange.compiler import CompiledQubo, compile_qubo
from railqubo.exchange.documents import (
    BinaryQuadraticModel,
    IsingMatrix,
    IsingRounding,
    QuboFormat,
    QuboOrigin,
)
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem
from railqubo.qubo.precision import Precision, coefficients, errors_of

# As Python objects, numbers take ten times the memory, so they are converted this many at a time.
_CHUNK = 1 << 16


def export_qubo(problem: Problem, form: QuboFormat, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """Raises `LimitError` if the QUBO, or its Ising matrix, would be too large."""
    compiled = labelled_qubo(problem, limits)
    origin = QuboOrigin(
        model=problem.model,
        name=problem.name,
        penalties=compiled.penalties,
        objective_sign=-1 if problem.model == "kp" else 1,
    )
    if form == "ising":
        parts = _ising_json(compiled, origin, limits)
    else:
        parts = _dimod_json(compiled, origin) if form == "json" else _qbsolv_text(compiled, origin)
    output = io.BytesIO()
    output.writelines(parts)
    return output.getvalue()


def labelled_qubo(problem: Problem, limits: Limits) -> CompiledQubo:
    """The QUBO with distinct names. Ids that hold commas could give two variables the same one."""
    compiled = compile_qubo(problem, limits)
    if len(set(compiled.names)) == len(compiled.names):
        return compiled
    return replace(compiled, names=[f"{name}#{index}" for index, name in enumerate(compiled.names)])


def _dimod_json(compiled: CompiledQubo, origin: QuboOrigin) -> Iterator[bytes]:
    qubo = compiled.qubo
    first, second, values = qubo.pairs()
    document = BinaryQuadraticModel(
        num_variables=qubo.size,
        num_interactions=qubo.couplings,
        offset=qubo.offset,
        info=origin,
        variable_labels=compiled.names,
        linear_biases=qubo.linear.tolist(),
        quadratic_head=[],
        quadratic_tail=[],
        quadratic_biases=[],
    )
    return _with_arrays(document, quadratic_head=first, quadratic_tail=second, quadratic_biases=values)


def _ising_json(compiled: CompiledQubo, origin: QuboOrigin, limits: Limits) -> Iterator[bytes]:
    """The matrix of signed 8-bit integers that a coherent Ising machine takes.

    With x[i] = (1 + s[i]·s[n]) / 2, it holds the negated couplings, and its last row the negated fields.
    The rounded QUBO's energy is `bias − scale·sᵀ·matrix·s`.
    """
    qubo, size = compiled.qubo, compiled.qubo.size
    advice = f"At most {math.isqrt(limits.qubo_terms):,} spins fit. Use the format `json` or `qubo`."
    limits.refuse_above("qubo_terms", (size + 1) ** 2, f"matrix entries for {size + 1:,} spins", advice)
    rounded = Precision(8, "ising").nearest(qubo)
    first, second, values = rounded.qubo.pairs()
    matrix = np.zeros((size + 1, size + 1), np.int8)
    matrix[first, second] = matrix[second, first] = values / -4
    matrix[size, :size] = matrix[:size, size] = -coefficients(rounded.qubo, "ising")[0]
    errors, erased = errors_of(rounded, qubo)
    rounding = IsingRounding(
        exact=rounded.is_exact,
        coefficients=int(np.count_nonzero(qubo.linear) + np.count_nonzero(qubo.values) // 2),
        erased=int(erased.sum()),
        erased_linear=int(erased[:size].sum()),
        largest_error=float(errors.max(initial=0)),
    )
    document = IsingMatrix(
        spins=size + 1,
        # Each pair stands twice in the matrix.
        scale=rounded.scale / 2,
        bias=float(qubo.offset + rounded.scale * (rounded.qubo.linear.sum() / 2 + values.sum() / 4)),
        rounding=rounding,
        info=origin,
        variable_labels=compiled.names,
        matrix=[],
    )
    return _with_arrays(document, matrix=matrix)


def _with_arrays(document: BaseModel, **arrays: NDArray) -> Iterator[bytes]:
    yield document.model_dump_json(exclude=set(arrays)).encode().removesuffix(b"}")
    for name, array in arrays.items():
        yield f',"{name}":['.encode()
        step = max(1, _CHUNK // int(np.prod(array.shape[1:])))
        for start in range(0, len(array), step):
            yield b"," * (start > 0) + to_json(array[start : start + step].tolist())[1:-1]
        yield b"]"
    yield b"}"


def _qbsolv_text(compiled: CompiledQubo, origin: QuboOrigin) -> Iterator[bytes]:
    """The format is ASCII and has no place for names or an offset, so they go in comments, as JSON."""
    qubo = compiled.qubo
    notes = {**origin.model_dump(exclude_none=True), "offset": float(qubo.offset)}
    for key, value in notes.items():
        yield f"c {key} {json.dumps(value)}\n".encode()
    for index, name in enumerate(compiled.names):
        yield f"c variable {index} {json.dumps(name)}\n".encode()
    yield f"p qubo 0 {qubo.size} {qubo.size} {qubo.couplings}\n".encode()
    for terms in ((np.arange(qubo.size), np.arange(qubo.size), qubo.linear), qubo.pairs()):
        for start in range(0, len(terms[0]), _CHUNK):
            columns = (column[start : start + _CHUNK].tolist() for column in terms)
            yield "".join(f"{i} {j} {value!r}\n" for i, j, value in zip(*columns, strict=True)).encode()
