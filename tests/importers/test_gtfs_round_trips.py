"""A feed that is kept and exported takes the original's place, and its vehicles link its trains."""

import csv
import io
import random
import zipfile

import gtfs_guru
import pytest

from railqubo import InputError, check, edit, load, solve
from railqubo.exporters.formats import ExportOptions, export, export_trains
from railqubo.importers.formats import Sources, import_files
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds
from tests.exporters.test_exports import AGENCY
from tests.importers.feeds import TABLES, imported_feed, tables
from tests.importers.sheets import upload
from tests.random_networks import random_line, random_network, random_route, random_start

TIMES = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type,timepoint\n"
FEED = TABLES | {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\nER,Example,https://example.com,Asia/Taipei\n",
    "routes": "route_id,agency_id,route_short_name,route_type,route_color\nm,ER,Blue,1,0000FF\n",
    "trips": """route_id,service_id,trip_id,trip_short_name,trip_headsign,direction_id,block_id,shape_id
m,week,t1,101,South,1,b7,s
m,week,t2,102,North,0,b7,s
m,week,t3,103,South,1,,s
m,end,t9,901,South,1,b7,s
""",
    "stop_times": TIMES
    + """t1,1,TPE1,06:55:00,07:00:00,,1,1
t1,2,BAN,07:08:00,07:12:00,1,1,1
t1,3,TAO,07:24:00,07:25:00,1,,1
t1,4,HSI,07:36:00,07:38:00,,,1
t2,1,HSI,07:46:00,07:46:00,,,1
t2,2,TAO,07:57:00,07:58:00,3,3,0
t2,3,BAN,08:10:00,08:10:00,1,1,1
t2,4,TPE2,08:18:00,08:18:00,,,1
t3,1,TPE1,24:10:00,24:10:00,,,1
t3,2,HSI,24:40:00,24:40:00,,,1
t9,1,TPE1,07:40:00,07:40:00,,,1
t9,2,HSI,08:10:00,08:10:00,,,1
""",
    "transfers": "from_stop_id,to_stop_id,transfer_type\nTPE2,TPE1,1\nZOO,YIL,1\n",
    "fare_rules": "fare_id,route_id\nf,m\n",
}
LINKED = "from_trip_id,to_trip_id,transfer_type\n"
ONWARD = {"1 rail week": "TPE1 07:00, BAN 07:08, TAO 07:20", "2 rail week": "TAO 07:23, HSI 07:35"}


def kept(*feeds, **options):
    return imported_feed(*feeds, **{"from_": None, "to": None, "keep": True} | options)


def table(text):
    return [
        {column: value for column, value in row.items() if value} for row in csv.DictReader(io.StringIO(text))
    ]


def written(problem, trains=None, **options):
    return export_trains(problem, trains or problem.warm_start.trains, ".zip", ExportOptions(**options))


@pytest.fixture
def read(tmp_path):
    """Validates a feed, and returns its tables."""

    def tables_of(data):
        (path := tmp_path / "feed.zip").write_bytes(data)
        assert [notice.code for notice in gtfs_guru.validate(str(path)).errors()] == []
        archive = zipfile.ZipFile(io.BytesIO(data))
        return {name[:-4]: table(archive.read(name).decode()) for name in archive.namelist()}

    return tables_of


def columns(rows, *names):
    return [" ".join(row.get(name, "-") for name in names) for row in rows]


def links(imported):
    return columns(
        ({**link, "min_s": str(link["min_s"])} for link in imported.problem.get("links", [])),
        "kind",
        "from",
        "to",
        "min_s",
    )


def notes(imported, code):
    return [str(note) for note in imported.report.notes if note.code == code]


def in_one_block(trips):
    feed = tables(trips)
    header, *rows = feed["trips"].splitlines()
    return feed | {"trips": "\n".join([f"{header},block_id", *(f"{row},b" for row in rows)])}


def solved(problem):
    return solve(problem.model_copy(update={"solver": problem.solver.model_copy(update={"threads": 1})}))


