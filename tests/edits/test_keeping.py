import random
from contextlib import suppress

import pytest

import railqubo
from railqubo.problem.times import to_text
from tests.edits.days import TIMETABLE, edited, problem, times
from tests.random_networks import random_network_kp
from tests.sketches import ids, kp, line
from tests.st.networks import random_network_st

OWN_RULES = {"route", "run_time", "dwell", "departure_window", "stop_pattern", "call_time", "time_step"}


@pytest.mark.parametrize("railway", ["network", "corridor"])
def test_a_train_that_the_edit_does_not_reach_stays_where_it_was(railway):
    """Planned anew, the evening train would leave at 18:00."""
    delay = {"kind": "delay", "train": "stopper", "station": "B", "by_s": 240}
    solution = railqubo.solve(railqubo.edit(problem(railway), TIMETABLE, [delay]), seed=1, threads=1)
    assert times(solution.trains, "evening") == "18:05 18:16 18:27"
    assert [(c.id, c.lost_s, c.cause, c.trains) for c in solution.changes] == [
        ("stopper", 240, "request", []),
        ("express", 60, "train", ["stopper"]),
    ]
    assert (solution.totals.changed, solution.totals.lost_s) == (2, 300)


def test_a_kept_day_stays_due_at_its_published_times():
    first = edited({"kind": "delay", "train": "evening", "by_s": 600})
    second = edited(start=first.problem, timetable=first.preview().trains)
    assert second.problem.trains == first.problem.trains
    assert second.preview().report.objective == 10


def test_a_train_that_was_left_out_stays_out_until_it_is_moved():
    start = problem()
    start.trains[2].drop_cost = 500
    assert edited(start=start, timetable=TIMETABLE[:2]).problem.trains[2].drop_cost == 0
    back = edited({"kind": "move", "train": "evening", "by_s": 0}, start=start, timetable=TIMETABLE[:2])
    assert back.problem.trains[2].drop_cost is None
    assert times(back.preview().trains, "evening") == "18:00 18:11 18:22"


def test_the_lines_that_model_kp_chose_become_requests_and_the_others_can_be_copied():
    spare = line("spare", "07:01", "07:30")
    start = kp(*TIMETABLE[:2], TIMETABLE[2] | {"weight": 3}, spare)
    editor = edited({"kind": "add", "like": "spare", "id": "spare", "departure": "12:00"}, start=start)
    assert [(train.id, train.priority) for train in editor.problem.trains] == [
        ("stopper", 1),
        ("express", 1),
        ("evening", 3),
        ("spare", 1),
    ]
    preview = editor.preview()
    assert (times(preview.trains, "spare"), preview.report.valid) == ("12:00 12:29", True)


def random_edit(rng, train):
    station, time = rng.choice(train.calls).station, to_text(rng.randrange(6 * 3_600, 9 * 3_600))
    return rng.choice(
        [
            {"kind": "add", "like": train.id, "departure": time},
            {"kind": "move", "train": train.id, "departure": time},
            {"kind": "delay", "train": train.id, "station": station, "by_s": rng.randrange(1, 5_000)},
            {"kind": "stops", "train": train.id, rng.choice(["add", "remove"]): [station]},
            {"kind": rng.choice(["pin", "unpin", "remove"]), "train": train.id},
            {"kind": "freeze", "before": time},
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_network_kp, random_network_st])
def test_any_solved_day_is_kept_at_no_cost_and_any_edited_train_keeps_its_own_rules(make):
    applied = 0
    for seed in range(25):
        rng, start = random.Random(seed), make(seed)
        start = railqubo.load(start) if isinstance(start, dict) else start
        untouched = start.model_copy(deep=True)
        solution = railqubo.solve(start, seed=1, threads=1, time_limit_s=2)
        if solution.objective is None or not solution.trains:
            continue
        report = railqubo.check(railqubo.edit(start, solution, []), solution.trains)
        was_kept = start.model == "st" and start.weights.travel == 0
        assert report.violations == [], seed
        assert report.objective <= (solution.objective if was_kept else 0), seed
        edits = []
        for _ in range(12):
            with suppress(railqubo.InputError):
                edit = random_edit(rng, rng.choice(solution.trains))
                editor = edited(*edits, edit, start=start, timetable=solution)
                edits.append(edit)
        preview = editor.preview()
        assert [v.message for v in preview.report.violations if v.rule in OWN_RULES] == [], (seed, edits)
        assert (ids(editor.problem.warm_start.trains), start) == (ids(solution.trains), untouched)
        applied += len(edits)
    assert applied > 50
