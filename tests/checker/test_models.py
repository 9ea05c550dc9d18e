import pytest

from railqubo.checker.checker import Checker, check
from railqubo.errors import InputError
from railqubo.problem import KpProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load
from tests.checker.lines import broken, corridor, judge, kp, line, st

OFFERED = line("1", "A 07:00, B ~07:13, C 07:20", weight=2.5, shifts_s=[0, 60])
DIRECT = line("T1", "A 07:00, B ~07:11, C 07:22")
STOPPING = line("T1", "A 07:00, B 07:12-07:14, C 07:26")
QUBO = {"model": "qubo", "size": 3, "terms": [[0, 0, -1], [0, 2, 4], [2, 0, 0.5]], "offset": 10}


@pytest.mark.parametrize(
    "text", ["A 07:00, B ~07:13, C 07:20", "A 07:01, B ~07:14, C 07:21", "A 07:01, C 07:21"]
)
def test_a_candidate_matches_when_shifted_and_without_its_passes(text):
    report = judge(kp(OFFERED), line("1", text))
    assert (report.valid, report.objective) == (True, 2.5)


@pytest.mark.parametrize(
    ("text", "station"),
    [
        ("A 07:02, B ~07:15, C 07:22", "A"),
        ("A 07:00, B ~07:12, C 07:20", "B"),
        ("A 07:00, B 07:13, C 07:20", "B"),
        ("A 07:00, B 07:13", "B"),
        ("B 07:13, C 07:20", "B"),
    ],
)
def test_a_changed_line_is_not_the_candidate(text, station):
    assert broken(kp(OFFERED), line("1", text)) == [("candidate", station, "1")]


def test_a_stop_cannot_be_left_out_like_a_pass():
    assert broken(kp(STOPPING), line("T1", "A 07:00, C 07:26")) == [("candidate", "B", "T1")]


def test_estimated_passes_take_part_in_the_rules_and_are_announced():
    report = judge(kp(line("1", "A 07:00, C 07:20"), line("2", "B 07:10, C 07:30")))
    assert [(v.rule, v.station) for v in report.violations] == [("departure_headway", "B")]
    assert [(w.code, w.pointer) for w in report.warnings] == [("estimated_times", "/candidates")]


def test_one_candidate_of_a_group_runs():
    first, second = line("1", "A 07:00, B 07:10"), line("2", "A 08:00, B 08:10")
    problem = kp(first | {"group": "x"}, second | {"group": "x"})
    assert judge(problem, second).valid
    assert broken(problem, first, second) == broken(problem) == [("group", None, "1", "2")]


def test_an_empty_timetable_is_not_the_same_as_none():
    problem = load(kp(OFFERED, OFFERED | {"id": "2"}))
    assert (check(problem, []).valid, check(problem, []).objective) == (True, 0)
    assert (check(problem).valid, check(problem).objective) == (False, 5)


def test_unknown_repeated_and_fixed_trains_are_refused():
    fixed, stranger = line("F", "A 09:00, B 09:10"), line("X", "A 10:00, C 10:20")
    assert broken(kp(DIRECT, fixed=[fixed]), DIRECT, DIRECT, fixed, stranger) == [
        ("duplicate_train", None, "T1"),
        ("unknown_train", None, "F"),
        ("unknown_train", None, "X"),
    ]


@pytest.mark.parametrize(
    "text", ["A 07:00, Z 07:22", "C 07:00, A 07:22", "A 07:00, C 06:00", "A 07:00, B 07:12-07:10, C 07:22"]
)
def test_a_malformed_train_from_a_solver_is_a_violation(text):
    report = Checker(load(st({}))).check([TimetabledTrain(**line("T1", text))])
    assert [v.rule for v in report.violations] == ["route"]


def test_kp_warns_of_fields_that_only_st_uses():
    report = judge(kp(OFFERED, B={"min_service": 5, "min_dwell_s": 1_000}))
    assert report.valid
    assert [(w.code, w.pointer) for w in report.warnings] == [
        ("unused_field", "/corridor/stations/1/min_dwell_s"),
        ("unused_field", "/corridor/stations/1/min_service"),
    ]


def test_a_problem_built_from_the_classes_is_validated():
    with pytest.raises(InputError, match='no station "Z"'):
        check(KpProblem.model_validate(kp(line("1", "A 07:00, Z 07:20"))))


