"""KP keeps any separation of the compiled rules, also one that no problem can state yet."""

import itertools

import numpy as np
import pytest

from railqubo import Limits
from railqubo.jit.lists import starts_of
from railqubo.jit.records import new_table, stacked
from railqubo.kp.choices import Roster
from railqubo.kp.compiler import compile_kp
from railqubo.railway.rules import ENTRY, EXIT, NO_GAP, Separation, WayRules
from railqubo.search.budget import Budget
from tests.kp.test_network_rules import HOUR, line, network, problem

SHIFTS = list(range(-1_500, 1_501, 30))


def with_separation(rules, way, other, ahead, behind):
    """`ahead` holds the gaps by pair of ends if the run on `way` leads, and `behind` those if it follows."""
    count = len(rules.separations)
    added = new_table(Separation, 2, way=[way, other], other=[other, way], mirror=[count + 1, count])
    added.gaps_s[:] = NO_GAP
    for row, gaps in enumerate((ahead, behind)):
        for ends, gap_s in gaps.items():
            added.gaps_s[row][ends] = gap_s
    table = stacked(rules.separations, added)
    order = np.argsort(table.way, kind="stable")
    table.mirror[:] = np.argsort(order)[table.mirror]
    starts = starts_of(np.bincount(table.way))
    columns = {"track": rules.ways.track, "first_separation": starts[:-1], "end_separation": starts[1:]}
    return rules._replace(ways=new_table(WayRules, len(rules.ways), **columns), separations=table[order])


def compiled(given, *separations):
    """Each separation is (from and to of one way, of the other, gaps ahead, gaps behind)."""
    plain = compile_kp(given, Limits(), Budget())
    rules, ways, at = plain.rules, plain.railway.neighbours, plain.railway.positions
    for one, other, ahead, behind in separations:
        numbers = (ways[at[start]][at[end]] for start, end in (one, other))
        rules = with_separation(rules, *numbers, ahead, behind)
    return compile_kp(given, Limits(), Budget(), rules=rules)


def barred_shifts(model):
    """The shifts of the line b at which it cannot run beside a, which is fixed or has one shift."""
    is_b = model.candidates == len(model.lines) - 1
    others = np.flatnonzero(~is_b).tolist()
    free = {
        model.shifts[variable]
        for variable in np.flatnonzero(is_b)
        if variable in Roster(model, np.array([*others, variable])).chosen()
    }
    return [shift for shift in SHIFTS if shift not in free]


def between(low, high):
    return [shift for shift in SHIFTS if low < shift < high]


@pytest.mark.parametrize("period", [None, HOUR])
@pytest.mark.parametrize("is_fixed", [False, True])
def test_a_flat_junction_keeps_an_arrival_from_a_departure_on_another_track(is_fixed, period):
    # Unshifted, b leaves B as a reaches it. It may leave 90 s later, or 150 s sooner.
    first, second = line("a", "AB", 0), line("b", "BC", 600 + (period or 0), shifts_s=SHIFTS)
    lines, fixed = ([second], [first]) if is_fixed else ([first, second], [])
    given = problem(network(), *lines, fixed_trains=fixed, period_s=period)
    assert barred_shifts(compiled(given)) == []
    junction = "AB", "BC", {(EXIT, ENTRY): 90}, {(ENTRY, EXIT): 150}
    assert barred_shifts(compiled(given, junction)) == between(-150, 90)


@pytest.mark.parametrize(("own", "theirs"), list(itertools.product((ENTRY, EXIT), repeat=2)))
def test_a_gap_may_join_any_two_ends(own, theirs):
    given = problem(network(), line("a", "AB", 0), line("b", "CB", 0, shifts_s=SHIFTS))
    model = compiled(given, ("AB", "CB", {(own, theirs): 60}, {(theirs, own): 120}))
    together = 600 * (own == EXIT) - 600 * (theirs == EXIT)
    assert barred_shifts(model) == between(together - 120, together + 60)


def test_the_gaps_of_one_separation_bind_together_and_those_of_two_do_not():
    given = problem(network(), line("a", "AB", 0), line("b", "BA", 0, shifts_s=SHIFTS))
    at_a, at_b = {(ENTRY, EXIT): 60}, {(EXIT, ENTRY): 60}
    both = compiled(given, ("AB", "BA", at_a | at_b, at_a | at_b))
    each = compiled(given, ("AB", "BA", at_a, at_b), ("AB", "BA", at_b, at_a))
    assert barred_shifts(both) == between(-660, 660)
    assert barred_shifts(each) == between(-660, -540) + between(540, 660)


@pytest.mark.parametrize(("stops", "gap_s"), [(True, 60), (False, 240)])
def test_a_gap_depends_on_whether_the_follower_stops(stops, gap_s):
    given = problem(network(), line("a", "AB", 0), line("b", "BC", 600, stops=stops, shifts_s=SHIFTS))
    model = compiled(given, ("AB", "BC", {(EXIT, ENTRY): [[900, 900], [240, 60]]}, {(ENTRY, EXIT): 30}))
    assert barred_shifts(model) == between(-30, gap_s)


@pytest.mark.parametrize(("stay", "runs"), [(30, True), (HOUR - 90, True), (HOUR - 89, False)])
def test_a_junction_binds_a_line_to_its_next_copy_but_not_to_itself(stay, runs):
    given = problem(network(), line("a", "ABC", 0, stay), period_s=HOUR)
    model = compiled(given, ("AB", "BC", {(EXIT, ENTRY): 90}, {(ENTRY, EXIT): 90}))
    assert len(model.shifts) == runs
