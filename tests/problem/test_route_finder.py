"""Routes are the shortest, ties are refused, and the work follows the route and not the network."""

from heapq import heappop
from itertools import pairwise, permutations
from random import Random

import pytest

from railqubo.problem import route_finder
from railqubo.problem.route_finder import RouteError, RouteFinder


def finder(stations, sections):
    kms = [{} for _ in range(stations)]
    for (here, there), km in sections.items():
        kms[here][there] = kms[there][here] = km
    return RouteFinder(kms)


def mesh(width, random):
    pairs = [(at, at + 1) for at in range(width**2) if (at + 1) % width]
    pairs += [(at, at + width) for at in range(width**2 - width)]
    return finder(width**2, {pair: random.uniform(1, 9) for pair in pairs})


def all_routes(sections, route, goal):
    if route[-1] == goal:
        yield route
        return
    for pair in sections:
        if route[-1] in pair and (onward := sum(pair) - route[-1]) not in route:
            yield from all_routes(sections, [*route, onward], goal)


@pytest.fixture
def visits(monkeypatch):
    seen = []
    monkeypatch.setattr(route_finder, "heappop", lambda queue: seen.append(None) or heappop(queue))
    return seen


@pytest.mark.parametrize("seed", range(30))
def test_the_answer_is_that_of_trying_every_route(seed):
    random = Random(seed)
    sections = {tuple(sorted(random.sample(range(9), 2))): random.randint(1, 4) for _ in range(11)}
    routes = finder(9, sections)

    def km(route):
        return sum(sections[min(pair), max(pair)] for pair in pairwise(route))

    for start, goal in permutations(range(9), 2):
        every = list(all_routes(sections, [start], goal))
        shortest = [route for route in every if km(route) == min(map(km, every))]
        if len(shortest) == 1:
            assert routes.shortest(start, goal) == shortest[0]
            continue
        with pytest.raises(RouteError) as caught:
            routes.shortest(start, goal)
        named = {tuple(route) for route in caught.value.ways}
        assert len(named) == min(len(shortest), 2)
        assert named <= set(map(tuple, shortest))


def test_a_tree_is_not_searched_at_all(visits):
    routes = finder(1_023, {((at - 1) // 2, at): 1 for at in range(1, 1_023)})
    assert routes.shortest(7, 1_022) == [7, 3, 1, 0, 2, 6, 14, 30, 62, 126, 254, 510, 1_022]
    assert not visits


def test_near_ends_cost_the_same_in_a_mesh_of_any_size(visits):
    routes = mesh(40, Random(1))
    for start in range(0, 1_500, 5):
        routes.shortest(start, start + 41)
    assert len(visits) / 300 < 100


def test_far_ends_do_not_cost_the_whole_mesh(visits):
    random = Random(1)
    routes = mesh(40, random)
    for _ in range(300):
        routes.shortest(*random.sample(range(1_600), 2))
    # Without landmarks a search takes about 1,600 entries from its queue.
    assert len(visits) / 300 < 400
