"""Each rule of a network at its limit and one second past it, on a line A–B–C."""

import pytest

from railqubo import load, solve
from railqubo.exchange.compiler import compile_qubo
from railqubo.problem.times import to_text
from tests.ground_states import ground_state
from tests.sketches import ids

HOUR, SEVEN = 3_600, 7 * 3_600
ONE_TRACK = [{"tracks": ["1"]}]


def network(tracks=2, alone=False, maintenance=(), **station_b):
    return {
        "stations": [{"id": "A"}, {"id": "B", **station_b}, {"id": "C"}],
        "sections": [{"from": a, "to": b, "tracks": tracks, "one_at_a_time": alone} for a, b in ("AB", "BC")],
        "headway": {"departure_s": 120, "arrival_s": 120, "clear_s": 60, "pass_then_pass_s": 90},
        "maintenance": list(maintenance),
    }


def line(name, route, leaves, stay=0, stops=True, **fields):
    """It leaves so many seconds after 07:00, and takes ten minutes for a section."""
    calls, time = [], SEVEN + leaves
    for station in route:
        is_end = station in (route[0], route[-1])
        times = {"arrival": to_text(time), "departure": to_text(time := time + (0 if is_end else stay))}
        calls.append({"station": station, **times, "stop": stops if is_end else stay > 0})
        time += 600
    return {"id": name, "calls": calls, **fields}


def problem(rules, *candidates, **fields):
    return load({"model": "kp", "network": rules, "candidates": list(candidates), **fields})


def link(kind, min_s, first="a", second="b", **fields):
    return {"kind": kind, "from": first, "to": second, "min_s": min_s, **fields}


def best_weight(given):
    """By the MILP and by the QUBO, which must agree."""
    weight = solve(given, "milp").objective
    assert -ground_state(compile_qubo(given).qubo)[0] == pytest.approx(weight)
    return weight


AB, STOPPING = line("a", "AB", 0), line("a", "ABC", 0, stay=300)
# The rules, the first line, the second's route and options, the earliest that it may leave, and links.
LIMITS = {
    "single track": (network(tracks=1), AB, {"route": "BA"}, 660, []),
    "a station's own clearance": (network(tracks=1, headway={"clear_s": 30}), AB, {"route": "BA"}, 630, []),
    "one at a time": (network(alone=True), AB, {"route": "AB"}, 660, []),
    "ends at speed": (network(), line("a", "AB", 0, stops=False), {"route": "AB", "stops": False}, 90, []),
    "both directions": (network(platforms=ONE_TRACK), STOPPING, {"route": "CBA", "stay": 60}, 300, []),
    "reoccupation": (
        network(platforms=ONE_TRACK, reoccupy_s=45),
        STOPPING,
        {"route": "CBA", "stay": 60},
        345,
        [],
    ),
    "no through line": (network(platforms=ONE_TRACK, through=False), STOPPING, {"route": "CBA"}, 300, []),
    "connection": (network(), AB, {"route": "BC"}, 840, [link("connection", 240, station="B", max_s=900)]),
    "spacing": (network(), AB, {"route": "AB"}, 900, [link("spacing", 900, station="A", max_s=900)]),
    "turn": (network(), AB, {"route": "BA"}, 900, [link("turn", 300, max_s=900)]),
}


@pytest.mark.parametrize(("period", "later"), [(None, 0), (HOUR, 0), (HOUR, -HOUR), (HOUR, 5 * HOUR)])
@pytest.mark.parametrize("rule", LIMITS)
def test_two_lines_fit_at_the_limit_and_not_a_second_sooner(rule, period, later):
    rules, first, second, earliest, links = LIMITS[rule]
    # The first line reaches B a minute before the hour, so the two meet across the end of a period.
    first = first | {"shifts_s": [-660]}
    for early, weight in ((0, 2), (1, 1)):
        other = line("b", leaves=earliest - 660 + later - early, **second)
        assert best_weight(problem(rules, first, other, links=links, period_s=period)) == weight


