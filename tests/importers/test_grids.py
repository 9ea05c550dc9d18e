"""Grids of times whose trains have no numbers, or whose cells hold words."""

import pytest

from tests.importers.sheets import imported, items, lines, notes, refused, station_ids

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


DOWN = {"1": "A 07:00, B 07:10, C 07:20", "3": "A 08:00, B 08:10, C 08:20"}
PLAIN = "Station,1,3\nA,7:00,8:00\nB,7:10,8:10\nC,7:20,8:20\n"


def turned(text):
    rows = [row.split(",") for row in text.splitlines()]
    return "\n".join(map(",".join, zip(*rows, strict=True))).replace("Station", "Train")


either_way = pytest.mark.parametrize("form", [str, turned])


@pytest.mark.parametrize(
    "text",
    [
        "Station,1,3,,Station,2\nA,7:00,8:00,,C,7:30\nB,7:10,8:10,,B,7:38\nC,7:20,8:20,,A,7:50\n",
        ",1,3,,2\nA,7:00,8:00,C,7:30\nB,7:10,8:10,B,7:38\nC,7:20,8:20,A,7:50\n",
        "Station,1,3,,2,Station\nA,7:00,8:00,,7:30,C\nB,7:10,8:10,,7:38,B\nC,7:20,8:20,,7:50,A\n",
        "Station,1,3,2,Station\nA,7:00,8:00,7:50,A\nB,7:10,8:10,7:38,B\nC,7:20,8:20,7:30,C\n",
        "Train,A,B,C,,Train,C,B,A\n1,7:00,7:10,7:20,,2,7:30,7:38,7:50\n3,8:00,8:10,8:20\n",
    ],
)
def test_tables_side_by_side_have_their_own_stations(text):
    assert lines(imported(text, network=True)) == DOWN | {"2": "C 07:30, B 07:38, A 07:50"}


def test_trains_between_two_lists_of_stations_are_refused():
    text = "Station,1,2,Station\nA,7:00,7:30,C\nB,7:10,7:38,B\nC,7:20,7:50,A\n"
    assert "row 1: columns 1 and 4 both list stations" in refused(text)


@either_way
@pytest.mark.parametrize(
    "body",
    [
        ",AM,PM,\nA,11:50,3:00,11:55\nB,12:05,3:10,12:05\n",
        "A,11:50,3:00,11:55\n,AM,PM,PM\nB,12:05,3:10,12:05\n,PM,PM,AM\n",
        "A,11:50 AM,3:00 PM,11:55 PM\nB,12:05,3:10,12:05\n",
    ],
)
def test_am_and_pm_apply_to_the_whole_train(form, body):
    found = lines(imported(form("Station,1,3,5\n" + body)))
    assert found == {"1": "A 11:50, B 12:05", "3": "A 15:00, B 15:10", "5": "A 23:55, B 24:05"}


def test_am_and_pm_may_stand_above_the_header_but_not_beside_the_times():
    assert lines(imported(",AM,PM\n" + PLAIN))["3"] == "A 20:00, B 20:10, C 20:20"
    assert "column 5: it is unclear" in refused("Station,1,,3,\nA,7:00,AM,8:00,PM\nB,7:10,AM,8:10,PM\n")


@either_way
@pytest.mark.parametrize("row", ["Matka-aika,0:20,0:20", "Minuutit,20,20", "Journey time,0:25,0:25"])
def test_journey_times_are_no_station(form, row):
    assert lines(imported(form(PLAIN + row))) == DOWN


def test_a_call_after_midnight_is_no_journey_time():
    assert station_ids(imported("Station,1\nA,23:40\nB,0:00\nC,0:20\n")) == ["A", "B", "C"]


@pytest.mark.parametrize(
    "text",
    [
        "Weekdays\n" + PLAIN + "\nSaturdays\n" + PLAIN.replace("1,3", "5,7"),
        PLAIN.replace("\n", "\nDays,12345,67\n", 1),
        turned(PLAIN + "Notes,Sat,Sun"),
    ],
)
def test_several_days_in_one_grid_give_an_urgent_note(text):
    [note] = notes(imported(text), "several_days")
    assert note.urgent
    assert "--sheet" in note.message


def test_a_footnote_is_no_other_day():
    assert not notes(imported("Weekdays\n" + PLAIN + "Not on holidays\n"), "several_days")


@pytest.mark.parametrize(("form", "place"), [(str, "row 2, column 3"), (turned, "row 3")])
def test_words_that_stand_for_more_trains_are_refused(form, place):
    text = form("Station,1,,9\nA,7:00,then every,9:00\nB,7:10,30 minutes,9:10\nC,7:20,until,9:20\n")
    assert f"{place}: 'then every 30 minutes until' stands for" in refused(text)


def test_a_footnote_that_stands_for_more_trains_gives_an_urgent_note():
    assert notes(imported(PLAIN + "and then hourly\n"), "repeats")[0].urgent


@either_way
@pytest.mark.parametrize("first", ["8:00", "Cancelled"])
def test_a_cancelled_train_is_left_out(form, first):
    text = f"Station,101,103\nA,7:00,{first}\nB,7:10,Cancelled\nC,7:20,Cancelled\nD,7:30,Cancelled\n"
    assert list(lines(imported(form(text)))) == ["101"]


def test_faults_in_a_turned_table_name_the_row_of_the_train():
    assert "row 3, column B, train 3: '8:1O'" in refused(turned(PLAIN.replace("8:10", "8:1O")))
    text = "Train,A,B,C\n1,7:00,7:10,7:20\n3,8:00,8:30,8:20\n5,9:00,9:10,9:20\n"
    assert "row 3: train 3" in refused(text, stations="station,km\nA,0\nB,5\nC,9\n")


def test_a_fault_in_the_second_table_names_the_column_of_the_sheet():
    text = "Station,1,,Station,2,,4\nA,7:00,,B,7:30,then,9:30\nB,7:10,,A,7:40,hourly,9:40\n"
    assert "row 2, column 6: 'then hourly'" in refused(text)


def test_tables_of_nameless_trains_may_stand_side_by_side():
    result = imported("Ash,Box,Cam,,Cam,Box,Ash\n06:00,06:05,06:11,,07:00,07:06,07:11\n", network=True)
    assert list(lines(result).values()) == [RUNS[0], "Cam 07:00, Box 07:06, Ash 07:11"]
