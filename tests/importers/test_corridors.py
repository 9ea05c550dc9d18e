"""Which stations, direction and trains a set of timetables gives."""

import random

import pytest

from railqubo.importers.report import ChoiceError
from tests.importers.sheets import (
    DAY,
    HEADER,
    LINES,
    STATIONS,
    imported,
    items,
    lines,
    notes,
    station_ids,
    timetable,
    upload,
)

BOTH_WAYS = DAY + "G2,沧州西,09:00,09:00\nG2,北京南,09:50,09:50\n"
WITH_PASSES = timetable(
    T1="A 07:00, B 07:10, C 07:20-07:22, D 07:35", T2="A 08:00, B 08:12-08:14, C 08:25, D 08:35"
)


def test_both_directions_are_offered_as_choices_that_work():
    with pytest.raises(ChoiceError) as caught:
        imported(BOTH_WAYS)
    south, north = (imported(BOTH_WAYS, **choice.options) for choice in caught.value.choices)
    assert lines(south) == LINES
    assert items(south, "other_direction") == ["G2"]
    assert list(lines(north)) == ["G2"]
    assert station_ids(north) == ["沧州西", "天津南", "廊坊", "北京南"]


def test_one_end_is_enough_to_choose_a_direction():
    assert list(lines(imported(BOTH_WAYS, to="北京"))) == ["G2"]


def test_a_stations_file_serves_either_direction():
    result = imported(timetable(G2="沧州西 09:00, 北京南 09:50"), stations=STATIONS)
    assert [station["km"] for station in result.problem["corridor"]["stations"]] == [210, 122, 60, 0]


@pytest.mark.parametrize(
    "stations",
    [
        "北京南,0\n廊坊,59.5\n天津南,122\n沧州西,1210\n",
        "站名;里程\n北京南站;0\n廊坊站;59,5\n天津南站;122\n沧州西站;1.210\n",
        'No,Name,km\n1,北京南,0\n2,廊坊,59.5\n3,天津南,122\n4,沧州西,"1,210"\n',
        "station,distance (m)\n北京南,0\n廊坊,59500\n天津南,122000\n沧州西,1210000\n",
        "station,km\n北京南,0\n廊坊,59500\n天津南,122000\n沧州西,1210000\n",
        "车站,公里标\n北京南,K0+000\n廊坊,K59+500\n天津南,K122+000\n沧州西,DK1210+000\n",
        "station,km\n北京南,0\n廊坊,59.5\n天津南,122\n沧州西,1210\nSource: survey\n",
        "station,km\n天津南,122\n北京南,0\n沧州西,1210\n廊坊,59.5\n",
    ],
)
def test_km_are_read_however_they_are_written(stations):
    result = imported(DAY, stations=stations)
    assert [station["km"] for station in result.problem["corridor"]["stations"]] == [0, 59.5, 122, 1210]


def test_spellings_of_one_station_are_joined():
    result = imported(DAY.replace("G3,天津南", "G3,天津南站"), stations=STATIONS)
    assert lines(result) == LINES
    assert items(result, "station_spelling") == ["天津南站 = 天津南"]


@pytest.mark.parametrize("seed", range(40))
def test_the_order_of_stations_is_recovered_from_random_trains(seed):
    rng = random.Random(seed)
    names = rng.sample("ABCDEFGHIJKL", 12)
    # Short overlapping locals establish each pair of neighbours; no train serves the whole line.
    ways = [list(range(start, start + 3)) for start in range(10)]
    ways += [sorted(rng.sample(range(12), rng.randint(2, 5))) for _ in range(8)]
    rng.shuffle(ways)
    trains = {}
    for number, way in enumerate(ways):
        way = way[:: rng.choice((1, -1)) if number else 1]
        minutes = [300 + number * 30 + abs(position - way[0]) * 10 for position in way]
        trains[f"T{number}"] = ", ".join(
            f"{names[p]} {m // 60:02d}:{m % 60:02d}" for p, m in zip(way, minutes, strict=True)
        )
    assert station_ids(imported(timetable(**trains), from_=names[0], to=names[-1])) == names


@pytest.mark.parametrize("ends", [{}, {"from_": "A", "to": "E"}])
def test_stations_that_only_locals_serve_are_placed(ends):
    day = timetable(
        Fast="A 07:00, X 07:05, Y 07:10, E 07:40",
        West="Y 08:00, B 08:10, C 08:20",
        East="C 09:00, D 09:10, E 09:20",
    )
    assert station_ids(imported(day, **ends)) == list("AXYBCDE")


def test_an_order_that_no_train_shows_follows_the_running_times_and_is_reported():
    result = imported(timetable(T1="A 07:00, C 07:30, D 07:40", T2="A 08:00, B 08:10, D 08:40"))
    assert station_ids(result) == list("ABCD")
    assert "B and C" in items(result, "station_order")


