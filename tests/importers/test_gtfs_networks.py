"""Networks, modes, routes and names in a GTFS feed."""

import pytest

from railqubo.errors import InputError, LimitError
from railqubo.importers.report import offered_ends
from tests.importers.feeds import TABLES, TRIPS, imported_feed, tables
from tests.importers.sheets import items, lines, notes, routes, section_names, station_ids, verdict
from tests.importers.test_gtfs_import import edited

WHOLE = {"from_": None, "to": None, "network": True}
ROUTES = TABLES["routes"] + "city,Metro,1\ncircle,Circle,1\nsub,Suburban,400\n"


def refusal(feed, **options):
    with pytest.raises(InputError) as caught:
        imported_feed(feed, **options)
    return caught.value


def test_a_feed_is_a_network_with_every_trip_accounted_for():
    result = imported_feed(tables(TRIPS | {"7 rail week": "TPE 12:00, YIL 13:00"}), **WHOLE)
    assert section_names(result) == {"BAN-TPE", "BAN-TAO", "HSI-TAO", "HSI-MIA", "TPE-YIL"}
    assert routes(result)["102"] == "HSI TAO BAN TPE"
    assert (items(result, "other_day"), items(result, "other_route")) == (["901"], ["b1"])
    assert (result.report.trains_read, result.report.trains_left_out) == (7, 2)


def test_a_feed_can_be_kept_without_naming_its_ends():
    assert verdict(imported_feed(tables(), from_=None, to=None, keep=True).problem) == (True, 0)


def test_a_train_is_kept_where_only_locals_show_the_line():
    trips = {
        "1 rail week": "TPE 07:00, TAO 07:20, HSI 07:30",
        "3 rail week": "TPE 08:00, BAN 08:08, TAO 08:21",
        "5 rail week": "TPE 09:00, BAN 09:08, YIL 10:00",
    }
    assert lines(imported_feed(tables(trips)))["5"] == "TPE 09:00, BAN 09:08"


def test_coordinates_keep_two_routes_of_like_time_apart():
    trips = {
        "1 rail week": "TPE 07:00, TAO 07:20, MIA 07:50",
        "3 rail week": "TPE 08:00, TAO 08:20, MIA 08:50",
        "5 rail week": "TPE 09:00, ZOO 09:05, YIL 09:20, MIA 09:55",
    }
    assert station_ids(imported_feed(tables(trips), to="MIA")) == ["TPE", "TAO", "MIA"]


def test_coordinates_show_one_line_under_trains_that_call_at_alternate_stations():
    stops = "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(f"S{n},S{n},25.0{n},121\n" for n in range(6))
    trips = {
        "1 rail week": "S0 07:00, S1 07:02, S3 07:06, S5 07:10",
        "3 rail week": "S0 08:00, S2 08:04, S4 08:08, S5 08:10",
    }
    assert station_ids(imported_feed(tables(trips, stops=stops), **WHOLE)) == [f"S{n}" for n in range(6)]


def test_lines_that_only_share_the_names_of_stations_are_not_joined():
    stops = (
        TABLES["stops"]
        + "BAN2,Banqiao,25.0150,121.4640,,\nTAO2,Taoyuan,25.0140,121.2150,,\nN,North,25.1,121.3,,\n"
    )
    trips = {
        "1 city week": "TPE 07:00, BAN 07:08, TAO 07:20, HSI 07:30, MIA 07:40",
        "2 circle week": "ZOO 07:00, BAN2 07:08, N 07:14, TAO2 07:20, YIL 08:00",
    }
    assert routes(imported_feed(tables(trips, stops=stops, routes=ROUTES))) == {"1": "TPE BAN TAO HSI"}


def test_modes_and_routes_can_be_chosen():
    feed = tables(TRIPS | {"m1 city week": "TPE 06:00, BAN 06:09"}, routes=ROUTES)
    assert "--modes rail,bus,metro" in notes(imported_feed(feed), "not_rail")[0].message
    assert "m1" in lines(imported_feed(feed, modes="rail,metro"))
    assert list(lines(imported_feed(feed, routes="metro", **WHOLE))) == ["m1"]
    assert "Did you mean Metro?" in str(refusal(feed, routes="Metor"))
    assert "The feed has bus, metro, rail" in str(refusal(feed, modes="tram"))


def test_an_urban_railway_at_the_platforms_of_trains_counts_as_rail():
    assert "s1" in lines(
        imported_feed(tables(TRIPS | {"s1 sub week": "TPE1 06:00, BAN 06:09"}, routes=ROUTES))
    )


def test_a_stations_file_gives_the_order_the_km_and_the_tracks():
    stations = "station,km,tracks\nBanqiao,16.4,2\nDepot,30,\nTAO,45.6,2\n"
    result = imported_feed(tables(), from_=None, to=None, stations=stations, network=True)
    assert station_ids(result) == ["BAN", "Depot", "TAO"]
    assert {"km": 16.4, "tracks": 2, "lat": 25.0143}.items() <= result.problem["network"]["stations"][
        0
    ].items()


def test_a_short_name_that_is_a_category_keeps_the_trips_id():
    feed = tables({"IR rail week": "TPE 07:00, HSI 07:30", "IR rail  week": "TPE 08:00, HSI 08:30"})
    feed["trips"] = feed["trips"].replace(",,", ",")
    assert list(lines(imported_feed(feed))) == ["IR t0", "IR t1"]


def test_the_start_of_a_name_may_end_inside_a_word():
    assert station_ids(imported_feed(tables(), from_="Taipei Ma"))[0] == "TPE"


def test_messages_name_stations_as_people_know_them():
    assert "Taipei Main Station, Banqiao" in str(refusal(tables(), to="Quux"))
    close = tables(TRIPS | {"107 rail week": "BAN 09:01, TAO 09:13"})
    assert items(imported_feed(close), "close_trains") == ["105 and 107 at Banqiao 60 s"]


def test_a_missing_end_comes_with_the_stations_to_choose_from():
    names = [end.name for end in offered_ends(refusal(tables(), to=None))]
    assert names == ["Banqiao", "Hsinchu", "Miaoli", "Taipei Main Station", "Taoyuan"]


def test_a_trip_with_an_unreadable_time_can_be_skipped():
    feed = edited("stop_times", "09:12", "9h12")
    assert "--skip-faulty" in str(refusal(feed))
    assert list(lines(imported_feed(feed, skip_faulty=True))) == ["101", "103"]


def test_far_more_stop_times_than_the_trips_could_have_are_refused_unread():
    feed = tables()
    feed["stop_times"] += 't0,1,"TPE1,07:00:00,07:00:00\n' * 200_000
    expected = r"about 200,000 rows, and the limit for the 6 trips of trips\.txt is 100,000"
    with pytest.raises(LimitError, match=expected):
        imported_feed(feed)


@pytest.mark.parametrize(
    "change",
    [
        ("stop_times", "HSI", "hsi"),
        ("stop_times", "t0,", "T0,"),
        ("stops", ",0,TPE\n", ",0,ＴＰＥ\n"),
        ("trips", "101,rail", "101,Rail."),
        ("trips", "101,rail,week", "101,rail,WEEK"),
    ],
    ids=lambda change: change[2].strip(),
)
def test_an_id_that_is_spelt_otherwise_is_followed_and_reported(change):
    result = imported_feed(edited(*change))
    assert lines(result) == lines(imported_feed(tables()))
    assert len(items(result, "id_spelling")) == 1


def test_a_trip_of_an_unknown_route_is_named():
    assert items(imported_feed(edited("trips", "101,rail", "101,night")), "unknown_route") == ["101"]
