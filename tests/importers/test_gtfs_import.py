"""A corridor from a GTFS feed."""

import zipfile
from dataclasses import replace

import pytest

from railqubo.errors import InputError, LimitError
from railqubo.importers.report import ChoiceError
from railqubo.limits import DEFAULT_LIMITS
from tests.importers.feeds import TABLES, TRIPS, imported_feed, tables, zipped
from tests.importers.sheets import items, lines, notes, station_ids

WEEKDAY = {
    "101": "TPE 07:00, BAN 07:08-07:09, TAO 07:21-07:22, HSI 07:33",
    "105": "BAN 09:00, TAO 09:12",
    "103": "TPE 23:50, HSI 24:20",
}


def edited(table, old, new):
    feed = tables()
    assert old in feed[table]
    return feed | {table: feed[table].replace(old, new)}


def reordered(text):
    header, *rows = text.splitlines(True)
    return header + "".join(rows[::-1])


def test_a_day_has_its_own_trains_in_one_direction_without_buses():
    result = imported_feed(tables())
    assert lines(result) == WEEKDAY
    assert items(result, "other_direction") == ["102"]
    assert items(result, "not_rail") == ["Coach"]
    assert result.problem["candidates"][0]["grade"] == "Express"
    first, second, *_ = result.problem["corridor"]["stations"]
    assert first == {"id": "TPE", "name": "Taipei Main Station", "km": 0, "lat": 25.0478, "lon": 121.517}
    assert second["km"] == pytest.approx(6.5, abs=0.1)


@pytest.mark.parametrize(
    "feed",
    [
        zipped(tables(), folder="google_transit/"),
        zipped(tables(), encoding="utf-8-sig"),
        zipped(tables(), encoding="utf-16"),
        zipped({name: text.replace(",", ";").replace("\n", "\r\n\r\n") for name, text in tables().items()}),
        zipped({name.upper(): reordered(text) for name, text in tables().items()}),
        zipped(edited("stop_times", "24:20", "00:20")),
        zipped(edited("routes", "Express,2", "Express,101")),
        zipped(tables(agency=None, calendar_dates=None)),
    ],
    ids=["folder", "mark", "utf-16", "semicolons", "shuffled", "wrapped", "extended type", "no agency"],
)
def test_a_feed_reads_the_same_however_it_was_saved(feed):
    assert lines(imported_feed(feed)) == WEEKDAY


def test_a_folder_reads_like_a_zip(tmp_path):
    for name, text in tables().items():
        (tmp_path / f"{name}.txt").write_text(text)
    assert lines(imported_feed(tmp_path)) == WEEKDAY


@pytest.mark.parametrize("day", ["2026-06-20", "2026-06-19"], ids=["saturday", "holiday"])
def test_calendars_and_their_exceptions_are_honoured(day):
    assert list(lines(imported_feed(tables(), date=day))) == ["901"]


def test_without_a_date_an_ordinary_weekday_is_chosen_and_named():
    feed = tables(TRIPS | {"999 rail fair": "TPE 12:00, HSI 12:30"})
    feed["calendar_dates"] += "fair,20260601,1\n"
    result = imported_feed(feed, date=None)
    assert lines(result) == WEEKDAY
    assert "Tuesday, 2026-06-02" in notes(result, "date")[0].message


@pytest.mark.parametrize("name", ["taipei", "Taipei Main Station", "TPE2", "main station"])
def test_a_station_is_found_by_name_or_platform_and_preferred_to_a_bus_stop(name):
    assert lines(imported_feed(tables(), from_=name, to="hsinchu")) == WEEKDAY


def test_a_name_that_fits_two_stations_is_asked_about():
    with pytest.raises(ChoiceError) as caught:
        imported_feed(edited("stops", "Banqiao", "Taipei West"), from_="Taipei")
    assert [choice.options["from"] for choice in caught.value.choices] == ["TPE", "BAN"]


def test_buses_are_used_where_there_is_no_train():
    assert lines(imported_feed(tables(), to="ZOO")) == {"b1": "TPE 06:00, ZOO 06:20"}


def test_platforms_without_a_parent_are_joined_by_name():
    stops = TABLES["stops"] + "BAN2,Banqiao,25.0144,121.4639,,\n"
    result = imported_feed(tables(TRIPS | {"105 rail week": "BAN2 09:00, TAO 09:12"}, stops=stops))
    assert lines(result) == WEEKDAY


def test_frequencies_repeat_a_trip_up_to_but_not_at_their_end():
    feed = tables(frequencies="trip_id,start_time,end_time,headway_secs\nt0,06:00:00,07:00:00,1800\n")
    found = lines(imported_feed(feed, from_="TAO"))
    assert found == {"101@06:00": "TAO 06:22, HSI 06:33", "101@06:30": "TAO 06:52, HSI 07:03"}


def test_blank_times_are_estimated_by_distance_and_stay_stops():
    calls = imported_feed(tables({"1 rail week": "TPE 07:00, BAN, TAO, HSI 08:00"})).problem["candidates"][0][
        "calls"
    ]
    assert [(call["arrival"][:5], call.get("estimated"), call.get("stop", True)) for call in calls[1:3]] == [
        ("07:06", True, True),
        ("07:31", True, True),
    ]


def test_a_stop_without_boarding_or_alighting_is_a_pass():
    feed = tables({"1 rail week": "TPE 07:00, BAN 07:07, HSI 07:30"})
    times = feed["stop_times"].replace("departure_time", "departure_time,pickup_type,drop_off_type")
    feed["stop_times"] = times.replace("07:07:00\n", "07:07:00,1,1\n")
    assert lines(imported_feed(feed)) == {"1": "TPE 07:00, BAN (07:07), HSI 07:30"}


