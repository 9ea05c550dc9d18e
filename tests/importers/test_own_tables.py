"""A table that railqubo wrote lists every pass, so its sections need no guessing."""

from railqubo.importers.formats import Sources, import_files
from tests.importers.sheets import upload

# A fast line leads from A to C, beside a slower one through B. Both go on to D.
ROWS = [
    *(
        "slow,A,07:00,07:00,yes,no",
        "slow,B,07:10,07:10,no,no",
        "slow,C,07:20,07:22,yes,no",
        "slow,D,07:30,07:30,yes,no",
    ),
    *("fast,A,08:00,08:00,yes,no", "fast,C,08:18,08:18,no,no", "fast,D,08:26,08:26,yes,no"),
    *("typed,A,09:00,09:00,yes,no", "typed,D,09:28,09:28,yes,no"),
]


def routes(last_column):
    table = "\n".join([f"train,station,arrival,departure,stop,{last_column}", *ROWS])
    problem = import_files("csv", Sources([upload(table)]), {"network": True}).problem
    return {line["id"]: "".join(call["station"] for call in line["calls"]) for line in problem["candidates"]}


def test_a_train_with_passes_gains_no_station_and_one_typed_in_gets_its_passes():
    found = routes("estimated")
    assert (found["slow"], found["fast"], found["typed"][-2:]) == ("ABCD", "ACD", "CD")


def test_in_any_other_table_a_train_may_have_skipped_stations():
    assert routes("remark")["fast"] == "ABCD"
