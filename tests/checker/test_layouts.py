import pytest

from railqubo import check, load
from tests.checker.lines import line
from tests.st.layouts import FOUR, RELIEF, coupled, fork, works
from tests.st.operations import train

HALT = {"crossovers": False}
SINGLE_LINE = works("06:00", "07:00", one_way=True, wrong_way_s=60)


def on(written, *tracks):
    """The last of the tracks holds for the rest of the line."""
    for at, call in enumerate(written["calls"][:-1]):
        call["section_track"] = tracks[min(at, len(tracks) - 1)]
    return written


def faults(railway, *lines):
    """Of the lines as a choice of model KP."""
    fields = {field: railway[field] for field in ("network", "links", "period_s") if field in railway}
    return [
        (one.rule, one.message)
        for one in check(load({"model": "kp", **fields, "candidates": list(lines)})).violations
    ]


def rules(railway, *lines):
    return [rule for rule, _ in faults(railway, *lines)]


def test_headways_and_overtaking_hold_on_each_track_by_itself():
    slow, fast = line("slow", "A 06:00, J 06:10"), line("fast", "A 06:01, J 06:05")
    assert "overtaking" in rules(fork(FOUR, H=HALT), slow, fast)
    assert rules(fork(FOUR, H=HALT), on(slow, "down slow"), fast) == []


@pytest.mark.parametrize(("count", "forward"), [(1, "1"), (2, "1"), (3, "13"), (4, "13"), (5, "135")])
def test_odd_tracks_run_forward_and_the_last_of_an_odd_count_both_ways(count, forward):
    problem = load(fork(count, trains=[train("T", "AH", "06:00"), train("U", "HA", "07:00")]))

    def serving(name, calls):
        reports = {str(n): check(problem, [on(line(name, calls), str(n))]) for n in range(1, 7)}
        return "".join(
            n for n, own in reports.items() if all(v.rule != "section_track" for v in own.violations)
        )

    assert serving("T", "A 06:00, H 06:02") == forward
    assert serving("U", "H 07:00, A 07:02") == {1: "1", 2: "2", 3: "23", 4: "24", 5: "245"}[count]


def test_a_train_changes_tracks_only_at_crossovers_and_stops_only_at_a_platform():
    weaving = on(line("T", "A 06:00, H 06:02-06:03, J 06:05"), "down fast", "down slow")
    assert rules(fork(FOUR), weaving) == []
    assert faults(fork(FOUR, H=HALT), weaving) == [
        ("section_track", "T changes from track down fast to track down slow at H, which has no crossovers.")
    ]
    assert faults(fork(FOUR, H={"stop_tracks": ["down slow", "up slow"]}), weaving) == [
        (
            "section_track",
            "T stops at H on track down fast, which has no platform there. "
            "Trains stop on down slow and up slow.",
        )
    ]


def test_a_halt_holds_one_train_on_each_of_its_tracks():
    first, second = line("T", "A 06:00, H 06:02-06:08, J 06:10"), line("U", "A 06:02, H 06:04-06:05, J 06:07")
    assert rules(fork(4, H=HALT), first, second) == ["tracks"]
    assert rules(fork(4, H=HALT), first, on(second, "3")) == []


@pytest.mark.parametrize(
    ("calls", "is_allowed"),
    [
        ("A 05:50, J 06:00", False),
        ("A 05:51, J 06:01", True),
        ("A 06:59, J 07:09", True),
        ("A 07:00, J 07:10", False),
    ],
)
def test_a_wrong_way_is_open_while_the_whole_passage_overlaps_the_closure(calls, is_allowed):
    found = rules(fork(H=HALT, maintenance=[SINGLE_LINE]), on(line("T", calls), "2"))
    assert found == ([] if is_allowed else ["section_track"] * 2)


def test_single_line_working_keeps_opposing_trains_apart_and_the_closed_track_empty():
    railway, up = fork(maintenance=[SINGLE_LINE]), line("U", "H 06:11, A 06:13")
    assert rules(railway, on(line("T", "A 06:09, H 06:12"), "2"), up) == ["section_occupied"]
    assert rules(railway, line("T", "A 06:09, H 06:12"), up) == ["maintenance"]


def test_a_closure_of_named_tracks_leaves_the_others_open():
    railway = fork(4, maintenance=[works("06:00", "07:00", tracks=["1", "2"])])
    assert rules(railway, line("T", "A 06:10, H 06:12"), line("U", "H 06:10, A 06:12")) == ["maintenance"] * 2
    assert (
        rules(railway, on(line("T", "A 06:10, H 06:12"), "3"), on(line("U", "H 06:10, A 06:12"), "4")) == []
    )


def test_a_track_adds_its_supplement_and_a_wish_binds():
    request = train("T", "AH", "06:00", calls=[{"station": "A", "section_track": "relief"}])
    problem = load(fork(RELIEF, trains=[request]))
    for calls, track, expected in [
        ("H 06:03", "relief", []),
        ("H 06:02", "relief", ["run_time"]),
        ("H 06:02", "1", ["section_track"]),
    ]:
        report = check(problem, [on(line("T", f"A 06:00, {calls}"), track)])
        assert [one.rule for one in report.violations] == expected


@pytest.mark.parametrize(
    ("arrives", "count"), [("06:02", 0), ("06:03", 1), ("06:05", 1), ("06:07", 1), ("06:08", 0), ("07:04", 1)]
)
def test_movements_that_cross_keep_their_gap_in_either_order_and_in_every_period(arrives, count):
    junction = {"conflicts": [{"between": [{"to": "C"}, {"from": "B"}], "gap_s": 180}]}
    lines = line("T", "J 06:05, C 06:07"), line("U", f"B {arrives[:3]}00, J {arrives}")
    assert rules(fork(J=junction, period_s=3_600), *lines) == ["junction"] * count
    assert rules(fork(J=junction), line("R", "B 06:00, J 06:02-06:03, C 06:05")) == []


def test_a_train_that_reverses_stops_long_enough():
    railway = fork(J={"sides": [["H"], ["B", "C"]], "reverse_s": 300})
    assert faults(railway, line("R", "B 06:00, J 06:02-06:06, C 06:08")) == [
        ("reversal", "R reverses at J, which takes a stop of 5 min, but stands for 4 min.")
    ]
    assert rules(railway, line("R", "B 06:00, J 06:02-06:07, C 06:09"), line("T", "H 07:00, B 07:04")) == []


def test_coupled_trains_count_as_one_and_must_run_alike():
    railway = fork(H=HALT, links=[coupled("T", "U")])
    front = line("T", "A 06:00, H 06:02-06:03, J 06:05-06:06, B 06:08")
    assert rules(railway, front, line("U", "A 06:00, H 06:02-06:03, J 06:05-06:07, C 06:09")) == []
    assert faults(railway, front, line("U", "A 06:00, H 06:02-06:04, J 06:06-06:07, C 06:09")) == [
        ("link", "T and U are coupled from A to J, but leave H at 06:03 and at 06:04.")
    ]


@pytest.mark.parametrize(("must_stop", "codes"), [([], ["coupling_at_speed"]), (["J"], [])])
def test_parting_without_a_stop_is_warned_of(must_stop, codes):
    trains = [train("T", "AB", "06:00", must_stop=must_stop), train("U", "AC", "06:00")]
    report = check(load(fork(trains=trains, links=[coupled("T", "U")])))
    assert [notice.code for notice in report.warnings] == codes
