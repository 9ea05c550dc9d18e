"""Validates a job request. This runs in the API's helper processes, so it imports nothing of HTTP."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json

from railqubo.child_main import settle
from railqubo.limits import Limits
from railqubo.problem import Problem, QuboProblem
from railqubo.problem.loader import read_json
from railqubo.runtime.request import problem_of
from railqubo.runtime.store.payloads import Submission, pack


def prepare_process(memory_mb: int) -> None:
    """Being in this module, it has the process import all that validation needs."""
    settle(memory_mb)


def read_submission(
    body: bytes,
    idempotency_key: str | None,
    limits: Limits,
    webhook_hosts: Sequence[str],
    samplers: Sequence[str] = (),
) -> Submission:
    request = read_json(body, limits)
    problem = problem_of(request, limits, webhook_hosts=webhook_hosts, samplers=samplers)
    _refuse_unfitting_qubo(problem, limits)
    warm_start = None if isinstance(problem, QuboProblem) else problem.warm_start
    return Submission(
        body=pack(body if _is_plain_json(body) else to_json(request)),
        model=problem.model,
        name=problem.name,
        solver=problem.solver.name,
        time_limit_s=min(problem.solver.time_limit_s, limits.time_limit_s),
        idempotency_key=idempotency_key,
        fingerprint=None if idempotency_key is None else fingerprint(request),
        warm_start_job=warm_start.job_id if warm_start else None,
        webhook_url=(request.get("webhook") or {}).get("url"),
    )


def _is_plain_json(body: bytes) -> bool:
    """For a body that has parsed: whether it is UTF-8 with no mark, and can be served as it came."""
    text = body.strip()
    return text.startswith(b"{") and text.endswith(b"}") and b"\0" not in text[:4]


def fingerprint(request: Any) -> str:
    """The same for a request that is only spaced or ordered in another way."""
    return hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()


def may_need_compiling(body: bytes) -> bool:
    return b'"formulation"' in body and b'"machine"' in body


def _refuse_unfitting_qubo(problem: Problem, limits: Limits) -> None:
    """Only compiling the whole QUBO can tell whether it fits its machine."""
    options = problem.solver
    is_limited = options.has_machine and options.machine and (options.machine.spins or options.machine.bits)
    if is_limited and options.formulation == "qubo" and not isinstance(problem, QuboProblem):
        # Not at the top: few requests need the solvers, which would slow the start of every helper process.
        from railqubo.exchange.decoder import prepared_encoding
        from railqubo.qubo.encoding import fitted
        from railqubo.search.search import Observer, Search

        fitted(prepared_encoding(Search(problem, limits, Observer()), problem), options.machine)
