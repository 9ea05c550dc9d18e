import pytest

from railqubo.checker.checker import check
from railqubo.problem.loader import load
from railqubo.problem.railway import railway_of
from tests.checker.lines import corridor, kp, line, link, network, network_kp, network_st, st, timed
from tests.problem.edits import GONE, edited, faults_of, try_every_edit

PLATFORMS = [{"tracks": ["1"], "from": ["A"]}, {"tracks": ["2", "3"], "to": ["A"]}]
JUNCTION = network(
    "ABCD",
    "AB BC BD",
    maintenance=[{"start": "01:00", "end": "02:00", "from_station": "A", "to_station": "C", "one_way": True}],
    B={"name": "Bern", "platforms": PLATFORMS, "reoccupy_s": 30},
    D={"through": False, "headway": {"clear_s": 30}},
)
LINKS = [link("turn", "T1", "T2", 300), link("connection", "T1", "F", 60, 900, "B")]
COMMON = {"fixed_trains": [line("F", "D 07:10, B 07:20-07:22, A 07:40")], "links": LINKS, "period_s": 86_400}
KP = network_kp(
    line("T1", "A 07:00, B 07:10-07:12, C 07:30"), line("T2", "C 08:00, A 08:20"), on=JUNCTION, **COMMON
)
WISHES = [
    {"station": "A", "stop": False, "run_s": 540},
    {"station": "B", "min_dwell_s": 60, "earliest_arrival": "07:05", "latest_departure": "07:30"},
    {"station": "C", "due_arrival": "07:25", "late_cost": 2},
]
ST = network_st(
    {"must_stop": ["B"], "calls": WISHES, "priority": 2},
    {"origin": "C", "destination": "A", "departure": "07:30"},
    on=JUNCTION,
    grade={"reverse_run_s": [600, 660, None], "slack_s": 45},
    weights={"travel": 0, "delay": 3},
    **COMMON,
)
CORRIDOR = st({"calls": [{"station": "A"}]}, on=corridor(maintenance=[{"start": "01:00", "end": "02:00"}]))
RING = network("ABCD", "AB BC AD DC", {"km": 5}, B={"name": "Bern"})


@pytest.mark.parametrize(
    ("problem", "pointer", "value", "words"),
    [
        (KP, "/corridor", corridor(), "not both"),
        (KP, "/network/sections/0/from", GONE, '"from" is missing'),
        (KP, "/network/sections/0/from_", "A", 'nearest is "from"'),
        (KP, "/network/sections/0/to", "Z", 'no station "Z"'),
        (KP, "/network/sections/0/to", "A", "to itself"),
        (KP, "/network/sections/2", {"from": "B", "to": "A"}, "Bern (B) and A are already joined"),
        (KP, "/network/sections/0/tracks", 9, "at most 8"),
        (KP, "/network/stations/1/tracks", 2, "not both"),
        (KP, "/network/stations/1/platforms/1/tracks/1", "1", "listed twice"),
        (KP, "/network/stations/1/platforms/0/from/0", "Z", 'no station "Z"'),
        (KP, "/network/stations/1/platforms/1/from_", ["A"], 'nearest is "from"'),
        (KP, "/network/stations/3/headway/clear_s", 0, "no through line"),
        (KP, "/network/maintenance/0/to_station", GONE, "both ends or neither"),
        (KP, "/network/maintenance/0/to_station", "A", "as both"),
        (KP, "/candidates/1/calls/1/station", "C", "twice"),
        (KP, "/fixed_trains/0/calls/2/station", "D", "would visit D twice"),
        (KP, "/candidates/1/calls/1/arrival", "08:00:01", "takes only 1 s"),
        (KP, "/candidates/1", line("T2", "C 08:00, B 08:10-08:12, D 08:30"), "needs a track at Bern (B)"),
        (KP, "/links/0/to", "T3", 'no train "T3"'),
        (KP, "/links/0/to", "T1", "to itself"),
        (KP, "/links/0/kind", "split", '"turn", "connection", "spacing" or "coupled"'),
        (KP, "/links/0/station", "C", 'has no "station"'),
        (KP, "/links/0/min_s", GONE, "is missing"),
        (KP, "/links/0", link("turn", "T1", "F", 0), "T1 ends at C and F starts at D"),
        (KP, "/links/1/min_s", 901, "more than max_s"),
        (KP, "/links/1/max_s", GONE, "With period_s"),
        (KP, "/links/1/station", GONE, "is missing"),
        (KP, "/links/1/station", "C", "not on the route of F"),
        (ST, "/period_s", 0, "more than 0"),
        (ST, "/grades/0/reverse_run_s", [600], '3 in the order of "sections", not 1'),
        (ST, "/grades/0/reverse_run_s/0", 610, "set time_step_s to 10"),
        (ST, "/weights/delay", -1, "at least 0"),
        (ST, "/trains/1/origin", GONE, "is missing"),
        (ST, "/trains/1/destination", "C", "as both"),
        (ST, "/trains/0/priority", 0, "at least"),
        (ST, "/trains/0/must_stop/0", "D", "not between its origin and its destination"),
        (ST, "/trains/0/calls/0/run_s", 570, "set time_step_s to 30"),
        (ST, "/trains/0/calls/1/station", "A", "twice"),
        (ST, "/trains/0/calls/1/stop", False, "also in its must_stop"),
        (ST, "/trains/0/calls/1/min_dwell_s", 901, "900 by the station"),
        (ST, "/trains/0/calls/1/max_dwell_s", 0, "forbids any stop"),
        (ST, "/trains/0/calls/1/earliest_arrival", "07:30:01", "after latest_departure"),
        (ST, "/trains/0/calls/2/due_arrival", "soon", "must be a time"),
        (CORRIDOR, "/corridor/sections", [], "needs a network"),
        (CORRIDOR, "/corridor/headway/clear_s", 60, "needs a network"),
        (CORRIDOR, "/corridor/stations/1/platforms", PLATFORMS, "needs a network"),
        (CORRIDOR, "/corridor/stations/1/reoccupy_s", 60, "needs a network"),
        (CORRIDOR, "/corridor/stations/1/through", False, "needs a network"),
        (CORRIDOR, "/corridor/maintenance/0/one_way", True, "needs a network"),
        (CORRIDOR, "/trains/0/calls/0/stop", False, 'write "network"'),
        (CORRIDOR, "/weights", {"travel": 2}, 'is 0.5. A "network" takes any'),
        (st({}), "/period_s", 3_630, "set time_step_s to 30"),
    ],
)
def test_one_mistake_gives_one_fault_in_its_place(problem, pointer, value, words):
    found = faults_of(edited(problem, {pointer: value}))
    assert list(found) == [pointer]
    assert words in found[pointer]


