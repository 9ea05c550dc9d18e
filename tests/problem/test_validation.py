import numpy as np
import pytest

from railqubo.problem.loader import load
from railqubo.problem.validation.faults import MOST_FAULTS
from tests.checker.lines import corridor, kp, line, st
from tests.problem.edits import GONE, edited, faults_of, try_every_edit

LINE = corridor("ABCDE", maintenance=[{"start": "00:00", "end": "06:00", "to_station": "C"}], B={"tracks": 1})
FIXED = [line("F", "A 09:00, B 09:10")]
KP = kp(line("1", "A 07:00, B ~07:10, C 07:20-07:22, E 07:40", shifts_s=[0, 60]), fixed=FIXED) | {
    "corridor": LINE
}
ST = st({"destination": "D", "must_stop": ["B"], "may_stop": ["C"]}, {}, on=LINE, fixed_trains=FIXED)
ST |= {
    "weights": {"travel": 0.5},
    "solver": {"sa": {"initial_temperature": 1}},
    "warm_start": {"trains": FIXED},
}
QUBO = {"model": "qubo", "size": 3, "terms": [[0, 0, -1], [0, 2, 4]]}


@pytest.mark.parametrize(
    ("problem", "pointer", "value", "words"),
    [
        (KP, "/model", "KP", 'those of "kp"'),
        (KP, "/model", GONE, "is missing"),
        (KP, "/corridor", GONE, "is missing"),
        (KP, "/corridor/maintenence", [], 'nearest is "maintenance"'),
        (KP, "/corridor/stations/1/Tracks ", 1, 'nearest is "tracks"'),
        (KP, "/corridor/stations/1/tracks", True, "a whole number, not true"),
        (KP, "/corridor/stations/1/km", float("nan"), "finite number, not NaN"),
        (KP, "/corridor/stations/1/km", 400, "km of B, 400, is out of order"),
        (KP, "/corridor/stations/0/km", 400, "km of A"),
        (KP, "/corridor/stations/4/km", -1, "km of E"),
        (KP, "/corridor/stations/2/km", 40, "after B (km 40) and before D (km 120)"),
        (KP, "/corridor/stations/3/id", "A", "duplicate"),
        (KP, "/corridor/stations/0/id", 1, "text in double quotes"),
        (KP, "/corridor/headway/arrival_s", "180", "without quotes"),
        (KP, "/corridor/headway/arrival_s", 180.5, "whole number of seconds"),
        (KP, "/corridor/headway/arrival_s", 0, "more than 0"),
        (KP, "/corridor/maintenance/0/to_station", "A", "must come after"),
        (KP, "/corridor/maintenance/0/from_station", "Z", 'no station "Z"'),
        (KP, "/corridor/maintenance/0/end", "6 am", "must be a time"),
        (KP, "/candidates/0/id", "a\0b", r'control character or a broken one: "a\u0000b"'),
        (KP, "/candidates/0/id", "a\n", "control character"),
        (KP, "/candidates/0/id", "a\ud800", r"\ud800"),
        (KP, "/candidates/0/id", "", "must not be empty"),
        (KP, "/candidates/0/weight", 0, "at least 1e-12"),
        (KP, "/candidates/0/shifts_s", [], "must not be empty"),
        (KP, "/candidates/0/calls", [{"station": "A", "departure": "07:00"}], "at least 2"),
        (KP, "/candidates/0/calls/1", {"station": "B"}, "has no time at B"),
        (KP, "/candidates/0/calls/1/station", "b ", 'Did you mean "B"?'),
        (KP, "/candidates/0/calls/2/station", "A", "against the running order"),
        (KP, "/candidates/0/calls/2/station", "B", "twice"),
        (KP, "/candidates/0/calls/2/arrival", "07:09", "run backwards"),
        (KP, "/candidates/0/calls/2/arrival", "07:10", "takes no time"),
        (KP, "/candidates/0/calls/3/arrival", "07:22:01", "takes only 1 s"),
        (KP, "/candidates/0/calls/2/arrival", "07:60", "must be a time"),
        (KP, "/candidates/0/calls/2/departure", "07:19", "before it arrives"),
        (KP, "/candidates/0/calls/2/stop", False, "yet stands there"),
        (KP, "/candidates/0/calls/2/stop", 0, "true or false"),
        (KP, "/fixed_trains/0/id", "1", "the train at /candidates/0"),
        (ST, "/fixed_trains/0/id", "T2", "the train at /trains/1"),
        (ST, "/corridor/stations/1/min_dwell_s", 901, "900 by default"),
        (ST, "/corridor/stations/1/max_dwell_s", 60, "120 by default"),
        (ST, "/grades/0/run_s", [600], "4 for these 5 stations, not 1"),
        (ST, "/grades/0/run_s/2", 630, "set time_step_s to 30"),
        (ST, "/grades/0/stop_extra_s", 80, "set time_step_s to 20"),
        (ST, "/trains/0/grade", "h", 'no grade "h". There are: "g".'),
        (ST, "/trains/0/destination", "A", "must come after"),
        (ST, "/trains/1/origin", "E", "must come after"),
        (ST, "/trains/1/departure", "999:50", "after 999:59:59"),
        (ST, "/trains/0/must_stop/0", "E", "not between its origin and its destination"),
        (ST, "/trains/0/may_stop/0", "Z", 'no station "Z"'),
        (ST, "/weights", {"travel": 0.7}, 'add "delay": 0.3'),
        (ST, "/weights", {"travel": 0.7, "delay": 0.7}, "sum to 1"),
        (ST, "/warm_start", {}, "exactly one"),
        (ST, "/warm_start", {"job_id": "j", "trains": []}, "exactly one"),
        (ST, "/solver/name", "qaoa", '"cim" or "milp"'),
        (ST, "/solver/sa/min_temperature", 2, "above initial_temperature"),
        (QUBO, "/terms/1/1", 3, "from 0 to 2"),
        (QUBO, "/terms/1/0", -1, "at least 0"),
        (QUBO, "/terms/1/2", True, "value of a term must be a number"),
        (QUBO, "/terms/1", [0, 1], "two indices and a value"),
    ],
)
def test_one_mistake_gives_one_fault_in_its_place(problem, pointer, value, words):
    found = faults_of(edited(problem, {pointer: value}))
    assert list(found) == [pointer]
    assert words in found[pointer]


