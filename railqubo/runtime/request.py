"""A job request: a problem and, beside its fields, an optional `webhook` that only the service knows."""

from collections.abc import Collection
from typing import Any

from railqubo.errors import Fault, InputError
from railqubo.job import Webhook
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.problem.loader import load_problem, read_json
from railqubo.problem.validation.faults import Faults
from railqubo.problem.validation.structure import shape_of
from railqubo.runtime.samplers import why_unknown


def problem_of(
    request: Any,
    limits: Limits,
    pointer: str = "",
    webhook_hosts: Collection[str] | None = None,
    samplers: Collection[str] | None = None,
) -> Problem:
    """The problem in a parsed request. Raises `InputError` with all that is wrong with the request."""
    faults = []
    if isinstance(request, dict) and "webhook" in request:
        request = dict(request)
        faults = _webhook_faults(request.pop("webhook"), f"{pointer}/webhook", webhook_hosts)
    solver = request.get("solver") if isinstance(request, dict) else None
    name = solver.get("sampler") if isinstance(solver, dict) else None
    if samplers is not None and name and isinstance(name, str) and name not in samplers:
        faults.append(Fault(f"{pointer}/solver/sampler", why_unknown(name, samplers)))
    try:
        problem = load_problem(request, limits, pointer)
    except InputError as error:
        raise type(error)([*error.faults, *faults]) from None
    if faults:
        raise InputError(faults)
    return problem


def read_problem(body: bytes, limits: Limits) -> Problem:
    return problem_of(read_json(body, limits), limits)


def _webhook_faults(value: Any, pointer: str, hosts: Collection[str] | None) -> list[Fault]:
    faults = Faults(pointer)
    try:
        webhook = None if value is None else shape_of(Webhook).read(value, (), faults)
        faults.raise_any()
    except InputError as error:
        return error.faults
    if webhook is None or hosts is None:
        return []
    from railqubo.runtime.webhook_hosts import why_refused

    refusal = why_refused(webhook.url, hosts)
    return [Fault(f"{pointer}/url", refusal)] if refusal else []
