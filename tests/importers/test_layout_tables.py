"""Track layouts in `--sections` and `--stations`, and section tracks in a timetable."""

import pytest

import railqubo
from railqubo.exporters.csv_table import write_table
from railqubo.exporters.trains import runs_of
from railqubo.problem.railway import railway_of
from tests.importers.sheets import imported, items, notes, refused, timetable, verdict, warm_calls

DAY = timetable(
    Slow="A 07:00, B 07:10, C 07:20-07:25, D 07:35",
    Fast="A 07:05, C 07:15",
    Back="D 08:00, C 08:10-08:15, B 08:25, A 08:35",
    Branch="B 09:00, C 09:10-09:15, New-Town 09:25",
)
BRANCHES = "from,to\nC,D\nC,New-Town\n"
FAST_AND_SLOW = [
    {"id": "Down Fast", "direction": "forward"},
    {"id": "slow", "direction": "forward", "extra_s": 30},
    {"id": "up"},
]


def sections(cell, ends="A,C"):
    return f'from,to,tracks\n{ends},"{cell}"\n'


def stations(**cells):
    """The cells are those of C, which is in row 4."""
    row = ",".join(f'"{cell}"' for cell in cells.values())
    return f"station,{','.join(cells)}\nA\nB\nC,{row}\nD\nNew-Town\n"


def station(result, name):
    return next(station for station in result.problem["network"]["stations"] if station["id"] == name)


@pytest.mark.parametrize(
    ("cell", "tracks"),
    [
        ("4", 4),
        ("3,0", 3),
        ("Quadruple", 4),
        ("Down Fast forward; slow forward +30; up both", FAST_AND_SLOW),
        ("Down Fast (Forward), slow (forward, +30 s), up", FAST_AND_SLOW),
        ("Down Fast: → | slow:→:+30 | up: ↔", FAST_AND_SLOW),
    ],
)
def test_tracks_are_a_count_or_a_list_and_a_kept_day_uses_them(cell, tracks):
    result = imported(DAY, sections=sections(cell), keep=True)
    assert [section.get("tracks") for section in result.problem["network"]["sections"][:3]] == [
        tracks,
        tracks,
        None,
    ]
    assert verdict(result.problem) == (True, 0)
    assert not notes(result, "further_tracks")


def test_directions_count_from_the_end_that_the_row_names_first():
    result = imported(DAY, sections=sections("x forward; y backward; z backward", "C,A"), keep=True)
    assert [warm_calls(result, train)["A"]["section_track"] for train in ("Slow", "Fast")] == ["y", "z"]


def test_candidates_are_spread_over_the_tracks():
    problem = railqubo.load(imported(DAY, sections=sections("4"), network=True).problem)
    assert railqubo.check(problem).valid


def test_a_kept_train_stops_at_a_platform_and_keeps_its_track_through_a_halt():
    halt = "station,crossovers,stop_tracks\nA\nB,no,3 4\nC\nD\nNew-Town\n"
    result = imported(DAY, sections=sections("4"), stations=halt, keep=True)
    assert verdict(result.problem) == (True, 0)
    used = [[warm_calls(result, train)[at]["section_track"] for at in "AB"] for train in ("Slow", "Fast")]
    assert used == [["3", "3"], ["1", "1"]]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2,5", "'2,5' is not a number from 1 to 8"),
        ("many", "'many' is not a number from 1 to 8"),
        ("a forward; b sideways", "gives no direction for 'b sideways'"),
        ("a forward; b forward", "No track leads from C to A"),
        ("a; a", 'has a track "a" already'),
    ],
)
def test_faulty_tracks_are_refused_with_their_row(cell, expected):
    message = refused(DAY, sections=sections(cell), network=True)
    assert "sections.csv, row 2" in message
    assert expected in message


JUNCTION = stations(
    sides="b | D, new-town",
    reverse_s="4 min",
    conflicts="to New-Town x from D 120; to D track 1 / from B: 90 s",
)


def test_a_station_takes_sides_and_conflicts():
    found = station(imported(DAY, stations=JUNCTION, sections=BRANCHES, network=True), "C")
    assert (found["sides"], found["reverse_s"]) == ([["B"], ["D", "New-Town"]], 240)
    assert found["conflicts"] == [
        {"between": [{"to": "New-Town"}, {"from": "D"}], "gap_s": 120},
        {"between": [{"to": "D", "section_track": "1"}, {"from": "B"}], "gap_s": 90},
    ]


def test_neighbours_off_the_chosen_line_are_left_out_and_a_corridor_has_no_layout():
    line = {"stations": JUNCTION, "sections": BRANCHES, "from_": "A", "to": "D"}
    result = imported(DAY, network=True, **line)
    assert (station(result, "C")["sides"], items(result, "layout")) == ([["B"], ["D"]], ["C"])
    assert len(station(result, "C")["conflicts"]) == 1
    assert "only for --network" in notes(imported(DAY, **line), "unused_option")[0].message


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"crossovers": "maybe"}, "crossovers: 'maybe' is not yes or no"),
        (
            {"crossovers": "no", "sides": "B | D, New-Town"},
            "crossovers: Without crossovers, C must lie between",
        ),
        ({"stop_tracks": "1;7"}, 'stop_tracks: No section at C has a track "7"'),
        ({"sides": "B | D"}, 'reverse_s: The field "reverse_s" is missing'),
        ({"sides": "B | Q", "reverse_s": "60"}, "sides: 'B | Q' names 'Q', and there is no such station"),
        ({"reverse_s": "4:00"}, "reverse_s: '4:00' is not a time in whole seconds"),
        ({"conflicts": "to D x from B"}, "conflicts: 'to D x from B' is not two movements and the seconds"),
        ({"conflicts": "to D x from A 60"}, 'conflicts: No section joins C to "A"'),
    ],
)
def test_a_faulty_layout_is_refused_with_its_row_and_column(cells, expected):
    message = refused(DAY, stations=stations(**cells), sections=BRANCHES, network=True)
    assert f"stations.csv, row 4, column {expected}" in message


def table(result):
    problem = railqubo.load(result.problem)
    railway = railway_of(problem)
    return write_table(railway, runs_of(problem, railway, problem.warm_start.trains))


@pytest.mark.parametrize("ends", ["A,C", "C,A"])
@pytest.mark.parametrize("cell", ["", "3", "4", "=a forward; 07 backward; b both"])
def test_section_tracks_come_back_from_a_table(cell, ends):
    first = imported(DAY, sections=sections(cell, ends), keep=True)
    again = imported(table(first), keep=True)
    assert table(first).splitlines()[0].endswith(b",track,section_track")
    assert verdict(again.problem) == (True, 0)
    assert not notes(again, "further_tracks")
    for train in ("Slow", "Fast", "Back", "Branch"):
        assert warm_calls(again, train) == warm_calls(first, train)


def test_a_table_has_no_column_of_section_tracks_without_a_choice():
    assert b"section_track" not in table(imported(timetable(T="A 07:00, B 07:10"), keep=True))


def test_a_named_track_that_the_section_lacks_is_refused():
    day = "train,station,arrival,departure,section track\nT,A,07:00,07:00,2.0\nT,B,07:10,07:10,\n"
    message = refused(day, sections=sections("4", "A,B"), network=True)
    assert "train T takes track '2' between A and B, but its direction has only 1, 3" in message