def test_the_st_objective_sums_travel_stops_delay_and_drop_costs():
    problem = st({"departure": "06:55"}, {"drop_cost": 100}, weights={"travel": 0.75, "delay": 0.25})
    report = judge(problem, STOPPING)
    assert (report.valid, report.objective) == (True, 0.75 * (26 + 1) + 0.25 * 5 + 100)


def test_st_passes_left_out_follow_from_the_running_times():
    assert judge(st({}), line("T1", "A 07:00, C 07:22")).valid
    assert broken(st({}), line("T1", "A 07:00, C 07:23")) == [("run_time", "B", "T1")]
    assert not judge(st({}), line("T1", "A 07:00, C 07:05")).valid


def at_b(**fields):
    return corridor(B=fields)


@pytest.mark.parametrize(
    ("problem", "train", "expected"),
    [
        (st({}, {}), DIRECT, ("missing_train", None, None, None)),
        (st({"origin": "B"}), DIRECT, ("route", "A", None, None)),
        (st({}), line("T1", "A 07:00, B ~07:11, C 07:21"), ("run_time", "B", 660, 600)),
        (st({}), line("T1", "A 07:00, B ~07:12, C 07:23"), ("run_time", "A", 660, 720)),
        (st({}), line("T1", "A 07:00:30, B ~07:11:30, C 07:22:30"), ("time_step", "A", None, None)),
        (st({"departure": "07:00:01"}), DIRECT, ("departure_window", "A", 0, -1)),
        (st({"departure": "06:29:59"}), DIRECT, ("departure_window", "A", 1_800, 1_801)),
        (st({"departure": "06:59", "max_delay_s": 0}), DIRECT, ("departure_window", "A", 0, 60)),
        (st({}, on=at_b(min_dwell_s=121)), STOPPING, ("dwell", "B", 121, 120)),
        (st({}, on=at_b(min_dwell_s=0, max_dwell_s=119)), STOPPING, ("dwell", "B", 119, 120)),
        (st({}, on=at_b(max_dwell_s=0)), STOPPING, ("dwell", "B", 0, 120)),
        (st({}), line("T1", "A 07:00, B ~07:11-07:12, C 07:23"), ("dwell", "B", 0, 60)),
        (st({"must_stop": ["B"]}), DIRECT, ("stop_pattern", "B", None, None)),
        (st({"may_stop": []}), STOPPING, ("stop_pattern", "B", None, None)),
        (st({}, grade={"min_stops": 1}), DIRECT, ("stop_count", None, 1, 0)),
        (st({}, grade={"max_stops": 0}), STOPPING, ("stop_count", None, 0, 1)),
        (st({}, on=at_b(min_service=1)), DIRECT, ("service_frequency", "B", 1, 0)),
        (st({}, on=at_b(tracks=0)), STOPPING, ("tracks", "B", 0, 1)),
    ],
)
def test_each_st_rule_is_checked(problem, train, expected):
    assert [(v.rule, v.station, v.required, v.actual) for v in judge(problem, train).violations] == [expected]


@pytest.mark.parametrize(
    "problem",
    [
        st({"departure": "06:30"}),
        st({}, on=at_b(min_dwell_s=120, max_dwell_s=120)),
        st({"must_stop": ["A", "B", "C"], "may_stop": []}, grade={"min_stops": 1, "max_stops": 1}),
        st({}, on=at_b(min_service=2), fixed_trains=[line("F", "A 09:00, B 09:10")]),
    ],
)
def test_st_limits_include_their_ends(problem):
    assert judge(problem, STOPPING).violations == []


def test_a_qubo_objective_adds_mirrored_terms_and_the_offset():
    assert check(load(QUBO), bits=[1, 0, 1]).objective == 13.5
    assert check(load(QUBO)).objective is None


@pytest.mark.parametrize(
    ("problem", "answer", "pointer"),
    [
        (QUBO, {"bits": [1, 0]}, "/bits"),
        (QUBO, {"bits": [1, -1, 0]}, "/bits/1"),
        (QUBO, {"trains": []}, "/trains"),
        (st({}), {"bits": [1]}, "/bits"),
    ],
)
def test_an_answer_of_the_wrong_form_is_an_input_error(problem, answer, pointer):
    with pytest.raises(InputError) as raised:
        check(load(problem), **answer)
    assert [fault.pointer for fault in raised.value.faults] == [pointer]
