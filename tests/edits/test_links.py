"""Turns, connections and regular intervals in a kept day."""

import json

import pytest

from railqubo import InputError, solve
from railqubo.edits.summary import summary
from service.cli import main
from tests.analysis.lines import as_st, timetable
from tests.edits.days import edited

TRAINS = timetable(
    down="A 07:00, C 07:20", next="A 07:30, C 07:50", up="C 07:30, A 07:50", back="C 08:00, A 08:20"
)
TURN = {"kind": "turn", "from": "down", "to": "up", "min_s": 300}
CHANGE = {"kind": "connection", "from": "down", "to": "up", "station": "C", "min_s": 300}
LATE = {"kind": "delay", "train": "down", "by_s": 1_200}
UNLINK = {"kind": "unlink", "from": "down", "to": "up"}


def day(links, *edits):
    return edited(*edits, start=as_st(TRAINS, links=links)[0], timetable=TRAINS)


def lost_minutes(editor):
    return {change.id: change.lost_s // 60 for change in solve(editor.problem, seed=1).changes}


def test_a_regular_interval_does_not_hand_a_delay_to_the_next_train():
    interval = {
        "kind": "spacing",
        "from": "down",
        "to": "next",
        "station": "A",
        "min_s": 1_800,
        "max_s": 1_800,
    }
    assert lost_minutes(day([interval], LATE)) == {"down": 20}


@pytest.mark.parametrize("link", [TURN, CHANGE])
def test_a_train_waits_for_a_link_until_that_is_taken_out(link):
    assert (
        lost_minutes(day([link], LATE))
        == lost_minutes(day([], LATE, link | {"kind": "link"}))
        == {"down": 20, "up": 15}
    )
    assert lost_minutes(day([link], LATE, UNLINK)) == {"down": 20}


def test_a_new_link_replaces_those_that_it_repeats_or_contradicts():
    again, onward = CHANGE | {"kind": "link", "min_s": 60}, TURN | {"kind": "link", "to": "back"}
    editor = day([TURN, CHANGE, TURN | {"from": "next", "to": "back"}], again, onward)
    assert [(k.kind, k.from_, k.to, k.min_s) for k in editor.problem.links] == [
        ("connection", "down", "up", 60),
        ("turn", "down", "back", 300),
    ]
    assert editor.warnings[0].message.startswith(
        "up has no train set now: it came as down, which now goes on as back."
    )
    assert summary(editor.edits) == "Link down and up at C; link down and back"
    assert [link.kind for link in day([TURN, CHANGE], UNLINK | {"station": "C"}).problem.links] == ["turn"]


def test_removing_a_train_warns_of_the_one_that_is_left_without_a_set(tmp_path, capsys):
    remove = {"kind": "remove", "train": "down"}
    assert [notice.code for notice in day([TURN], remove).preview().report.warnings] == ["no_train_set"]
    assert (
        day([TURN], remove, {"kind": "remove", "train": "up"}).warnings == day([TURN], UNLINK).warnings == []
    )
    assert day([TURN], remove, TURN | {"kind": "link", "from": "next"}).warnings == []
    (path := tmp_path / "day.json").write_bytes(day([TURN]).written())
    assert main(["edit", str(path), "--remove", "train=down"]) == 0
    printed, said = capsys.readouterr()
    assert (len(json.loads(printed)["trains"]), "up has no train set now" in said) == (3, True)


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (UNLINK, "/edits/0: No turn or connection leads from down to up"),
        (TURN | {"kind": "link", "to": "upp"}, '/edits/0/to: There is no train "upp"'),
        (TURN | {"kind": "link", "to": "next"}, "down ends at C and next starts at A"),
        (CHANGE | {"kind": "link", "station": "B"}, "needs both trains to stop"),
    ],
)
def test_a_link_that_cannot_be_is_refused(edit, said):
    with pytest.raises(InputError, match=said):
        day([], edit)
