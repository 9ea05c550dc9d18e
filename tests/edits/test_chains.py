"""Chains of random edits, re-plans and withdrawals."""

import random

import pytest

from railqubo import InputError, check, load
from railqubo.problem.times import to_seconds, to_text
from tests.edits.chains import events, quick, random_day, random_edit
from tests.edits.days import edited


def chain(seed, solver="sa", steps=10, on_step=lambda *_: None):
    """Returns how many re-plans were made with a past."""
    rng = random.Random(seed)
    problem = random_day(rng)
    solution = planned = quick(problem)
    assert planned.objective is not None
    now_s, clock_s, frozen_steps = 0, 8 * 3_600 - 300, 0
    complaints = []
    for _ in range(steps):
        clock_s = max(clock_s, now_s) + 60 * rng.randrange(12)
        freeze = [{"kind": "freeze", "before": to_text(clock_s)}] * (seed % 4 > 0)
        edit = random_edit(rng, problem, solution, clock_s)
        try:
            editor = edited(*freeze, edit, start=problem, timetable=solution)
        except InputError as error:
            complaints.append(str(error))
            continue
        editor.preview()
        following = load(editor.written())
        found = quick(following, solver)
        on_step(edit, following, found)
        if found.objective is None:
            assert found.unscheduled or found.warnings
            continue
        assert check(following, found.trains, rotations=found.rotations).valid
        frozen_s = clock_s if freeze else now_s
        # A report corrects the record of its own train, and of any that is coupled to it.
        reported = edit["train"].rstrip("+") if edit["kind"] == "report" else None
        before, after = (
            {event for event in events(own.trains, frozen_s) if event[0].rstrip("+") != reported}
            for own in (solution, found)
        )
        before, after = ({event[:4]: event[4:] for event in own} for own in (before, after))
        assert before.keys() == after.keys()
        # A track is named only where there is a choice, which an edit can make or take away.
        assert all(
            old == new or None in (old, new)
            for at in before
            for old, new in zip(before[at], after[at], strict=True)
        )
        problem, solution = following, found
        now_s = to_seconds(problem.past.before) if problem.past else 0
        frozen_steps += bool(now_s)

    assert [one for one in complaints if "After these edits" in one or not one.startswith("/edits")] == []
    while getattr(problem, "in_force", None):
        entry = problem.in_force[-1]
        thaw = [{"kind": "thaw"}] * bool(problem.past)
        problem = edited(
            *thaw, {"kind": "withdraw", "change": entry.id}, start=problem, timetable=solution
        ).problem
        solution = None
    if solution is None:
        assert (problem.in_force, problem.past) == ([], None)
        assert events(quick(problem).trains) == events(planned.trains)
    return frozen_steps


@pytest.mark.parametrize("seed", [*range(9), 113])
def test_the_past_never_changes_and_withdrawing_everything_gives_the_planned_day(seed):
    assert chain(seed) or seed % 4 == 0


@pytest.mark.parametrize("solver", ["auto", "milp", "cim"])
def test_every_solver_keeps_the_past(solver):
    assert chain(17, solver, steps=5)
