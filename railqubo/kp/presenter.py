"""Turns a choice of variables into trains, and says what keeps each other candidate out."""

import numpy as np

from railqubo.checker.obstacles import explain_left_out
from railqubo.jit.arrays import Ints
from railqubo.kp.choices import polished
from railqubo.kp.compiler import KpModel, possible_shifts
from railqubo.packing.selection import Selection
from railqubo.problem.timed_calls import shifted
from railqubo.search.draft import Lines, changes, describe
from railqubo.search.incumbent import Draft, Incumbent
from railqubo.solution import Unscheduled


def present(model: KpModel, incumbent: Incumbent) -> Draft:
    offered, selection = model.problem.candidates, polished(model, incumbent.answer).selection
    chosen = selection.chosen()
    shifts = dict(sorted(zip(model.candidates[chosen].tolist(), model.shifts[chosen].tolist(), strict=True)))
    planned = {offered[index].id: shifted(model.lines[index], shift) for index, shift in shifts.items()}
    details = {
        offered[index].id: {"shift_s": shift, "grade": offered[index].grade}
        for index, shift in shifts.items()
    }
    own = incumbent.own
    repair = changes(_by_train(model, own), _by_train(model, chosen))
    unscheduled = _explain(model, selection, planned)
    return describe(model.problem, model.railway, planned, model.fixed, details, unscheduled, repair)


def _by_train(model: KpModel, variables: Ints) -> dict[str, list[int]]:
    shifts: dict[str, list[int]] = {}
    for index, shift in sorted(
        zip(model.candidates[variables].tolist(), model.shifts[variables].tolist(), strict=True)
    ):
        shifts.setdefault(model.problem.candidates[index].id, []).append(shift)
    return shifts


def _explain(model: KpModel, selection: Selection, planned: Lines) -> list[Unscheduled]:
    """Each candidate is tried at the shift at which the least weight is in its way."""
    offered = model.problem.candidates
    worst_first = np.lexsort((-abs(model.shifts), selection.choice.gains[: len(model.shifts)]))
    easiest = dict(
        zip(model.candidates[worst_first].tolist(), model.shifts[worst_first].tolist(), strict=True)
    )
    running_for_group = {line.group: line.id for line in offered if line.group and line.id in planned}
    reasons, attempts = {}, {}
    for index, line in enumerate(offered):
        if line.id in planned:
            continue
        if line.group in running_for_group:
            rival = running_for_group[line.group]
            message = f"{line.id} is in group {line.group}, for which {rival} runs."
            reasons[line.id] = Unscheduled(id=line.id, rule="group", trains=[rival], message=message)
        elif index in easiest:
            attempts[line.id] = shifted(model.lines[index], easiest[index])
        elif shifts := possible_shifts(line.shifts_s, model.lines[index]):
            attempts[line.id] = shifted(model.lines[index], min(shifts, key=abs))
        else:
            message = f"Every shift of {line.id} moves it before 00:00 or past 999:59."
            reasons[line.id] = Unscheduled(id=line.id, rule="candidate", message=message)
    reasons |= explain_left_out(model.problem, model.railway, model.fixed | planned, attempts)
    return [
        reasons.get(line.id)
        or Unscheduled(id=line.id, rule="not_chosen", message=f"{line.id} was not chosen.")
        for line in offered
        if line.id not in planned
    ]
