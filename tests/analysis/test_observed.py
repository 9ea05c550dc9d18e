"""Fitting the disturbances to a table of actual times."""

import csv
import io

import numpy as np
import pytest
from openpyxl import Workbook

from railqubo import InputError, simulate
from railqubo.problem.times import to_seconds, to_text
from tests.analysis.lines import as_kp, timetable

HEADER = ["train", "station", "arrival", "departure", "actual_arrival", "actual_departure"]
ROWS = [
    ["R1", "A", "", "23:40", "", "23:44"],
    ["R1", "B", "23:50", "23:52", "23:54", "23:57"],
    ["R1", "C", "23:59", "", "00:05", ""],
    ["R2", "A", "", "07:00", "", "07:00"],
    ["R2", "C", "07:20", "", "07:19", ""],
]
PLAN = timetable(R1="A 23:40, B 23:50-23:52, C 23:59", R2="A 07:00, C 07:20")


@pytest.fixture
def observe(tmp_path):
    def observe(rows, given=None, encoding="utf-8", delimiter=","):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        (tmp_path / "seen.csv").write_bytes(text.getvalue().encode(encoding))
        return simulate(*(given or as_kp(PLAN)), observed=tmp_path / "seen.csv")

    return observe


def about_rows(report):
    return [notice.code for notice in report.warnings if notice.code.startswith("observed")]


