"""What `--keep` infers: further tracks, coupled trains, and the headways of single stations."""

import random
from itertools import combinations, pairwise

import pytest

from railqubo.problem.times import to_text
from tests.importers.sheets import imported, items, notes, timetable, verdict, warm_calls

SIDE_BY_SIDE = timetable(
    Slow="A 07:00, B 07:05, C 07:12, D 07:19, E 07:24",
    Fast="A 07:03, B 07:08, C 07:12, D 07:16, E 07:21",
    Back="E 07:00, D 07:05, C 07:12, B 07:19, A 07:24",
)
ONE_MORE = [
    {"id": "1", "direction": "forward"},
    {"id": "2", "direction": "backward"},
    {"id": "3", "direction": "forward"},
]


def kept(day, **options):
    result = imported(day, keep=True, **options)
    assert verdict(result.problem) == (True, 0)
    assert not any("drop_cost" in train for train in result.problem["trains"])
    return result


def laid(result):
    sections = result.problem["network"].get("sections", [])
    return {section["from"] + section["to"]: section["tracks"] for section in sections if "tracks" in section}


def taken(result, train):
    return "".join(call.get("section_track", "-") for call in warm_calls(result, train).values())


def links(result):
    return [tuple(link.values())[1:] for link in result.problem.get("links", [])]


def test_only_the_sections_and_the_direction_that_need_a_track_get_one():
    result = kept(SIDE_BY_SIDE)
    assert laid(result) == {"BC": ONE_MORE, "CD": ONE_MORE}
    assert {taken(result, train) for train in ("Slow", "Fast")} == {"-11--", "-33--"}
    assert taken(result, "Back") == "-----"
    assert items(result, "further_tracks")[0] == "B to C has 3 (Slow and Fast at 07:08)"


def test_an_express_keeps_its_own_track_past_the_locals():
    trains = {}
    for name, order in (("up", "ABCDEFG"), ("down", "GFEDCBA")):
        for n in range(5):
            start = 8 * 3_600 + 300 * n
            calls = (f"{station} {to_text(start + 120 * at)}" for at, station in enumerate(order))
            trains[f"L{name}{n}"] = ", ".join(calls)
            trains[f"X{name}{n}"] = (
                f"{order[0]} {to_text(start + 120 + 60 * n)}, {order[-1]} {to_text(start + 480 + 60 * n)}"
            )
    result = kept(timetable(**trains), stations="A,0\nB,1\nC,2\nD,3\nE,4\nF,5\nG,6\n")
    assert list(laid(result).values()) == [4] * 6
    assert {taken(result, f"Lup{n}") for n in range(5)} == {"111111-"}
    assert {taken(result, f"Xdown{n}") for n in range(5)} == {"444444-"}


@pytest.mark.parametrize("seed", range(6))
def test_a_section_gets_as_many_tracks_as_trains_are_all_in_each_others_way(seed):
    rng, times = random.Random(seed), {}
    for n, start in enumerate(rng.sample(range(420, 450), 9)):
        times[f"T{n}"] = start, start + rng.randint(5, 9)
    result = kept(
        timetable(**{n: f"A {to_text(a * 60)}, B {to_text(b * 60)}" for n, (a, b) in times.items()})
    )
    most = max(
        size
        for size in range(1, 8)
        for group in combinations(sorted(times.values()), size)
        if all(one[1] >= other[1] for one, other in pairwise(group))
    )
    assert len(laid(result).get("AB", "12")) == most + 1


def test_no_section_gets_more_than_eight_tracks():
    day = timetable(**{f"T{n}": f"A 07:0{n}, B 07:{30 - n}" for n in range(9)})
    result = imported(day, keep=True)
    assert (len(laid(result)["AB"]), result.report.notes[0].code) == (8, "day_not_kept")


@pytest.mark.parametrize(
    "options",
    [{"sections": "from,to,tracks\nA,E,2\n"}, {"stations": "station,crossovers\nA,\nB,\nC,no\nD,\nE,\n"}],
)
def test_tracks_that_the_user_states_stay(options):
    result = imported(SIDE_BY_SIDE, keep=True, **options)
    assert (laid(result), result.report.notes[0].code) == ({}, "day_not_kept")