def test_faults_of_form_and_of_meaning_are_reported_together():
    changes = {
        "/model": "knapsack",
        "/corridor/headway/pass_than_pass_s": 100,
        "/corridor/stations/3/km": 10,
        "/candidates/0/weight": float("inf"),
        "/candidates/0/calls/1/stops": False,
        "/candidates/0/calls/1/station": "Z",
        "/candidates/0/calls/2/departure": "soon",
        "/candidates/0/calls/3/arrival": "07:15",
        "/fixed_trains/0/id": "1",
    }
    assert faults_of(edited(KP, changes)).keys() == changes.keys()


def test_a_misspelt_field_is_not_also_reported_as_missing():
    changes = {"/corridor/headway/arival_s": 180, "/corridor/headway/arrival_s": GONE}
    assert list(faults_of(edited(KP, changes))) == ["/corridor/headway/arival_s"]


def test_a_time_that_wraps_at_midnight_gets_its_right_spelling():
    assert "write 24:10" in faults_of(kp(line("1", "A 23:50, B 00:10")))["/candidates/0/calls/1/arrival"]


@pytest.mark.parametrize(
    ("problem", "changes"),
    [
        (KP, {"/corridor/headway/arrival_s": 180.0, "/candidates/0/shifts_s": (0.0, np.int64(60))}),
        (QUBO, {"/size": 3.0, "/terms/1": [0.0, 2.0, np.float32(4)]}),
    ],
)
def test_whole_numbers_may_be_written_as_decimals(problem, changes):
    assert load(edited(problem, changes)).model_dump_json() == load(problem).model_dump_json()


@pytest.mark.parametrize(
    "changes",
    [
        {f"/corridor/stations/{at}/km": -at for at in range(5)},
        {"/corridor/stations/2/km": GONE},
        {"/corridor/stations/2/max_dwell_s": 0},
        {"/warm_start/trains": [line("old", "Z 08:00, A 07:00")]},
        {"/weights": {"travel": 0.1, "delay": 0.9}},
        {"/trains/0/departure": "7:05:01", "/trains/0/may_stop": ["E"]},
    ],
)
def test_what_is_unusual_but_sound_is_read(changes):
    problem = edited(ST, changes)
    assert load(problem).model_dump(mode="json", exclude_unset=True) == problem


def test_a_flood_of_faults_is_cut_short():
    found = faults_of(QUBO | {"terms": [["x", 0, 1]] * 100_000})
    assert len(found) == MOST_FAULTS + 1
    assert "more faults" in found[""]


@pytest.mark.parametrize("problem", [KP, ST, QUBO], ids=["kp", "st", "qubo"])
def test_any_edit_is_either_checked_or_refused_in_printable_words(problem):
    try_every_edit(problem)
