import pytest

from railqubo import InputError, load, solve
from railqubo.exporters.diagram import View, draw
from tests.st.layouts import FOUR, fork, works
from tests.st.operations import train


def drawn(problem, **view):
    problem = load(problem)
    return draw(problem, solve(problem, "milp").trains, view=View(route=["A", "J"], **view))


def four_tracks():
    trains = [train("local", "AJ", "06:00", must_stop=["H"]), train("express", "AJ", "06:00")]
    return fork(FOUR, H={"crossovers": False, "stop_tracks": ["down slow"]}, trains=trains)


def test_a_diagram_marks_and_names_the_tracks():
    svg = drawn(four_tracks())
    assert svg.count('class="further-track"') == 1
    assert "Dashed: on track down slow" in svg
    assert "Track down fast from A to J" in svg
    closure = works("06:00", "07:00", one_way=True, wrong_way_s=60)
    assert 'class="wrong-way"' in drawn(fork(maintenance=[closure], trains=[train("T", "AJ", "06:00")]))


def test_a_diagram_can_show_one_track():
    svg = drawn(four_tracks(), track="down fast")
    assert ("express" in svg, "local" in svg, "track down fast · 1 of 2 trains" in svg) == (True, False, True)
    with pytest.raises(InputError, match='Did you mean "down slow"'):
        drawn(four_tracks(), track="Down slow")