def test_a_kept_day_is_solved_and_written_as_it_came(read):
    imported = kept(FEED)
    problem = load(imported.problem)
    solution = solved(problem)
    feed = read(export(problem, solution, ".zip"))
    for name in ("agency", "routes"):
        assert feed[name] == table(FEED[name])
    assert feed["trips"] == table(FEED["trips"].replace(",s\n", ",\n"))[:3]
    assert feed["stop_times"] == table(FEED["stop_times"])[:10]
    assert feed["stops"] == table(FEED["stops"])[:6]
    for name in ("calendar", "calendar_dates", "transfers"):
        assert feed[name] == table(FEED[name])[:1]
    lost = " ".join(notes(imported, "not_exported"))
    assert all(words in lost for words in ("3 of the feed's 4 trips", "shapes", "fare_rules.txt"))
    calls = {(train.id, call.station): call for train in solution.trains for call in train.calls}
    assert {at for at, call in calls.items() if call.operational} == {("101", "BAN")}
    assert {at for at, call in calls.items() if call.estimated} == {
        ("102", "TAO"),
        ("103", "BAN"),
        ("103", "TAO"),
    }


def test_a_delay_passes_along_a_block_and_a_moved_time_is_no_estimate(read):
    problem = edit(load(kept(FEED).problem), None, [{"kind": "delay", "train": "101", "by_s": 900}])
    solution = solved(problem)
    first, second, third = solution.trains
    assert to_seconds(second.calls[0].departure) == to_seconds(first.calls[-1].arrival) + 300
    assert [any(call.estimated for call in train.calls) for train in (second, third)] == [False, True]
    feed = read(export(problem, solution, ".zip"))
    assert columns(feed["trips"], "trip_id", "block_id") == ["t1 b7", "t2 b7", "t3 -"]


def test_the_estimates_of_a_spreadsheets_kept_day_stay_marked_through_an_edit():
    rows = [
        "train,station,arrival,departure",
        "S,A,,07:00",
        "S,B,07:10,07:11",
        "S,C,07:20,",
        "X,A,,08:00",
        "X,C,08:16,",
    ]
    sheet = upload("\n".join(rows), "day.csv")
    problem = load(import_files("csv", Sources([sheet]), {"keep": True}).problem)
    problem = edit(problem, solved(problem), [{"kind": "delay", "train": "S", "by_s": 60}])
    marked = [
        (train.id, call.station) for train in solved(problem).trains for call in train.calls if call.estimated
    ]
    assert marked == [("X", "B")]


def test_new_trains_and_stops_take_after_the_old(read):
    edits = [
        {"kind": "add", "id": "t1", "like": "102", "departure": "12:00"},
        {"kind": "stops", "train": "102", "add": ["BAN"], "dwell_s": 60},
        {"kind": "remove", "train": "103"},
    ]
    problem = edit(load(kept(FEED).problem), None, edits)
    feed = read(export(problem, solved(problem), ".zip"))
    assert columns(feed["trips"], "trip_id", "route_id", "service_id", "direction_id") == [
        *("t1 m week 1", "t2 m week 0", "t1_ m week 0")
    ]
    assert columns(feed["stop_times"], "trip_id", "stop_id", "pickup_type")[6:] == [
        *("t2 BAN -", "t2 TPE2 -", "t1_ HSI -", "t1_ TAO -", "t1_ TPE2 -")
    ]


def test_the_parts_of_a_train_that_is_cut_short_keep_its_route_and_show_where_they_end(read):
    trips = {
        "1 rail week": "TPE1 07:00, BAN 07:08-07:09, TAO 07:30-07:31, HSI 07:45",
        "2 rail week": "HSI 07:00, TAO 07:12-07:13, BAN 07:34-07:35, TPE2 07:45",
    }
    listed = "trip_id,route_id,service_id,trip_headsign\nt0,rail,week,South\nt1,rail,week,North\n"
    feed = tables(trips) | {"trips": listed}
    closure = {
        "kind": "close",
        "from": "BAN",
        "to": "TAO",
        "start": "06:00",
        "end": "12:00",
        "short_turn": True,
    }
    problem = edit(load(kept(feed).problem), None, [closure])
    rows = read(written(problem))["trips"]
    assert sorted(columns(rows, "trip_id", "route_id", "trip_headsign")) == [
        *("t0 rail Banqiao", "t0b rail South", "t1 rail Taoyuan", "t1b rail North")
    ]


