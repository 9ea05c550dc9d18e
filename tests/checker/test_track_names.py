from itertools import combinations, product
from random import Random

import pytest

from railqubo.checker.track_names import name_tracks
from railqubo.problem.loader import load
from railqubo.problem.railway import railway_of
from railqubo.problem.times import to_text
from tests.checker.lines import judge, line, link, network, network_kp, timed

TWO_TRACKS = network(headway={"departure_s": 1, "arrival_s": 1}, B={"platforms": [{"tracks": ["1", "2"]}]})


def standing(name, begin, end, track=None, way="ABC"):
    """At B, in minutes after 07:00."""
    times = [to_text(25_200 + 60 * minute) for minute in (begin - 1, begin, end, end + 1)]
    train = line(name, f"{way[0]} {times[0]}, B {times[1]}-{times[2]}, {way[2]} {times[3]}")
    train["calls"][1]["track"] = track
    return train


def names(problem):
    loaded = load(problem)
    lines = timed(loaded, *problem["candidates"]), timed(loaded, *problem["fixed_trains"])
    tracks, warnings = name_tracks(loaded, railway_of(loaded), *lines)
    return {name: own.get(1) for name, own in tracks.items()}, [warning.code for warning in warnings]


def track_faults(*trains, **more):
    report = judge(network_kp(*trains, on=TWO_TRACKS, **more), *trains)
    return [violation.message for violation in report.violations if violation.rule == "tracks"]


def test_each_direction_keeps_to_its_own_track():
    trains = standing("a", 0, 2), standing("b", 10, 12, way="CBA"), standing("c", 20, 22)
    assert names(network_kp(*trains, on=TWO_TRACKS)) == ({"a": "1", "b": "2", "c": "1"}, [])


def test_tracks_named_in_the_problem_are_kept_where_they_fit():
    fixed = [standing("F", 5, 9, "1")]
    trains = standing("a", 0, 6, "1"), standing("b", 20, 22, "2")
    assert names(network_kp(*trains, fixed=fixed, on=TWO_TRACKS))[0] == {"a": "2", "b": "2"}
    fixed.append(standing("G", 12, 16, "2"))
    assert names(network_kp(standing("a", 6, 14), fixed=fixed, on=TWO_TRACKS))[0]["a"] in ("1", "2")


def test_both_trains_of_a_turn_name_one_track():
    trains = line("1", "A 07:00, B 07:10"), line("2", "B 07:20, A 07:30"), standing("a", 5, 15)
    turn = [link("turn", "1", "2", 0)]
    assert names(network_kp(*trains, on=TWO_TRACKS, links=turn))[0] == {"1": "2", "2": "2", "a": "1"}
    trains[0]["calls"][1]["track"], trains[1]["calls"][0]["track"] = "1", "2"
    assert "turns into 2, which leaves from track 2" in track_faults(*trains, links=turn)[0]


@pytest.mark.parametrize("stays", [[(0, 25), (20, 45), (40, 65)], [(0, 61)]])
def test_tracks_that_cannot_repeat_are_left_out_with_a_warning(stays):
    trains = [standing(f"T{number}", *stay) for number, stay in enumerate(stays)]
    assert track_faults(*trains, period_s=3_600) == []
    tracks, warnings = names(network_kp(*trains, on=TWO_TRACKS, period_s=3_600))
    assert (set(tracks.values()), warnings) == ({None}, ["tracks_unnamed"])


def test_the_check_judges_the_names_that_it_is_given():
    assert track_faults(standing("a", 0, 5, "1"), standing("b", 5, 9, "1"), standing("c", 1, 8)) == []
    assert "Track 1 at B holds 2" in track_faults(standing("a", 0, 5, "1"), standing("b", 4, 9, "1"))[0]
    assert track_faults(standing("a", 0, 5, "1"), standing("b", 64, 69, "1"), period_s=3_600)
    assert "cannot use track 9" in track_faults(standing("a", 0, 5, "9"))[0]


@pytest.mark.parametrize("period", [None, 3_600])
def test_names_leave_a_fixed_train_one_track_throughout(period):
    more = {"fixed": [standing("F", 3, 12, "1")], "period_s": period}
    assert track_faults(standing("a", 0, 5, "1"), standing("b", 10, 15, "1"), **more) == []
    [message] = track_faults(standing("a", 0, 5, "1"), standing("b", 10, 15, "2"), **more)
    assert "fixed train F" in message


def test_fixed_trains_that_overfill_a_station_do_not_keep_others_from_their_names():
    fixed = [standing(f"F{number}", number, 9 + number) for number in range(3)]
    assert names(network_kp(standing("a", 20, 22), fixed=fixed, on=TWO_TRACKS)) == ({"a": "1"}, [])
    assert track_faults(standing("a", 20, 22, "1"), fixed=fixed) == []


def test_names_that_repeat_are_found_whenever_there_are_any():
    on, random, outcomes = network(B={"platforms": [{"tracks": ["1", "2", "3"]}]}), Random(6), []
    while len(outcomes) < 150:
        begins = [random.randrange(12) for _ in range(6)]
        stays = [(begin, begin + random.randint(3, 7)) for begin in begins]
        minutes = [{minute % 12 for minute in range(*stay)} for stay in stays]
        if any(sum(minute in own for own in minutes) > 3 for minute in range(12)):
            continue
        clashes = [(a, b) for a, b in combinations(range(6), 2) if minutes[a] & minutes[b]]
        trains = [standing(f"T{n}", *stay, way=random.choice(["ABC", "CBA"])) for n, stay in enumerate(stays)]
        tracks, warnings = names(network_kp(*trains, on=on, period_s=720))
        outcomes.append(any(all(own[a] != own[b] for a, b in clashes) for own in product("123", repeat=6)))
        assert outcomes[-1] == (not warnings)
        assert warnings or all(tracks[f"T{a}"] != tracks[f"T{b}"] for a, b in clashes)
    assert 5 < sum(outcomes) < 145
