import re

from railqubo import edit, load, solve
from railqubo.exporters.formats import ExportOptions, export
from tests.st.layouts import coupled, fork
from tests.st.operations import train


def closed(problem, stretch, **options):
    problem = load(problem)
    closure = {
        "kind": "close",
        "from": stretch[0],
        "to": stretch[1],
        "start": "05:00",
        "end": "09:00",
        **options,
    }
    after = edit(problem, solve(problem, "milp"), [closure])
    return after, solve(after, "milp", seed=1)


def portions(*ways, **fields):
    return [
        train(name, way, "06:00", must_stop=["J"], **fields) for name, way in zip("TU", ways, strict=True)
    ]


def with_bypass(problem, stretch):
    """A single line by way of L."""
    problem["network"]["stations"].append({"id": "L"})
    problem["network"]["sections"] += [
        {"from": end, "to": "L", "km": 5, "tracks": [{"id": "loop"}]} for end in stretch
    ]
    problem["grades"][0]["run_s"] += [180, 180]
    return problem


def test_a_diversion_does_not_part_coupled_trains_where_they_pass():
    after, plan = closed(
        with_bypass(fork(trains=portions("AB", "AC"), links=[coupled("T", "U")]), "HB"), "JB", via=["L"]
    )
    assert (after.links, plan.unscheduled) == ([], [])


def test_a_diverted_train_passes_a_station_where_the_other_route_has_no_platform():
    problem = fork(H={"stop_tracks": ["1", "2"]}, trains=[train("T", "AB", "06:00", must_stop=["H"])])
    _, plan = closed(with_bypass(problem, "HB"), "JB", via=["L"])
    assert [(call.station, call.stop) for call in plan.trains[0].calls] == [
        ("A", True),
        ("H", False),
        ("L", False),
        ("B", True),
    ]
    assert "does not call at H" in plan.changes[0].message


def test_a_portion_does_not_wait_for_one_that_is_held_before_they_join():
    _, plan = closed(fork(trains=portions("BA", "CA"), links=[coupled("T", "U", "JA")]), "JC")
    assert [change.id for change in plan.changes] == ["U"]


def test_coupled_trains_blame_the_closed_track_and_not_each_other():
    _, plan = closed(fork(trains=portions("AB", "AC"), links=[coupled("T", "U")]), "AH", tracks=1)
    assert [change.cause for change in plan.changes] == ["closure"] * 2
    assert "when that track is closed" in plan.changes[0].message


def test_the_notice_lists_a_train_that_was_taken_out():
    after, plan = closed(fork(trains=[train("T", "AB", "06:00"), train("U", "AB", "10:00")]), "AH", tracks=1)
    after = edit(after, plan, [{"kind": "remove", "train": "U"}])
    notice = export(after, solve(after, "milp"), ".html", ExportOptions(notice=True)).decode()
    assert re.search(r"Cancelled.*>U<.*10:00", notice, re.DOTALL)
