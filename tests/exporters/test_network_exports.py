"""Directions, tracks, turns and repetition in CSV and GTFS."""

import csv
import io
import zipfile

import gtfs_guru
import pytest

from railqubo import InputError, LimitError, Solution, load
from railqubo.exporters.formats import ExportOptions, check_export, export
from railqubo.problem.lines import TimetabledTrain
from tests.checker.lines import line
from tests.exporters.networks import junction, on_track, turn
from tests.exporters.test_exports import AGENCY

DOWN = on_track(line("down", "A 07:00, J 07:20-07:22, C 07:40"), "J", "1")
UP = on_track(line("up", "C 07:50, J 08:08-08:10, A 08:30"), "J", "2")
SHUTTLE = {"at_j": {"platforms": [{"tracks": ["1", "2"]}]}, "links": [turn("down", "up"), turn("up", "down")]}


def exported(problem, suffix, **options):
    trains = [TimetabledTrain(**train) for train in problem["candidates"]]
    return export(load(problem), Solution.model_construct(trains=trains), suffix, ExportOptions(**options))


def rows(data, *columns):
    table = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    return [" ".join(row[column] for column in columns).strip() for row in table]


@pytest.fixture
def feed(tmp_path):
    """Exports and validates. Returns a reader of columns."""

    def written(problem, **options):
        path = tmp_path / "feed.zip"
        path.write_bytes(exported(problem, ".zip", **AGENCY | options))
        assert [notice.code for notice in gtfs_guru.validate(str(path)).errors()] == []
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        return lambda table, *columns: rows(archive.read(f"{table}.txt"), *columns)

    return written


def test_csv_has_each_trains_direction_and_tracks_and_no_line_order_where_the_railway_branches():
    data = exported(junction(DOWN, UP, at_j=SHUTTLE["at_j"]), ".csv")
    assert rows(data, "station", "direction", "track", "corridor_position") == [
        *("A forward", "B forward", "J forward 1", "C forward"),
        *("C reverse", "J reverse 2", "B reverse", "A reverse"),
    ]


def test_a_clock_face_hour_repeats_within_the_hours_and_each_train_set_is_a_block(feed):
    read = feed(junction(DOWN, UP, period_s=3_600, **SHUTTLE), hours="06:00-09:00")
    assert read("trips", "trip_id", "direction_id", "block_id") == [
        "down@06:00 0 down@06:00",
        "down@07:00 0 down@07:00",
        "down@08:00 0 down@06:00",
        "up@06:50 1 down@06:00",
        "up@07:50 1 down@07:00",
        "up@08:50 1 down@06:00",
    ]
    assert read("stop_times", "stop_id", "departure_time")[:3] == ["A 06:00:00", "J:1 06:22:00", "C 06:40:00"]
    assert read("stops", "stop_id", "location_type", "parent_station", "platform_code") == [
        *("A 0", "J 1", "J:1 0 J 1", "J:2 0 J 2", "C 0")
    ]


@pytest.mark.parametrize(
    ("hours", "first", "last"),
    [(None, "00:00", "23:00"), ("5-1", "05:00", "24:00"), ("6:01–8:01", "07:00", "08:00")],
)
def test_the_hours_are_the_whole_day_unless_given(feed, hours, first, last):
    trips = feed(junction(line("T", "A 07:00, B 07:10"), period_s=3_600), hours=hours)("trips", "trip_id")
    assert (trips[0], trips[-1]) == (f"T@{first}", f"T@{last}")


def test_a_turn_into_the_next_days_train_ends_the_block(feed):
    read = feed(junction(DOWN, UP, period_s=86_400, **SHUTTLE))
    assert read("trips", "trip_id", "block_id") == ["down down", "up down"]


def test_a_period_of_two_days_runs_on_every_other_date(feed):
    read = feed(junction(line("T", "A 07:00, B 07:10"), period_s=2 * 86_400))
    assert read("calendar_dates", "date") == ["20260615", "20260617", "20260619", "20260621"]


def test_ends_at_speed_are_no_stops_and_each_branch_is_a_route(feed):
    trains = (
        line("T", "A ~07:00, B 07:10, D 07:30"),
        line("F", "A ~08:00, C 08:30"),
        line("U", "C 09:00, A 09:40"),
    )
    read = feed(junction(*trains))
    assert read("stop_times", "trip_id", "stop_id") == ["T B", "T D", "U C", "U A"]
    assert read("routes", "route_long_name") == ["B - D", "A - C"]


@pytest.mark.parametrize(
    ("period_s", "hours", "message"),
    [
        (None, "06:00-22:00", "timetable that repeats"),
        (3_600, "morning", "two times"),
        (3_600, "00:00-25:00", "a day at most"),
        (7_000, None, "does not divide a day"),
        (90_000, None, "whole days"),
    ],
)
def test_hours_that_cannot_be_used_are_refused_before_the_solve(period_s, hours, message):
    problem = load(junction(line("T", "A 07:00, B 07:10"), period_s=period_s))
    with pytest.raises(InputError, match=message):
        check_export(problem, ".zip", ExportOptions(**AGENCY, hours=hours))


def test_a_feed_of_too_many_copies_is_refused():
    problem = junction(*(line(f"T{n}", "A 07:00, B 07:10") for n in range(12)), period_s=1)
    with pytest.raises(LimitError, match="2,073,600 stop times"):
        exported(problem, ".zip", **AGENCY)


def test_a_train_of_a_weekly_timetable_runs_on_its_own_day_and_not_after_the_last(feed):
    week = junction(line("Mon", "A 07:00, B 07:10"), line("Fri", "A 103:00, B 103:10"), period_s=7 * 86_400)
    read = feed(week, start_date="2027-01-04", end_date="2027-01-12")
    assert read("calendar_dates", "service_id", "date") == ["day1 20270104", "day1 20270111", "day5 20270108"]
    assert read("trips", "trip_id", "service_id") == ["Mon day1", "Fri day5"]
    assert set(read("stop_times", "departure_time")) == {"07:00:00", "07:10:00"}
    assert feed(week, end_date=None)("trips", "trip_id") == ["Mon", "Fri"]
    assert feed(week, start_date="2027-01-04", end_date="2027-01-05")("trips", "trip_id") == ["Mon"]


def test_each_copy_has_a_short_name_of_its_own(feed):
    read = feed(junction(line("T", "A 07:00, B 07:10"), period_s=3_600), hours="07:00-09:00")
    assert read("trips", "trip_short_name") == ["T@07:00", "T@08:00"]