@pytest.mark.parametrize(("period", "weight"), [(660, 1), (659, 0)])
def test_a_line_keeps_clear_of_its_own_next_copy(period, weight):
    assert best_weight(problem(network(alone=True), AB, period_s=period)) == weight


@pytest.mark.parametrize(("stay", "weight"), [(2 * HOUR, 1), (2 * HOUR + 1, 0)])
def test_a_stay_longer_than_the_period_holds_a_track_for_each_copy(stay, weight):
    rules = network(platforms=[{"tracks": ["1", "2"]}])
    assert best_weight(problem(rules, line("a", "ABC", 0, stay), period_s=HOUR)) == weight


@pytest.mark.parametrize(("tracks", "running"), [(2, ["up"]), (1, [])])
def test_one_way_maintenance_leaves_the_other_track_open(tracks, running):
    window = {"start": "07:05", "end": "07:06", "from_station": "A", "to_station": "B", "one_way": True}
    given = problem(network(tracks, maintenance=[window]), line("down", "AB", 0), line("up", "BA", 0))
    assert ids(solve(given).trains) == running


@pytest.mark.parametrize(("passes", "weight"), [(1_200, 3), (1_199, 2.5)])
def test_a_train_set_holds_its_track_until_it_leaves(passes, weight):
    lines = AB, line("b", "BA", 1_200, weight=1.5), line("c", "CBA", passes - 600, stay=300, weight=0.5)
    rules = network(platforms=ONE_TRACK)
    assert best_weight(problem(rules, *lines, links=[link("turn", 60)])) == weight


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_a_light_line_runs_to_bring_the_train_set_of_a_heavy_one(solver):
    lines = AB, line("b", "BA", 1_200, weight=5), line("rival", "AB", 30, weight=3)
    solution = solve(problem(network(), *lines, links=[link("turn", 60)]), solver, seed=1)
    assert ids(solution.trains) == ["a", "b"]


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_turns_may_form_a_circle_with_a_period(solver):
    links = [link("turn", 300), link("turn", 300, "b", "a")]
    given = problem(network(tracks=1), AB, line("b", "BA", 1_800), links=links, period_s=HOUR)
    assert solve(given, solver, seed=1).objective == 2


def test_a_line_whose_train_set_does_not_come_is_left_out_for_that():
    lines = AB, line("b", "BA", 1_200), line("rival", "AB", 30, weight=3)
    solution = solve(problem(network(), *lines, links=[link("turn", 60)]))
    assert [(left.id, left.rule, left.trains) for left in solution.unscheduled] == [
        ("a", "departure_headway", ["rival"]),
        ("b", "link", ["a"]),
    ]


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_a_fixed_train_gets_its_train_set_whatever_that_costs(solver):
    fixed = {"fixed_trains": [line("b", "BA", 1_200)], "links": [link("turn", 60)]}
    solution = solve(problem(network(), AB, line("rival", "AB", 30, weight=100), **fixed), solver, seed=1)
    assert (ids(solution.trains), solution.objective) == (["a"], 1)


@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_two_fixed_trains_whose_train_sets_conflict_make_the_problem_infeasible(solver):
    fixed = [line("b", "BA", 1_200), line("d", "BA", 2_400)]
    links = [link("turn", 60), link("turn", 60, "c", "d")]
    solution = solve(problem(network(), AB, line("c", "AB", 30), fixed_trains=fixed, links=links), solver)
    assert (solution.status, solution.objective, len(solution.trains)) == ("infeasible", None, 1)


@pytest.mark.parametrize(("passes", "weight"), [(901, 1), (900, 0)])
def test_fixed_trains_that_overfill_a_station_bar_only_those_who_stand_with_them(passes, weight):
    rules = network(platforms=ONE_TRACK, through=False, reoccupy_s=300)
    lines = line("b", "BA", 2_400), line("d", "BC", 2_400), line("e", "CBA", passes - 600)
    links = [link("turn", 60), link("turn", 60, "c", "d")]
    assert best_weight(problem(rules, *lines, fixed_trains=[AB, line("c", "CB", 0)], links=links)) == weight
