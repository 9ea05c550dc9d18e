"""The parts of a train that turns back, loops or leaves the line stay in their order."""

import pytest

import railqubo
from railqubo.problem.times import to_seconds, to_text
from tests.importers.diagrams import imported_document, qetrc
from tests.importers.feeds import imported_feed, tables
from tests.importers.sheets import imported, items, routes, timetable, verdict

REVERSES = "A 08:00, B 08:10-08:11, C 08:20-08:28, B 08:37-08:38, D 08:50"


def links(result):
    return [(tie["kind"], tie["from"], tie["to"], tie["min_s"]) for tie in result.problem.get("links", [])]


def broken_when_late(result, seconds):
    """The rules broken if the first part runs later and the second does not wait."""
    for call in result.problem["warm_start"]["trains"][0]["calls"]:
        call |= {event: to_text(to_seconds(call[event]) + seconds) for event in ("arrival", "departure")}
    problem = railqubo.load(result.problem)
    return [violation.rule for violation in railqubo.check(problem, problem.warm_start.trains).violations]


@pytest.mark.parametrize("options", [{"network": True}, {"network": True, "model": "st"}, {"keep": True}])
def test_a_train_that_reverses_turns_into_its_second_part(options):
    assert links(imported(timetable(T=REVERSES), **options)) == [("turn", "T", "T#2", 300)]


@pytest.mark.parametrize(
    ("calls", "linked"),
    [
        ("A 08:00, B 08:10, C 08:20, A 08:30", True),
        ("A 08:00, B 08:10-08:11, C 08:20-08:21, D 08:30-08:31, B 08:40-08:41, E 08:50", True),
        ("A 08:00, B 08:10, C 08:20, A 09:00, B 09:10, C 09:20", False),
    ],
    ids=["ring", "loop", "two trains of one number"],
)
def test_a_tables_train_may_run_a_loop(calls, linked):
    result = imported(timetable(T=calls), network=True)
    assert (list(routes(result)), len(links(result))) == (["T", "T#2"], linked)


def test_the_second_part_cannot_leave_before_the_first_arrives():
    result = imported(timetable(T=REVERSES), keep=True)
    assert verdict(result.problem) == (True, 0)
    assert "link" in broken_when_late(result, 900)


def test_a_diagrams_train_may_reverse_after_midnight_without_a_stay():
    result = imported_document("qetrc", qetrc({"1": "宝鸡 23:50, 杨家湾 00:05, 宝鸡 00:20"}), keep=True)
    assert links(result) == [("turn", "1", "1#2", 0)]
    assert verdict(result.problem) == (True, 0)
    assert "link" in broken_when_late(result, 600)


def test_each_repeat_of_a_trip_has_its_own_link():
    feed = tables(
        {"1 rail week": "TPE 07:00, TAO 07:20-07:22, TPE 07:42"},
        frequencies="trip_id,start_time,end_time,headway_secs\nt0,07:00:00,07:20:00,600\n",
    )
    found = links(imported_feed(feed, from_="", to="", keep=True))
    assert found == [("turn", f"1@{time}", f"1@{time}#2", 120) for time in ("07:00", "07:10")]


def test_trains_that_share_only_one_part_are_not_merged():
    other = REVERSES.replace("D 08:50", "A 08:50")
    result = imported(timetable(T=REVERSES, U=other, V=other), network=True)
    assert list(routes(result)) == ["T", "T#2", "U", "U#2"]
    assert [link[1:3] for link in links(result)] == [("T", "T#2"), ("U", "U#2")]


def test_a_train_that_leaves_the_line_is_linked_if_it_comes_back_to_the_same_station():
    day = timetable(
        T="A 08:00, B 08:10, X 08:20, B 08:30, C 08:40", U="A 09:00, B 09:10, X 09:20, C 09:30, D 09:40"
    )
    result = imported(day, stations="station\nA\nB\nC\nD\n")
    assert links(result) == [("connection", "T", "T#2", 1_200)]
    assert items(result, "unlinked_parts") == ["U and U#2"]
