"""Grids of times whose trains have no numbers, or whose cells hold words."""

import pytest

from tests.importers.sheets import imported, items, lines, refused, station_ids

RUNS = ["Ash 06:00, Box 06:05, Cam 06:11", "Ash 06:20, Box 06:25, Cam 06:31", "Box 06:45, Cam 06:51"]
ROWS = "Ash,Box,Cam\n06:00,06:05,06:11\n06:20,06:25,06:31\n,06:45,06:51\n"
COLUMNS = "Ash,06:00,06:20,\nBox,06:05,06:25,06:45\nCam,06:11,06:31,06:51\n"
NAMELESS = {
    "a row for each train": ROWS,
    "under a title": "Weekdays,,\n" + ROWS + "No bicycles,,\n",
    "in a margin": "".join(f",{row}\n" for row in ROWS.split()),
    "dotted": ROWS.replace(":", "."),
    "with remarks": ROWS.replace("Cam", "Cam,Notes").replace("06:11", "06:11,school days"),
    "an empty column of trains": "Train" + "".join(f",{row}\n" for row in ROWS.split()),
    "one route": "Route," + ROWS.replace("\n", "\nS1,").removesuffix("S1,"),
    "one name for all": "Station,Local,Local,Local\n" + COLUMNS,
    "one name for two": "Station,S1,S1,S2\n" + COLUMNS,
    "some names missing": "Station,1,,5\n" + COLUMNS,
    "all names missing": "Station,,,\n" + COLUMNS,
    "no header": COLUMNS,
}


@pytest.mark.parametrize("form", NAMELESS)
def test_trains_without_numbers_keep_every_station(form):
    result = imported(NAMELESS[form])
    assert list(lines(result).values()) == RUNS
    assert any(name.endswith(("Ash 06:20", "Ash 06.20")) for name in items(result, "train_names"))


def test_a_second_block_of_rows_has_its_own_order_of_stations():
    result = imported(ROWS + "Cam,Box,Ash\n07:00,07:06,07:11\n", network=True)
    assert list(lines(result).values()) == [*RUNS, "Cam 07:00, Box 07:06, Ash 07:11"]


@pytest.mark.parametrize("header", ["Station,1,1,3,3", "Station,1,,3,"])
def test_two_unmarked_columns_may_be_the_arrivals_and_departures_of_one_train(header):
    result = imported(f"{header}\nA,,6:00,,7:00\nB,6:10,6:12,7:10,7:12\nC,6:20,,7:20,\n")
    assert lines(result) == {"1": "A 06:00, B 06:10-06:12, C 06:20", "3": "A 07:00, B 07:10-07:12, C 07:20"}


def test_a_table_that_has_lost_its_stations_is_refused():
    assert "no column for station" in refused("train,In,Out\n1,7:05,7:05\n1,7:26,7:28\n")
    assert refused(",1,3\n,6:00,7:20\n,6:05,EXPRESS\n,6:11,7:29\n")


def test_headcodes_are_not_taken_for_times():
    result = imported("Kurs,Ash,Box\n1H05,6:00,6:10\n2H15,7:00,7:10\n")
    assert (list(lines(result)), station_ids(result)) == (["1H05", "2H15"], ["Ash", "Box"])


@pytest.mark.parametrize("word", ["EXPRESS", "closed", "Via MV", "via Line 2", "(no stop)", "运休"])
def test_a_word_in_place_of_a_time_is_no_stop(word):
    result = imported(f"Station,1,3\nA,6:00,6:20\nB,6:05,{word}\nC,6:11,6:29\n")
    assert lines(result)["3"] == "A 06:20, C 06:29"
    assert items(result, "word_for_time") == [f"3 at B: {word!r}"]


@pytest.mark.parametrize("slip", ["6:2S", "O6:25", "dep 6:25", "s625", "noon", "#REF!", "?"])
def test_a_slip_in_a_time_is_no_word(slip):
    assert "column 3, at B" in refused(f"Station,1,3\nA,6:00,6:20\nB,6:05,{slip}\nC,6:11,6:29\n")