def test_options_overrule_the_source(read):
    feed = read(written(load(kept(FEED).problem), agency_name="Other", start_date="2026-07-04"))
    assert columns(feed["agency"], "agency_id", "agency_name", "agency_timezone") == ["ER Other Asia/Taipei"]
    assert columns(feed["calendar"], "service_id", "start_date", "end_date") == ["daily 20260704 20260704"]
    assert "calendar_dates" not in feed


def test_what_the_source_lacks_is_asked_for():
    problem = load(kept(tables(ONWARD, agency=None, calendar=None, calendar_dates=None)).problem)
    with pytest.raises(InputError) as refused:
        written(problem)
    assert [f.pointer for f in refused.value.faults] == [
        "/agency_name",
        "/agency_url",
        "/timezone",
        "/start_date",
    ]


@pytest.mark.parametrize(
    "calls",
    ["TPE1 07:00, BAN 07:08, TAO 07:20-07:25, BAN 07:37, TPE2 07:45", "TPE1 31:00, BAN 31:08, TAO 31:20"],
    ids=["turns back", "set out the day before"],
)
def test_a_trip_that_the_problem_holds_in_another_form_comes_back_whole(read, calls):
    feed = tables({"1 rail week": calls})
    names = ("trip_id", "stop_id", "arrival_time", "departure_time")
    after = read(written(load(kept(feed).problem)))
    assert columns(after["stop_times"], *names) == columns(table(feed["stop_times"]), *names)
    assert columns(after["trips"], "trip_id", "service_id", "block_id") == ["t0 week -"]


def test_repeated_trips_and_several_feeds_get_ids_of_their_own(read):
    often = tables(
        {"7 rail week": "TPE1 09:00, TAO 09:20"},
        frequencies="trip_id,start_time,end_time,headway_secs\nt0,9:00:00,10:00:00,1800\n",
    )
    feed = read(written(load(kept(tables(ONWARD), often).problem)))
    assert columns(feed["trips"], "trip_id", "trip_short_name", "route_id") == [
        *("t0 1 rail", "t1 2 rail", "2:t0@09:00 7@09:00 2:rail", "2:t0@09:30 7@09:30 2:rail")
    ]


@pytest.mark.parametrize("kind", ["4", "5", "4.0"])
def test_an_in_seat_transfer_is_a_turn_and_is_written_as_it_came(read, kind):
    imported = kept(tables(ONWARD, transfers=f"{LINKED}t0,t1,{kind}\n"))
    assert links(imported) == ["turn 1 2 180"]
    feed = read(written(load(imported.problem)))
    assert feed["transfers"] == table(f"{LINKED}t0,t1,{kind[0]}\n")
    assert columns(feed["trips"], "block_id") == ["-", "-"]


def test_a_transfer_overrules_a_block_and_both_portions_of_a_train_that_divides_wait():
    trips = ONWARD | {"3 rail week": "TAO 07:40, YIL 08:30", "4 rail week": "TAO 07:50, HSI 08:02"}
    feed = tables(trips, transfers=f"{LINKED}t0,t2,4\nt0,t3,4\nt1,t2,1\n")
    feed["trips"] = in_one_block(ONWARD)["trips"] + "\nt2,3,rail,week,\nt3,4,rail,week,\n"
    assert links(kept(feed)) == ["turn 1 3 300", "connection 1 4 300"]


@pytest.mark.parametrize(
    ("second", "why"),
    [("HSI 08:00, MIA 08:12", "does not start where"), ("TAO 07:15, HSI 07:35", "leaves before")],
)
def test_trips_of_a_block_that_cannot_turn_are_named(second, why):
    imported = kept(in_one_block(ONWARD | {"2 rail week": second}))
    assert links(imported) == []
    assert why in notes(imported, "block")[0]


