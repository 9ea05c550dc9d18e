"""The fewest train sets, against cases worked by hand and against trying every pairing."""

import random
from io import BytesIO
from itertools import pairwise, permutations

import pytest
from openpyxl import load_workbook

from railqubo import InputError, Limits, fleet, load
from railqubo.analysis.options import FleetOptions
from railqubo.analysis.train_sets.charts import draw_rotations, write_rotations
from railqubo.analysis.train_sets.study import study_fleet
from railqubo.checker.plan import read_plan
from railqubo.problem.times import to_seconds, to_text
from tests.analysis.lines import as_kp, timetable
from tests.exporters.drawings import parsed
from tests.service.problems import example

SHUTTLE = timetable(
    d1="A 07:00, C 07:20", u1="C 07:30, A 07:50", d2="A 08:00, C 08:20", u2="C 08:35, A 08:55"
)


def worked(report):
    return [" ".join(rotation.trains) for rotation in report.rotations]


@pytest.mark.parametrize(
    ("turn_s", "rotations", "overnight"),
    [
        (600, ["d1 u1 d2 u2"], [("A", 1, 1)]),
        (601, ["d1 u2", "u1", "d2"], [("A", 2, 2), ("C", 1, 1)]),
    ],
)
def test_a_set_takes_a_train_that_leaves_its_turn_time_after_it_came(turn_s, rotations, overnight):
    report = fleet(*as_kp(SHUTTLE), turn_s=turn_s)
    assert (worked(report), report.sets, report.balanced) == (rotations, len(rotations), True)
    assert [(row.station, row.start, row.end) for row in report.overnight] == overnight


def test_a_turn_link_fixes_its_step_whatever_the_turn_time():
    links = [{"kind": "turn", "from": "d1", "to": "u2", "min_s": 60}]
    assert worked(fleet(*as_kp(SHUTTLE, links=links))) == ["d1 u2", "u1 d2"]
    links = [{"kind": "turn", "from": "d1", "to": "u1", "min_s": 60}]
    assert worked(fleet(*as_kp(SHUTTLE, links=links), turn_s=1_800)) == ["d1 u1", "d2", "u2"]


def test_grades_have_their_own_sets_unless_a_link_joins_them():
    trains = [train.model_copy(update={"grade": grade}) for train, grade in zip(SHUTTLE, "xyzz", strict=True)]
    assert fleet(*as_kp(trains)).fleets == {"all": 1}
    assert fleet(*as_kp(trains), by_grade=True).fleets == {"x": 1, "y": 1, "z": 1}
    links = [{"kind": "turn", "from": "d1", "to": "u1", "min_s": 60}]
    assert fleet(*as_kp(trains, links=links), by_grade=True).fleets == {"x + y": 1, "z": 1}


def test_a_day_out_of_balance_gets_the_nearest_empty_runs():
    trains = timetable(one="A 07:00, C 07:20", two="A 07:10, C 07:30", three="B 07:30, C 07:40")
    report = fleet(*as_kp(trains))
    assert [run.message for run in report.empty_runs] == [
        "Run 1 set empty from C to B.",
        "Run 2 sets empty from C to A.",
    ]
    assert report.message == (
        "With at least 10 min to turn, the timetable needs 3 train sets. "
        "Before the day can run again, 3 sets must be brought back empty."
    )
    with pytest.raises(InputError, match=r"cannot repeat.* Run 2 sets empty from C to A"):
        fleet(*as_kp(trains, period_s=3_600))


def random_round_trips(rng):
    trains = {}
    for stations in (rng.sample("ABC", rng.choice([2, 3])) for _ in range(2)):
        for origin, destination in pairwise([*stations, stations[0]]):
            leaves = 25_200 + 300 * rng.randrange(24)
            arrives = leaves + 300 * rng.randint(1, 15)
            trains[f"T{len(trains)}"] = f"{origin} {to_text(leaves)}, {destination} {to_text(arrives)}"
    return timetable(**trains)


def sets_with(trains, following, turn_s, period_s):
    """If each train's set goes on to work the one in `following`, wherever it can."""
    seconds, breaks = 0, 0
    for one, other in zip(trains, following, strict=True):
        leaves, arrives, next_leaves = map(
            to_seconds, (one.calls[0].departure, one.calls[-1].arrival, other.calls[0].departure)
        )
        is_there = one.calls[-1].station == other.calls[0].station
        breaks += not is_there or next_leaves < arrives + turn_s
        if period_s:
            seconds += (
                arrives
                - leaves
                + turn_s
                + (next_leaves - arrives - turn_s) % period_s
                + 10**9 * (not is_there)
            )
    return seconds // period_s if period_s else breaks


@pytest.mark.parametrize("period_s", [None, 1_800, 3_600])
def test_no_pairing_needs_fewer_sets(period_s):
    for seed in range(25):
        rng = random.Random(seed)
        trains, turn_s = random_round_trips(rng), rng.choice([0, 300, 900])
        report, by_id = (
            fleet(*as_kp(trains, period_s=period_s), turn_s=turn_s),
            {train.id: train for train in trains},
        )
        assert report.sets == min(
            sets_with(trains, order, turn_s, period_s) for order in permutations(trains)
        )
        assert sorted(name for rotation in report.rotations for name in rotation.trains) == sorted(by_id)
        for rotation in report.rotations:
            own = [by_id[name] for name in rotation.trains]
            assert sets_with(own, [*own[1:], own[0]], turn_s, period_s) == rotation.sets


def test_the_chart_and_the_workbook_show_each_duty():
    trains = [SHUTTLE[0].model_copy(update={"id": "=<d1>"}), *SHUTTLE[1:]]
    study = study_fleet(read_plan(*as_kp(trains), Limits(), "test"), FleetOptions(turn_s=601))
    rows = parsed(draw_rotations(study)).findall(".//g[@class='rotation']")
    assert [duty.findtext("title") for duty in rows[0]] == [
        "=<d1>: A 07:00 – C 07:20",
        "u2: C 08:35 – A 08:55",
    ]
    book = load_workbook(BytesIO(write_rotations(study)))
    first = book["Rotations"][4]
    assert (len(rows), first[1].value, first[1].data_type, first[6].value) == (3, "=<d1>", "s", 75)
    assert [cell.value for cell in book["Overnight"][4]] == ["all", "A", 2, 2]


def test_no_trains_need_no_sets_and_a_corridor_is_refused():
    study = study_fleet(read_plan(as_kp(SHUTTLE)[0], [], Limits(), "test"), FleetOptions())
    assert (study.report.sets, "No trains" in draw_rotations(study)) == (0, True)
    with pytest.raises(InputError, match="/corridor: A corridor has one direction only"):
        fleet(load(example("kp-tiny")), [])
    with pytest.raises(InputError, match="/turn_s"):
        fleet(*as_kp(SHUTTLE), turn_s=-1)