def test_trains_half_a_minute_apart_get_a_track_and_no_smaller_headway():
    day = timetable(T1="A 07:00, B 07:20", T2="A 07:00:30, B 07:25")
    result = kept(day)
    assert laid(result) == {"AB": ONE_MORE}
    assert result.problem["network"]["headway"] == {"departure_s": 180, "arrival_s": 180}
    assert laid(kept(day, headway=30)) == {}
    stated = imported(day, keep=True, sections="from,to,tracks\nA,B,2\n").problem
    assert (stated["network"]["headway"]["departure_s"], verdict(stated)[0]) == (60, False)


def test_one_tight_station_lowers_only_its_own_headway():
    result = kept(timetable(T1="A 07:00, B 07:10, C 07:20, D 07:30", T2="A 07:01, B 07:15, C 07:25, D 07:35"))
    network = result.problem["network"]
    assert set(network["headway"].values()) == {180}
    assert [station.get("headway") for station in network["stations"]] == [{"departure_s": 60}, *[None] * 3]
    assert items(result, "station_headway") == ["A (1 min from departure to departure)"]


def usual_trains():
    return {f"U{h}": f"A {h}:00, B {h}:10, C {h}:20, D {h}:30, E {h}:40" for h in range(10, 15)}


def test_a_mistyped_time_is_named_and_gets_no_track():
    day = timetable(**usual_trains(), Typo="A 10:05, B 10:15, C 10:17, D 10:35, E 10:45")
    result = imported(day, keep=True)
    assert (laid(result), items(result, "slip")) == ({}, ["Typo at C 10:17"])


def test_a_margin_before_the_last_stop_is_a_wait_and_no_track():
    day = timetable(**usual_trains(), Padded="A 09:55, B 10:05, C 10:15, D 10:25, E 10:50")
    result = kept(day)
    assert (laid(result), items(result, "hidden_wait")) == ({}, ["Padded at E from 10:35"])


def test_a_train_that_is_slow_all_the_way_keeps_its_last_time():
    result = kept(timetable(**usual_trains(), Goods="C 09:52, D 10:17, E 10:42"))
    assert (list(laid(result)), warm_calls(result, "Goods")["E"]["arrival"]) == (["DE"], "10:42")


def test_portions_are_coupled_as_far_as_they_share_their_times_and_pass_together():
    result = kept(
        timetable(
            Local="A 06:00, B 06:06, C 06:12, D 06:18",
            T1="A 08:00, C 08:10-08:11, D 08:17-08:20, E 08:30",
            T2="A 08:00, C 08:10-08:11, D 08:17-08:24, F 08:40",
            Close="A 08:02, B 08:06, C 08:14",
        )
    )
    assert (links(result), laid(result)) == ([("T1", "T2", "A", "D")], {})
    assert items(result, "coupled") == ["T1 and T2 from A at 08:00 to D"]


def test_each_two_of_three_portions_are_linked():
    shared = "A 08:00, B 08:04, C 08:08"
    day = timetable(
        T1=shared, T2=f"{shared}, D 08:20-08:22, E 08:30", T3="B 08:04, C 08:08, D 08:20-08:26, F 08:40"
    )
    assert links(kept(day)) == [("T1", "T2", "A", "C"), ("T1", "T3", "B", "C"), ("T2", "T3", "B", "D")]


def test_portions_that_leave_as_one_arrive_as_one():
    shared = "A 08:00, B 08:04, C 08:08"
    result = kept(timetable(T1=f"{shared}, D 08:12", T2=f"{shared}, D 08:15, E 08:20"))
    assert (links(result), items(result, "hidden_wait")) == ([("T1", "T2", "A", "D")], ["T2 at D from 08:12"])


def test_one_short_leg_with_no_time_to_part_is_run_side_by_side():
    result = kept(timetable(T1="A 08:00, B 08:04, C 08:10", T2="A 08:00, B 08:04, D 08:10"))
    assert (links(result), laid(result)) == ([], {"AB": ONE_MORE})


def test_two_fixed_trains_need_no_link_and_no_track():
    rows = timetable(F1="A 08:00, B 08:20", F2="A 08:00, B 08:20, C 08:30", T="A 09:00, B 09:20").splitlines()
    day = "\n".join([f"{rows[0]},fixed", *(f"{row},{row[0] == 'F'}" for row in rows[1:])])
    result = kept(day)
    assert (links(result), laid(result), notes(result, "coupled")) == ([], {}, [])