@pytest.mark.parametrize(
    ("problem", "changes", "pointer", "words"),
    [
        (KP, {"/period_s": 3_600}, "/network/maintenance", "must be 86400"),
        (KP, {"/network": None}, "/corridor", "is missing"),
        (KP, {"/network/sections/2": GONE}, "/fixed_trains/0/calls/1/station", "no sections lead there"),
        (KP, {"/candidates/0/calls/2/stop": False}, "/links/0/from", "at speed"),
        (KP, {"/links/1/from": "T2"}, "/links/1/station", "T2 need not stop at Bern (B)"),
        (KP, {"/network/stations/2/platforms": [{"tracks": ["1"], "to": []}]}, "/links/0", "needs a track"),
        (
            KP,
            {"/fixed_trains": [*KP["fixed_trains"], KP["candidates"][0]], "/candidates/0": GONE},
            "/links/1",
            "both fixed",
        ),
        (ST, {"/trains/0/must_stop": []}, "/links/1/station", "T1 need not stop"),
        (
            ST,
            {"/grades/0/reverse_run_s/1": None},
            "/trains/1/grade",
            "from C to Bern (B), where grade g has no",
        ),
        (ST, {"/trains/0/calls/1/station": "D"}, "/trains/0/calls/2/station", "would visit Bern (B) twice"),
        (CORRIDOR, {"/grades/0/run_s/1": None}, "/trains/0/grade", "from B to C, where grade g has no"),
        (network_st({}, on=RING), {}, "/trains/0/destination", "by A – Bern (B) – C, and by A – D – C"),
        (
            network_kp(),
            {"/network/sections": GONE, "/network/stations/1/km": 99},
            "/network/stations/2/km",
            "any order",
        ),
        (
            network_kp(on=network(maintenance=[{"start": "01:00", "end": "02:00", "one_way": True}])),
            {},
            "/network/maintenance/0/one_way",
            "direction",
        ),
        (
            network_kp(on=network(section={"tracks": 1}, headway={"clear_s": 0}, B={"tracks": 2})),
            {},
            "/network/headway/clear_s",
            "at B",
        ),
    ],
)
def test_a_fault_is_reported_where_it_shows(problem, changes, pointer, words):
    found = faults_of(edited(problem, changes))
    assert list(found) == [pointer]
    assert words in found[pointer]


def test_a_train_turns_once_at_each_end():
    assert list(faults_of(KP | {"links": [LINKS[0]] * 2})) == ["/links/1/from", "/links/1/to"]


@pytest.mark.parametrize(
    "problem",
    [
        KP,
        ST,
        edited(ST, {"/trains/1/destination": "D", "/network/stations/1/km": -5}),
        edited(CORRIDOR, {"/grades/0/run_s/1": None, "/trains/0/destination": "B", "/period_s": 86_400}),
        network_st({"calls": [{"station": "D"}]}, on=RING),
        kp(line("1", "A ~07:00, C ~07:20")),
    ],
)
def test_a_sound_problem_reads_back_as_it_is_written(problem):
    loaded = load(problem)
    for exclude_unset in (False, True):
        again = load(loaded.model_dump(mode="json", exclude_unset=exclude_unset))
        assert again.model_dump() == loaded.model_dump()
    assert check(loaded).valid


@pytest.mark.parametrize(("km", "route"), [(4.999, [0, 1, 2]), (5.001, [0, 3, 2])])
def test_a_route_is_the_shortest_way(km, route):
    problem = load(edited(network_kp(on=RING), {"/network/sections/0/km": km}))
    assert [call.position for call in timed(problem, line("1", "A 07:00, C 07:20"))["1"]] == route


def test_a_section_is_the_route_even_if_another_way_is_shorter():
    problem = edited(network_kp(on=network("ABC", "AB BC AC")), {"/network/sections/2/km": 500})
    assert railway_of(load(problem)).route([0, 2]) == [0, 2]


def test_ways_that_differ_by_a_section_of_no_length_are_equally_short():
    on = edited(network("ABCD", "AB AC BC BD", {"km": 1}), {"/sections/2/km": 0})
    assert "equally short" in faults_of(network_st({"destination": "D"}, on=on))["/trains/0/destination"]


def test_a_platform_group_that_lists_a_distant_station_is_warned_of():
    on = network(C={"platforms": [{"tracks": ["1"], "from": ["A"]}]})
    [warning] = check(load(network_kp(on=on))).warnings
    assert (warning.code, warning.pointer) == ("unused_field", "/network/stations/2/platforms/0")


@pytest.mark.slow
@pytest.mark.parametrize("problem", [KP, ST], ids=["kp", "st"])
def test_any_edit_is_either_checked_or_refused_in_printable_words(problem):
    try_every_edit(problem)