def test_a_train_that_set_out_the_day_before_runs_on_this_days_clock():
    feed = tables(TRIPS | {"7 rail end": "YIL 20:00, TPE 32:00, HSI 32:30"})
    assert lines(imported_feed(feed, date="2026-06-15"))["7"] == "TPE 08:00, HSI 08:30"
    assert "7" not in lines(imported_feed(feed, date="2026-06-13"))


def test_a_train_by_another_route_adds_no_station():
    result = imported_feed(tables(TRIPS | {"9 rail week": "TPE 12:00, YIL 12:25, HSI 12:55"}))
    assert station_ids(result) == ["TPE", "BAN", "TAO", "HSI"]
    assert "9" in items(result, "other_direction")


def test_a_corridor_may_need_a_change_of_trains():
    feed = tables({"1 rail week": "TPE 07:00, BAN 07:08, TAO 07:20", "3 rail week": "TAO 08:00, HSI 08:11"})
    assert station_ids(imported_feed(feed)) == ["TPE", "BAN", "TAO", "HSI"]


def test_a_trip_out_and_back_gives_its_outward_part():
    feed = tables({"1 rail week": "TPE 07:00, BAN 07:08, HSI 07:30-07:40, BAN 08:02, TPE 08:10"})
    assert lines(imported_feed(feed)) == {"1": "TPE 07:00, BAN 07:08, HSI 07:30"}


@pytest.mark.parametrize("per_km", [1, 1000, 1 / 1.609344])
def test_distances_of_the_feed_are_used_in_any_unit(per_km):
    header = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,shape_dist_traveled\n"
    calls = [("TPE", "07:00:00", 9.2), ("BAN", "07:08:00", 16.42), ("HSI", "07:30:00", 75.48)]
    rows = "".join(f"t0,{i},{stop},{t},{t},{km * per_km}\n" for i, (stop, t, km) in enumerate(calls))
    stations = imported_feed(tables(stop_times=header + rows)).problem["corridor"]["stations"]
    assert [station["km"] for station in stations] == [0, 7.22, 66.28]


def test_feeds_with_other_ids_and_zones_share_stations_and_a_clock():
    other = tables({"5 rail week": "TPE 13:00, HSI 13:30"})
    other = {n: text.replace("HSI", "1040").replace("Asia/Taipei", "Asia/Tokyo") for n, text in other.items()}
    assert lines(imported_feed(tables(), other)) == WEEKDAY | {"5": "TPE 12:00, HSI 12:30"}


def test_a_trip_in_no_calendar_is_left_out_and_named():
    assert items(imported_feed(tables(TRIPS | {"9 rail odd": "TPE 12:00, HSI 12:30"})), "no_calendar") == [
        "9"
    ]


def test_a_trip_whose_times_run_backwards_is_left_out_and_named():
    result = imported_feed(edited("stop_times", "09:12", "08:12"))
    assert items(result, "times_backwards") == ["105 (line 10)"]


@pytest.mark.parametrize(
    ("expected", "feed", "options"),
    [
        ("between 2026-06-01 and 2026-06-30", tables(), {"date": "2027-01-01"}),
        ("Did you mean Hsinchu?", tables(), {"to": "Hsinchuu"}),
        ("No trip calls at Yilan", tables(), {"to": "Yilan"}),
        ("both name TPE", tables(), {"to": "TPE1"}),
        ("it has no stop_times.txt", tables(stop_times=None), {}),
        ("not a zip file", b"stop_id,stop_name\n", {}),
        ("damaged or cut short", zipped(tables())[:-40], {}),
        ("unusual compression", zipped(tables(), method=zipfile.ZIP_BZIP2), {}),
        ("line 3, column arrival_time: '7h08:00'", edited("stop_times", "07:08", "7h08"), {}),
        ("calendar.txt, line 2, column end_date", edited("calendar", "20260630", "20260631"), {}),
        ("stops.txt, line 5, column stop_lat", edited("stops", "25.0143", "125.0143"), {}),
        ("routes.txt, line 2: a quotation mark", edited("routes", "Express", '"Express'), {}),
        ("has no column service_id", edited("trips", "service_id", "service"), {}),
        ("characters long", edited("stops", "Yilan", "x" * 70_000), {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(expected, feed, options):
    with pytest.raises(InputError) as caught:
        imported_feed(feed, **options)
    assert expected in str(caught.value)


def test_a_zip_that_expands_too_far_is_refused_unread():
    with pytest.raises(LimitError, match="expands to"):
        imported_feed(tables(shapes="0" * 2**22), limits=replace(DEFAULT_LIMITS, body_bytes=2**16))


def test_frequencies_past_the_limit_are_refused_before_they_are_expanded():
    with pytest.raises(LimitError, match=r"frequencies\.txt makes"):
        imported_feed(
            tables(frequencies="trip_id,start_time,end_time,headway_secs\nt0,0:00:00,900:00:00,1\n")
        )


def test_a_time_that_the_feed_calls_approximate_is_an_estimate():
    feed = tables({"1 rail week": "TPE 07:00, BAN 07:07, HSI 07:30"})
    times = feed["stop_times"].replace("departure_time", "departure_time,timepoint")
    feed["stop_times"] = times.replace("07:07:00\n", "07:07:00,0\n")
    calls = imported_feed(feed).problem["candidates"][0]["calls"]
    assert [call.get("estimated", False) for call in calls] == [False, True, False]