def test_a_branch_is_left_out_and_its_trains_keep_their_part_of_the_line():
    day = timetable(Main="A 07:00, B 07:10, C 07:20, D 07:30", Branch="A 08:00, B 08:10, Z 08:30")
    result = imported(day)
    assert lines(result)["Branch"] == "A 08:00, B 08:10"
    assert items(result, "unknown_station") == ["Z"]


def test_a_train_that_leaves_and_rejoins_is_split_but_one_at_an_unlisted_halt_is_not():
    day = timetable(
        Main="A 07:00, B 07:10, C 07:20, D 07:30",
        Halt="A 08:00, B 08:10, H 08:16, C 08:23, D 08:33",
        Loop="A 09:00, B 09:10, Z 09:50, C 10:30, D 10:40",
    )
    found = lines(imported(day, stations="A\nB\nC\nD\n"))
    assert found["Halt"] == "A 08:00, B 08:10, C 08:23, D 08:33"
    assert (found["Loop"], found["Loop#2"]) == ("A 09:00, B 09:10", "C 10:30, D 10:40")


def test_trains_that_pass_an_end_unlisted_are_reported():
    result = imported(DAY, from_="廊坊", to="沧州西")
    assert lines(result)["G3"] == "天津南 24:15, 沧州西 24:38"
    assert items(result, "passes_end") == ["G3"]


def test_equal_times_are_passes_in_one_file_and_stops_in_another():
    stops_only = timetable(T3="A 09:00, B 09:12, D 09:35", T4="A 10:00, C 10:20-10:22, D 10:35")
    found = lines(imported(upload(WITH_PASSES, "new.csv"), upload(stops_only, "old.csv")))
    assert found["T1"] == "A 07:00, B (07:10), C 07:20-07:22, D 07:35"
    assert found["T3"] == "A 09:00, B 09:12, D 09:35"


def test_the_meaning_of_equal_times_can_be_given():
    result = imported(WITH_PASSES, equal_times="stop")
    assert lines(result)["T1"] == "A 07:00, B 07:10, C 07:20-07:22, D 07:35"
    assert not notes(result, "equal_times")


def test_omitted_passes_are_estimated_and_marked():
    call = imported(DAY, stations=STATIONS).problem["candidates"][1]["calls"][1]
    assert (call["station"], call["stop"], call["estimated"]) == ("廊坊", False, True)
    assert "23:55" < call["arrival"] == call["departure"] < "23:58"


def test_without_km_passes_are_estimated_from_the_running_times_of_other_trains():
    day = timetable(Local="A 07:00, B 07:05, C 08:00", Fast="A 09:00, C 10:00")
    assert "09:03" < imported(day).problem["candidates"][1]["calls"][1]["arrival"] < "09:08"


def test_identical_lines_are_merged_and_different_ones_under_one_number_are_kept():
    later = timetable(G3="北京南 12:00, 沧州西 12:50", G7=LINES["0101"])
    result = imported(upload(DAY, "2016.csv"), upload(later, "2019.csv"))
    assert list(lines(result)) == ["0101", "2016:G3", "2019:G3"]
    assert items(result, "merged") == ["G7 = 0101"]


def test_a_number_that_runs_on_several_dates_gives_each_distinct_line_once():
    days = [("01", "07:00", "07:20"), ("02", "07:00", "07:20"), ("03", "07:30", "07:50")]
    rows = "".join(f"G1,A,,2025-07-{d} {leave}\nG1,B,2025-07-{d} {reach},\n" for d, leave, reach in days)
    assert lines(imported(HEADER + rows)) == {"G1": "A 07:00, B 07:20", "G1#2": "A 07:30, B 07:50"}


def test_a_dated_train_that_starts_just_after_midnight_stays_on_the_same_service_day():
    rows = "G1,A,,2025-07-01 23:00\nG1,B,2025-07-01 23:20,\nG3,A,,2025-07-02 00:10\nG3,B,2025-07-02 00:30,\n"
    assert lines(imported(HEADER + rows))["G3"] == "A 24:10, B 24:30"


def test_midnight_may_fall_inside_a_stop():
    result = imported(timetable(N="A 23:30, B 23:59-00:02, C 00:30"))
    assert lines(result) == {"N": "A 23:30, B 23:59-24:02, C 24:30"}
    assert items(result, "midnight") == ["N"]


def test_a_running_time_of_zero_becomes_one_second_and_is_reported():
    result = imported(timetable(T="A 07:00, B 07:00-07:01, D 07:01"), stations="A\nB\nC\nD\n")
    assert lines(result) == {"T": "A 07:00, B 07:00:01-07:01, D 07:01:02"}
    assert items(result, "zero_running_time") == ["T"]