def real_days(trains, days, origin, stop, recovery, resolution_s):
    """The trains follow each other from A to C, 3 minutes apart at the least."""
    rng, rows = np.random.default_rng(5), []
    for _ in range(days):
        free = np.zeros(4)
        for train in trains:
            a, b, c = train.calls
            plan = [to_seconds(time) for time in (a.departure, b.arrival, b.departure, c.arrival)]
            late_start, overrun = (
                (rng.random() < share) * rng.exponential(mean) for share, mean in (origin, stop)
            )
            times = [max(plan[0] + late_start, free[0])]
            for at, least in enumerate((600 * (1 - recovery), 120 + overrun, 600 * (1 - recovery)), 1):
                times.append(max(plan[at], times[-1] + least, free[at]))
            free = np.array(times) + 180
            seen = [to_text(int(time) // resolution_s * resolution_s) for time in times]
            rows.append([train.id, "A", "", a.departure, "", seen[0]])
            rows.append([train.id, "B", b.arrival, b.departure, seen[1], seen[2]])
            rows.append([train.id, "C", c.arrival, "", seen[3], ""])
    return rows


@pytest.mark.parametrize("resolution_s", [1, 60])
def test_the_fit_finds_the_disturbances_that_made_the_table(observe, resolution_s):
    starts = range(to_seconds("07:00"), to_seconds("10:00"), 300)
    calls = (
        "A {}, B {}-{}, C {}".format(*(to_text(at + later) for later in (0, 600, 720, 1_320)))
        for at in starts
    )
    trains = timetable(**{f"T{number}": line for number, line in enumerate(calls)})
    report = observe(
        [HEADER, *real_days(trains, 150, (0.35, 100), (0.4, 90), 0.06, resolution_s)], as_kp(trains)
    )
    fitted = report.disturbances
    found = fitted.origin.share, fitted.origin.mean_s, fitted.stop.share, fitted.stop.mean_s, fitted.recovery
    assert found == pytest.approx((0.35, 100, 0.4, 90, 0.06), rel=0.2)
    assert report.observed.arrivals == 150 * report.arrivals
    assert report.within_180 == pytest.approx(report.observed.within_180, abs=0.01)
    assert (report.fit.by_station.groups, report.warnings) == (2, [])
    assert report.fit.by_hour.mean_difference < 0.03


def test_observed_figures_stand_beside_the_simulated_ones(observe):
    report = observe([HEADER, *ROWS])
    assert report.observed.model_dump() == pytest.approx(
        {"arrivals": 3, "mean_delay_s": 200, "within_180": 1 / 3, "within_300": 2 / 3}, abs=1e-4
    )
    assert [(row.id, row.observed.mean_delay_s) for row in report.trains] == [("R1", 300), ("R2", 0)]
    assert [(row.station, row.observed.arrivals) for row in report.stations] == [("B", 1), ("C", 2)]
    assert [(row.hour, row.observed.arrivals) for row in report.hours] == [("07:00", 1), ("23:00", 2)]


@pytest.mark.parametrize(
    "header",
    [
        [
            "Train No",
            "Station",
            "Planned Arrival",
            "Planned Departure",
            "ActualArrival",
            "Departure (actual)",
        ],
        ["Zug", "Bahnhof", "Ankunft Soll", "Abfahrt Soll", "Ankunft Ist", "Abfahrt Ist"],
        ["车次", "车站", "图定到达", "图定出发", "实际到达", "实际出发"],
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(observe, header):
    rows = [[cell.lower().replace(":", ".") for cell in row] for row in ROWS]
    saved = observe([["Punctuality in May"], header, *rows[::-1]], encoding="utf-16", delimiter=";")
    assert saved.model_dump(exclude={"fit"}) == observe([HEADER, *ROWS]).model_dump(exclude={"fit"})


@pytest.mark.parametrize("spelling", ["819", "819.0", "8,19E+02"])
def test_a_train_number_may_have_been_saved_as_a_number(observe, spelling):
    report = observe([HEADER, [spelling, *ROWS[-1][1:]]], as_kp(timetable(**{"0819": "A 07:00, C 07:20"})))
    assert (report.trains[0].observed.arrivals, about_rows(report)) == (1, [])


def test_a_workbook_without_planned_times_is_held_against_the_timetable(observe, tmp_path):
    book = Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row[:2] + row[4:])
    book.save(tmp_path / "seen.xlsx")
    assert simulate(*as_kp(PLAN), observed=tmp_path / "seen.xlsx") == observe([HEADER, *ROWS])


def test_rows_of_a_repeating_timetable_go_to_their_own_hour(observe):
    rows = [["R2", "C", "09:20", "", "09:24", ""], ["R2", "C", "07:20", "", "07:20", ""]]
    report = observe([HEADER, *rows], as_kp(PLAN[1:], period_s=3_600))
    assert {row.hour: row.observed.mean_delay_s for row in report.hours if row.observed} == {
        "07:00": 0,
        "09:00": 240,
    }
    assert about_rows(report) == []


def test_rows_of_other_trains_or_another_plan_are_reported(observe):
    report = observe([HEADER, *ROWS[:4], ["R2", "C", "07:25", "", "07:25", ""], ["X9", *ROWS[0][1:]]])
    assert about_rows(report) == ["observed_unknown", "observed_other_plan"]
    assert "1 row of seen.csv fit no call of the timetable: X9." in report.warnings[0].message


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([], "seen.csv is empty"),
        ([HEADER], "no row with an actual time"),
        ([HEADER[:4], ROWS[1][:4]], "row 1: the header has no column for actual_arrival or actual_departure"),
        (
            [[*HEADER, "Real arrival"], *ROWS],
            "'actual_arrival' and 'Real arrival' both name the actual_arrival",
        ),
        ([HEADER, ROWS[0], [*ROWS[1][:4], "late", ""]], "row 3, column actual_arrival: 'late' is not a time"),
        ([HEADER, ["R1", "", *ROWS[1][2:]]], "row 2, column station: the cell is empty"),
        ([HEADER, ["X9", *ROWS[1][1:]]], "it has X9, and the timetable has R1 and R2"),
        ([HEADER, ROWS[0]], "no actual arrival at any stop"),
    ],
)
def test_a_bad_table_is_refused_with_the_place_and_the_cause(observe, rows, said):
    with pytest.raises(InputError) as refused:
        observe(rows)
    (fault,) = refused.value.faults
    assert fault.pointer == "/observed"
    assert said in fault.message


def test_without_planned_times_a_row_belongs_to_the_repeat_that_was_due(observe):
    rows = [["R2", "C", time] for time in ("07:20", "08:19", "09:24")]
    report = observe([["train", "station", "actual_arrival"], *rows], as_kp(PLAN[1:], period_s=3_600))
    assert [row.observed.mean_delay_s for row in report.hours if row.observed] == [0, 0, 240]


def test_slips_and_cancelled_calls_are_left_out_and_named(observe):
    report = observe([HEADER, *ROWS[:2], [*ROWS[2][:4], "Cancelled", ""], [*ROWS[4][:4], "19:22", ""]])
    assert (report.observed.arrivals, about_rows(report)) == (1, ["observed_slips"])
    assert "The first is 19:22, where R2 is planned at C at 07:20." in report.warnings[0].message
    assert "cancelled are left out" in report.fit.notes[-1]


def test_a_fit_that_should_not_be_trusted_says_so(observe):
    late = [["R1", "A", "", "23:40", "", "23:40"], ["R1", "B", "23:50", "", "23:59", ""]]
    assert [notice.code for notice in observe([HEADER, *late]).warnings] == ["few_observations", "poor_fit"]
