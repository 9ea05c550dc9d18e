"""Random networks go out as a qETRC diagram and come in again."""

import random

import pytest

import railqubo
from railqubo.exporters.formats import export
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import timed_calls
from railqubo.problem.times import DAY_S
from railqubo.solution import Solution
from tests.importers.diagrams import imported_document
from tests.random_networks import random_lines, random_network, random_start


def random_problem(seed):
    rng = random.Random(seed)
    start, period = random_start(rng), rng.choice([None, None, DAY_S, 21_600, 16_200, 2 * DAY_S])
    network = random_network(rng, start, period)
    rng.shuffle(network["stations"])
    for station in network["stations"]:
        station["name"] = rng.choice([None, f"{station['id']} 北", station["id"] * 200])
    fixed, *lines = random_lines(rng, network, 5, start, period)
    for line in lines:
        first, *middle, last = line["calls"]
        line["calls"] = [first, *(call for call in middle if call["stop"] or rng.random() < 0.5), last]
    problem = {"model": "kp", "network": network, "candidates": lines, "fixed_trains": [fixed]}
    return railqubo.load(problem | {"period_s": period})


def timetable(problem, span):
    """Every train within `span`. A diagram cannot tell a stop without length on the way from a pass."""
    railway, found = railway_of(problem), set()
    names = [station.name or station.id for station in railway.stations]
    for line in (*problem.candidates, *problem.fixed_trains):
        calls = timed_calls(line, railway)
        start = calls[0].departure
        course = tuple(
            (names[c.position], c.arrival - start, c.departure - start, c.estimated) for c in calls
        )
        shifts = range(0, span, problem.period_s or span)
        found |= {((start + shift) % span, course, calls[0].stop, calls[-1].stop) for shift in shifts}
    return found, {frozenset(names[end] for end in s[:2]): s.is_single for s in railway.sections}


# The last two have a bypass that only one direction uses.
@pytest.mark.parametrize("seed", [*range(40), 500, 704])
def test_every_train_and_section_comes_back(seed):
    problem = random_problem(seed)
    diagram = export(problem, Solution.model_construct(trains=problem.candidates), ".pyetgr")
    again = railqubo.load(imported_document("qetrc", diagram).problem)
    assert again.period_s % (problem.period_s or DAY_S) == 0
    assert timetable(again, again.period_s) == timetable(problem, again.period_s)