def test_a_long_turn_takes_no_track_that_the_day_needs():
    trips = {"1 rail week": "TPE 07:00, TAO 07:20", "2 rail week": "TAO 12:00, TPE 12:20"}
    feed = in_one_block(trips)
    feed["stop_times"] = tables(trips | {"3 rail week": "TPE 09:00, TAO 09:20-09:22, HSI 09:35"})[
        "stop_times"
    ]
    feed["trips"] += "\nt2,3,rail,week,\n"
    imported = kept(feed, stations="station,tracks\nTPE,\nTAO,1\nHSI,\n")
    problem = load(imported.problem)
    assert links(imported) == ["connection 1 2 300"]
    assert check(problem, problem.warm_start.trains).valid


def test_blocks_link_candidates_too_and_only_a_kept_day_holds_the_feeds_rows():
    imported = imported_feed(in_one_block(ONWARD))
    assert (links(imported), "gtfs" in imported.problem) == (["turn 1 2 180"], False)


def test_transfers_without_their_header_are_reported():
    imported = kept(tables(ONWARD, transfers=f"Transfers\n{LINKED}t0,t1,4\n"))
    assert "transfers.txt is not used" in notes(imported, "column")[0]


def test_a_bad_transfer_type_has_its_place():
    with pytest.raises(InputError, match=r"transfers\.txt, line 2, column transfer_type: 'seat'"):
        kept(tables(ONWARD, transfers=f"{LINKED}t0,t1,seat\n"))


@pytest.mark.parametrize(("given", "day"), [("2026-06-17", "2026-06-17"), (None, "2026-06-01")])
def test_the_day_is_in_the_report_and_the_name(given, day):
    imported = imported_feed(tables(), date=given)
    assert imported.problem["name"] == f"Taipei Main Station – Hsinchu, {day}"
    assert day in notes(imported, "date")[0]


def random_timetable(rng):
    """Trains that stop at both ends, of which some turn into the next."""
    start = random_start(rng)
    network = random_network(rng, start)
    network.pop("maintenance", None)
    network["stations"] = [
        {
            "id": station["id"],
            "name": f'{station["id"]}, "站"',
            "lat": 48 + number / 10,
            "lon": 11 + number % 2 / 10,
        }
        for number, station in enumerate(network["stations"])
    ]
    lines, turns = [], []
    for number in range(rng.randint(2, 6)):
        turning = number > 0 and rng.random() < 0.5
        route = random_route(rng, network, lines[-1]["calls"][-1]["station"] if turning else None)
        start = to_seconds(lines[-1]["calls"][-1]["arrival"]) + 30 * rng.randint(4, 20) if lines else start
        lines.append(random_line(rng, f"T{number}", route, start, at_speed=0) | {"grade": rng.choice("SR")})
        turns += [{"kind": "turn", "from": f"T{number - 1}", "to": f"T{number}", "min_s": 0}] * turning
    return {"model": "kp", "network": network, "candidates": lines, "links": turns}


@pytest.mark.parametrize("seed", range(20))
def test_a_random_network_goes_out_and_comes_back(seed):
    given = random_timetable(random.Random(seed))
    trains = [TimetabledTrain(**line) for line in given["candidates"]]
    first = written(load(given), trains, **AGENCY)
    imported = kept(first, date=None)
    problem = load(imported.problem)

    def stops(lines):
        return {
            line.id: [(call.station, call.departure or call.arrival) for call in line.calls if call.stop]
            for line in lines
        }

    def contents(data):
        archive = zipfile.ZipFile(io.BytesIO(data))
        rows = {name: table(archive.read(name).decode()) for name in archive.namelist()}
        return {
            name: sorted(sorted((row | {"stop_sequence": ""}).items()) for row in rows[name]) for name in rows
        }

    assert stops(problem.warm_start.trains) == stops(trains)
    assert [(link.from_, link.to) for link in problem.links] == [(t["from"], t["to"]) for t in given["links"]]
    assert check(problem, problem.warm_start.trains).valid
    assert contents(written(problem)) == contents(first)
