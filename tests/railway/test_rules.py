"""The compiled form of railways that are small enough to work out by hand."""

import pytest

from railqubo import load
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import timed_calls
from railqubo.railway.compiler import compile_rules
from railqubo.railway.rules import ARRIVAL, DEPARTURE, ENTRY, EXIT, NO_GAP, NO_POOL, NO_WAY
from railqubo.railway.timed_lines import timed_lines
from tests.checker.lines import kp, line, network, network_kp

OUT, BACK = line("out", "A 07:00, B 07:10-07:12, C 07:20"), line("back", "C 07:30, B ~07:40, A 07:50")


def compiled(written):
    problem = load(written)
    railway = railway_of(problem)
    lines = {train.id: timed_calls(train, railway) for train in problem.candidates}
    routes = {name: [call.position for call in calls] for name, calls in lines.items()}
    rules = compile_rules(railway, problem.links, routes)
    return railway, rules, timed_lines(rules, list(lines.values()))


def gaps(written):
    """By the two ways and the two ends, each gap between two trains that both stop."""
    railway, rules, _ = compiled(written)
    names = ["".join(railway.ids[at] for at in railway.ends(way)) for way in range(len(railway.ways))]
    return {
        (names[row.way], own, names[row.other], other): row.gaps_s[own, other, 1, 1]
        for row in rules.separations.rows()
        for own in (ENTRY, EXIT)
        for other in (ENTRY, EXIT)
        if row.gaps_s[own, other, 1, 1] > NO_GAP
    }


def test_a_corridor_is_a_network_with_one_way_on_each_section():
    railway, rules, _ = compiled(kp(OUT))
    assert [(way.start, way.end, way.track) for way in railway.ways] == [(0, 1, 0), (1, 2, 1)]
    assert rules.calls.way.tolist() == [0, 1, NO_WAY]


@pytest.mark.parametrize(("tracks", "expected"), [(2, [[0], [1]]), (1, [[0, 1]])])
def test_single_track_has_both_ways_and_double_track_one_each(tracks, expected):
    assert compiled(network_kp(on=network("AB", section={"tracks": tracks})))[0].tracks == expected


def test_double_track_keeps_headways_at_both_ends_and_nothing_between_the_directions():
    on = network("AB", headway={"arrival_s": 120}, B={"headway": {"departure_s": 240}})
    assert gaps(network_kp(on=on)) == {
        ("AB", ENTRY, "AB", ENTRY): 180,
        ("AB", EXIT, "AB", EXIT): 120,
        ("BA", ENTRY, "BA", ENTRY): 240,
        ("BA", EXIT, "BA", EXIT): 120,
    }


@pytest.mark.parametrize("one_at_a_time", [False, True])
def test_a_train_waits_for_a_track_to_clear_as_long_as_the_station_that_it_leaves_says(one_at_a_time):
    section = {"tracks": 1, "one_at_a_time": one_at_a_time}
    written = network_kp(
        on=network("AB", section=section, headway={"clear_s": 30}, B={"headway": {"clear_s": 90}})
    )
    clearing = {
        (way, other): gap
        for (way, own, other, end), gap in gaps(written).items()
        if (own, end) == (EXIT, ENTRY)
    }
    following = {("AB", "AB"): 30, ("BA", "BA"): 90} if one_at_a_time else {}
    assert clearing == {("AB", "BA"): 90, ("BA", "AB"): 30} | following
    assert compiled(written)[1].clearances_s().tolist() == [30 if one_at_a_time else NO_GAP] * 2


def test_headways_go_by_who_stops():
    headway = {"departure_then_pass_s": 300, "pass_then_departure_s": 60, "pass_then_arrival_s": 90}
    assert compiled(kp(headway=headway))[1].headways_s()[0].tolist() == [
        [[180, 60], [300, 180]],
        [[180, 90], [180, 180]],
    ]


@pytest.mark.parametrize(("tracks", "closed"), [(2, [0]), (1, [0, 1])])
def test_closing_one_direction_closes_its_whole_track(tracks, closed):
    window = {"start": "23:00", "end": "01:30", "from_station": "A", "to_station": "B", "one_way": True}
    rules = compiled(network_kp(on=network(section={"tracks": tracks}, maintenance=[window])))[1]
    assert rules.closures.rows() == [(way, 23 * 3_600, 9_000) for way in closed]


def test_a_stop_holds_a_place_until_it_may_be_taken_again_and_a_pass_only_without_a_through_line():
    for through, stays in (
        (True, [(0, 25_800, 25_980)]),
        (False, [(0, 25_800, 25_980), (1, 27_600, 27_661)]),
    ):
        on = network(B={"tracks": 2, "reoccupy_s": 60, "through": through})
        _, rules, timed = compiled(network_kp(OUT, BACK, on=on))
        assert rules.pools.rows() == [(1, 2, 60, 61)]
        assert [(stay.train, stay.begins_s, stay.ends_s) for stay in timed.stays.rows()] == stays


def test_each_group_of_platforms_is_a_pool():
    groups = [{"tracks": ["1", "3"], "from": ["A"]}, {"tracks": ["2"]}]
    rules = compiled(network_kp(OUT, BACK, on=network(B={"platforms": groups})))[1]
    assert rules.pools.capacity[rules.calls.pool[[1, 4]]].tolist() == [2, 1]


def test_a_turn_is_a_lag_that_holds_a_place_for_both_of_its_ends():
    links = [{"kind": "turn", "from": "out", "to": "back", "min_s": 300}]
    on = network(C={"tracks": 1, "through": False})
    rules = compiled(network_kp(OUT, BACK, on=on, links=links, period_s=3_600))[1]
    (lag,) = rules.lags.rows()
    assert (lag.calls.tolist(), lag.events.tolist()) == ([2, 3], [ARRIVAL, DEPARTURE])
    assert (lag.least_s, lag.most_s, lag.is_turn, lag.pool, lag.lone_pools.tolist()) == (
        300,
        3_899,
        True,
        0,
        [0, 0],
    )
    assert (rules.calls.pool == NO_POOL).all()


def test_a_spacing_is_a_lag_between_two_departures():
    later = line("later", "A 07:30, B 07:40-07:42, C 07:50")
    links = [
        {"kind": "spacing", "from": "out", "to": "later", "station": "B", "min_s": 1_500, "max_s": 2_100}
    ]
    (lag,) = compiled(network_kp(OUT, later, links=links))[1].lags.rows()
    assert (lag.calls.tolist(), lag.events.tolist()) == ([1, 4], [DEPARTURE, DEPARTURE])
    assert (lag.least_s, lag.most_s, lag.is_turn, lag.pool) == (1_500, 2_100, False, NO_POOL)
