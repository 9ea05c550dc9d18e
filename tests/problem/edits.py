"""Changes problems at JSON pointers, to see what is said of them."""

import json
from copy import deepcopy
from random import Random

import pytest

from railqubo.checker.checker import check
from railqubo.errors import InputError
from railqubo.problem.loader import load

GONE = object()


def edited(problem, changes):
    problem = json.loads(json.dumps(problem))
    for pointer, value in changes.items():
        *steps, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
        holder = problem
        for step in steps:
            holder = holder[step]
        if value is GONE:
            del holder[last]
        else:
            holder[last] = deepcopy(value)
    return problem


def faults_of(problem):
    with pytest.raises(InputError) as raised:
        load(problem)
    return {fault.pointer: fault.message for fault in raised.value.faults}


def places(value, pointer=""):
    for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield f"{pointer}/{step}"
        if isinstance(inner, dict | list):
            yield from places(inner, f"{pointer}/{step}")


def try_every_edit(problem):
    """Each is either checked, or refused in printable words."""
    values = [GONE, None, True, 0, -1, 2.0, 0.5, 10**400, float("nan"), "", "A", "07:00", "\udc00\0"]
    values += [[], [None], [[]], {}, {"\ud800\0": 1}, False, "C", "T1"]
    random, everywhere = Random(5), list(places(problem))
    edits = [{place: value} for place in everywhere for value in values]
    edits += [
        {p: random.choice(values) for p in sorted(random.sample(everywhere, 3))[::-1]} for _ in range(500)
    ]
    refusals = []
    for changes in edits:
        try:
            check(load(edited(problem, changes)))
        except InputError as error:
            refusals += map(str, error.faults)
    assert len(refusals) > len(edits) / 2
    assert [
        text for text in refusals if not text.isprintable() or "None" in text.replace("NoneType", "")
    ] == []
