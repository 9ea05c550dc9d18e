"""Fleets and links that may be missed: what the solvers save, what they lack, and what re-planning swaps."""

import io
import itertools
import zipfile

import pytest

from railqubo import InputError, Limits, check, compare, edit, fleet, load, simulate, solve
from railqubo.checker.checker import Checker
from railqubo.edits.editor import Editor
from railqubo.exchange.compiler import compile_qubo
from railqubo.exporters.formats import ExportOptions, export
from railqubo.problem.fleets import Rotation
from railqubo.problem.railway import railway_of
from railqubo.st.methods.peak_period.problem import peak_problem
from tests.checker.lines import line
from tests.st.operations import brute_force, random_operations, service, shuttle, train, valid_timetables
from tests.st.test_services import faults_of

SOLVERS = ["auto", "sa", "cim", "milp"]


def worked(*trains, turn_s=300, problem=None, **own):
    """Trains of 20 minutes from A to C, each given as `name way departure`."""
    requests = [train(*text.split(), fleet="emu", may_stop=[]) for text in trains]
    return shuttle(
        trains=requests, fleets=[{"id": "emu", "turn_s": turn_s, "cost": 100, **own}], **(problem or {})
    )


def rotations_of(solution):
    return [rotation.trains for rotation in solution.rotations]


@pytest.mark.parametrize("seed", range(1, 17))
def test_every_solver_agrees_with_brute_force(seed):
    problem = random_operations(seed)
    least = brute_force(problem)
    for solver in ("milp", "sa", "cim"):
        solution = solve(
            problem, solver, seed=1, threads=1, time_limit_s=0.3 if least is None else 20, target=least
        )
        assert solution.objective == pytest.approx(least), solver
        assert least is None or solution.bound <= least + 1e-6
    assert solve(problem, "milp", seed=1).status == ("infeasible" if least is None else "optimal")


@pytest.mark.parametrize("seed", range(1, 13))
def test_no_rotations_are_better_than_those_that_the_checker_derives(seed):
    problem = random_operations(seed)
    checker, fleets = Checker(problem), {own.id: own.fleet for own in [*problem.trains, *problem.services]}
    for objective, trains in itertools.islice(valid_timetables(problem), 0, 30, 10):
        fleet_of = {own.id: fleets.get(own.id) or fleets.get(own.id[0]) for own in trains}
        names, costs = [name for name in fleet_of if fleet_of[name]], []
        for order, cuts in itertools.product(
            itertools.permutations(names), range(2 ** max(len(names) - 1, 0))
        ):
            ends = [0, *(at + 1 for at in range(len(names) - 1) if cuts >> at & 1), len(names)]
            given = [
                Rotation(fleet=fleet_of[order[a]], trains=list(order[a:b]))
                for a, b in itertools.pairwise(ends)
                if b > a
            ]
            if (report := checker.check(trains, given)).valid:
                costs.append(report.objective)
        assert min(costs) == pytest.approx(objective)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("cost", "sets", "delay_s"), [(100, 1, 600), (4, 2, 0)])
def test_a_train_leaves_later_if_that_saves_a_set_that_costs_more(solver, cost, sets, delay_s):
    solution = solve(load(worked("out AC 06:00", "back CA 06:15", cost=cost)), solver, seed=1, time_limit_s=2)
    assert (solution.totals.sets, solution.totals.delay_s) == (sets, delay_s)
    assert solution.objective == 20 + delay_s / 120 + cost * sets


def test_a_station_has_its_own_turn_and_a_period_counts_the_laps_of_a_cycle():
    hourly = worked("out AC 06:00", "back CA 06:30", problem={"period_s": 3_600, "max_delay_s": 0})
    assert solve(load(hourly), seed=1).totals.sets == 1
    hourly["network"]["stations"][2]["turn_s"] = 660
    assert solve(load(hourly), seed=1).rotations == [Rotation(fleet="emu", trains=["out", "back"], sets=2)]


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_empty_run_is_made_only_where_it_is_needed(solver):
    problem = worked("one AC 06:00", "two AC 07:00", balanced=True)
    problem["grades"].append({"id": "empty", "run_s": [600, 600], "passenger": False})
    problem["trains"] += [
        train(f"E{time}", "CA", time, grade="empty", fleet="emu", drop_cost=0) for time in ("06:25", "07:30")
    ]
    problem["trains"].append(train("spare", "BA", "06:30", grade="empty", fleet="emu", drop_cost=0))
    assert rotations_of(solve(load(problem), solver, seed=1, time_limit_s=2)) == [
        ["one", "E06:25", "two", "E07:30"]
    ]


@pytest.mark.parametrize("limit", [{"sets": 1}, {"start": {"A": 1}}])
def test_a_fleet_that_is_too_small_names_the_train_and_the_empty_run_that_would_mend_it(limit):
    solution = solve(load(worked("one AC 06:00", "two AC 08:00", **limit)), seed=1)
    assert (solution.status, solution.objective, rotations_of(solution)) == ("infeasible", None, [["one"]])
    (out,), (run,) = solution.unscheduled, solution.empty_runs
    assert (out.id, out.rule, out.station, out.time) == ("two", "fleet", "A", "08:00")
    assert (run.origin, run.destination, run.leave_by) == ("C", "A", "07:35")
    mended = worked("one AC 06:00", "two AC 08:00", f"empty CA {run.leave_by}", **limit)
    assert solve(load(mended), seed=1).status == "optimal"


def test_a_fleet_out_of_balance_names_the_stations_and_the_empty_run():
    solution = solve(load(worked("one AC 06:00", balanced=True)), seed=1)
    assert solution.status == "infeasible"
    assert [run.message for run in solution.empty_runs] == ["Run 1 set empty from C to A."]
    assert any(
        "at C with 1 set more" in notice.message and "06:20" in notice.message for notice in solution.warnings
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_train_is_left_out_so_that_the_sets_end_where_they_must(solver):
    problem = worked("out AC 06:00", "back CA 07:00", start={"A": 1}, end={"C": 1})
    problem["trains"][1]["drop_cost"] = 500
    solution = solve(load(problem), solver, seed=1)
    assert (rotations_of(solution), solution.objective is None) == ([["out"]], False)


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"end": {"A": 1}}, 'needs "start"'),
        ({"start": {"A": 1}, "end": {"C": 2}}, "ends it with 2 sets"),
        ({"start": {"A": 1}, "end": {"B": 1}}, "begins or ends at B"),
    ],
)
def test_an_end_that_no_timetable_could_have_is_refused(own, words):
    with pytest.raises(InputError, match=words):
        load(worked("out AC 06:00", **own))


def test_stabling_holds_a_train_back_until_a_set_has_left():
    trains = "a AC 06:00", "b AC 06:10", "c CA 06:40", "d CA 07:30"
    problem = load(worked(*trains, problem={"C": {"stabling": 1}}))
    assert solve(problem, seed=1).totals.delay_s == 600
    early = solve(load(worked(*trains)), seed=1).trains
    (fault,) = check(problem, early).violations
    assert (fault.rule, fault.station, fault.time, fault.actual) == ("stabling", "C", "06:30", 2)
    (notice,) = fleet(load(worked(*trains, problem={"C": {"tracks": 1}})), early).warnings
    assert notice.code == "sets_pile_up"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([["out", "back"]], "needs 5 min to turn"),
        ([["out"]], "named 0 times"),
        ([["out"], ["back", "other"]], "no train of a fleet that runs"),
    ],
)
def test_the_checker_judges_the_rotations_that_it_is_given(given, words):
    problem = load(worked("out AC 06:00", "back CA 06:22"))
    trains = [line("out", "A 06:00, B ~06:10, C 06:20"), line("back", "C 06:22, B ~06:32, A 06:42")]
    assert check(problem, trains).objective == 220
    (fault,) = check(problem, trains, rotations=[{"fleet": "emu", "trains": own} for own in given]).violations
    assert fault.rule == "fleet"
    assert words in fault.message


def test_a_fault_in_a_fleet_points_at_it():
    assert list(faults_of(worked("a AC 06:00", start={"Z": 1}))) == ["/fleets/0/start/Z"]
    assert list(faults_of(worked("a AC 06:00", start={"A": -1}))) == ["/fleets/0/start"]
    assert list(faults_of(worked("a AC 06:00", start={}, problem={"period_s": 3_600}))) == ["/fleets/0/start"]
    two = worked(
        "a AC 06:00", "b CA 07:00", problem={"links": [{"kind": "turn", "from": "a", "to": "b", "min_s": 0}]}
    )
    two["fleets"].append({"id": "dmu", "turn_s": 0})
    two["trains"][1]["fleet"] = "dmu"
    assert "cannot turn into" in faults_of(two)["/links/0"]


@pytest.mark.parametrize(
    ("problem", "pointer"),
    [
        (worked("a AC 06:00"), "/fleets"),
        (shuttle(services=[service("S", "AC", "06:00", "07:00", 3_600)]), "/services"),
    ],
)
def test_the_whole_qubo_refuses_what_it_cannot_hold(problem, pointer):
    with pytest.raises(InputError, match="cannot hold") as caught:
        compile_qubo(load(problem))
    assert caught.value.faults[0].pointer == pointer


DAY = "a AC 06:00", "b AC 06:10", "c CA 06:40", "d CA 07:10"
# The second has no room for the time grid, as a large day in seconds has none.
WITH_AND_WITHOUT_GRID = pytest.mark.parametrize("limits", [Limits(), Limits(table_cells=100)])


@WITH_AND_WITHOUT_GRID
def test_replanning_swaps_sets_to_contain_a_delay_and_lists_the_swaps(limits):
    problem = load(worked(*DAY))
    before = solve(problem, seed=1)
    assert rotations_of(before) == [["a", "c"], ["b", "d"]]
    after = solve(
        edit(problem, before, [{"kind": "delay", "train": "a", "by_s": 1_800}]), seed=1, limits=limits
    )
    assert [change.id for change in after.changes] == ["a"]
    assert [(swap.train, swap.before, swap.now) for swap in after.swaps] == [("c", "a", "b"), ("d", "b", "a")]


@WITH_AND_WITHOUT_GRID
def test_a_train_waits_for_its_set_if_no_other_is_there(limits):
    problem = load(worked("a AC 06:00", "c CA 06:30", "e AC 07:00"))
    late = edit(problem, solve(problem, seed=1), [{"kind": "delay", "train": "a", "by_s": 900}])
    assert [own.calls[0].departure for own in solve(late, seed=1, limits=limits).trains] == [
        "06:15",
        "06:40",
        "07:05",
    ]


@pytest.mark.parametrize("limits", [Limits(), Limits(table_cells=1)])
def test_a_fleet_lengthens_a_linked_turn_however_little_time_there_is(limits):
    trains = [train("out", "AC", "06:00", may_stop=[]), train("back", "CA", "06:25", may_stop=[])]
    turn = {"kind": "turn", "from": "out", "to": "back", "min_s": 300}
    problem = load(shuttle(trains=trains, links=[turn]))
    slower = edit(problem, solve(problem), [{"kind": "fleet", "turn_s": 600}])
    solution = solve(slower, time_limit_s=0.001, limits=limits)
    assert (solution.objective, solution.trains[1].calls[0].departure) == (5, "06:30")


def test_of_equal_plans_replanning_keeps_the_old_rotations():
    problem = load(worked(*DAY))
    crossed = [{"fleet": "emu", "trains": list(own)} for own in ("ad", "bc")]
    answer = {"trains": solve(problem, seed=1).trains, "rotations": crossed}
    after = solve(edit(problem, answer, [{"kind": "delay", "train": "d", "by_s": 60}]), seed=1)
    assert (rotations_of(after), after.swaps) == ([["a", "d"], ["b", "c"]], [])


def test_a_kept_day_gets_the_sets_that_it_needs_where_they_stand():
    problem = load(shuttle(trains=[train(*text.split()) for text in DAY]))
    plan = solve(problem, seed=1)
    kept = edit(problem, plan, [{"kind": "fleet", "turn_s": 1_500}])
    assert [(own.start, own.cost) for own in kept.fleets] == [({"A": 2, "C": 1}, 0)]
    again = solve(kept, seed=1)
    assert (again.objective, again.changes, again.totals.sets) == (0, [], 3)


def test_removing_a_train_warns_of_the_train_that_it_leaves_without_a_set():
    problem = load(worked("a AC 06:00", "c CA 07:00"))
    (notice,) = Editor(problem, solve(problem, seed=1), [{"kind": "remove", "train": "a"}], Limits()).warnings
    assert notice.message.startswith("c has no train set at C at 07:00")


def test_a_repeating_hour_rolls_out_into_a_day_with_its_links_and_sets():
    links = [{"kind": "turn", "from": "REr-0600", "to": "RE-0600", "min_s": 300}]
    hourly = service("RE", "AC", "06:00", "06:00", 3_600, both_ways=True, fleet="emu")
    problem = load(
        shuttle(services=[hourly], fleets=[{"id": "emu", "turn_s": 300}], links=links, period_s=3_600)
    )
    hour = solve(problem, seed=1)
    day = edit(problem, hour, [{"kind": "roll_out", "start": "05:00", "end": "08:00"}])
    assert [own.id for own in day.trains] == [f"{name}-0{at}00" for name in ("RE", "REr") for at in "567"]
    assert (day.period_s, len(day.links)) == (None, 2)
    solution = solve(day, seed=1)
    assert (solution.objective, solution.changes, solution.totals.sets) == (0, [], hour.totals.sets)
    with pytest.raises(InputError, match="a day already"):
        edit(day, solution, [{"kind": "roll_out", "start": "05:00", "end": "08:00"}])


def test_rotations_feed_the_simulation_the_comparison_and_gtfs():
    given = worked("out AC 06:00", "back CA 06:25")
    for at, station in enumerate(given["network"]["stations"]):
        station |= {"lat": 50 + at / 10, "lon": 8}
    problem = load(given)
    solution, apart = solve(problem, seed=1), load(given | {"fleets": [given["fleets"][0] | {"turn_s": 600}]})
    assert simulate(problem, solution).knock_on_s > 5 > simulate(apart, solution.trains).knock_on_s == 0
    compared = compare((problem, solution), (apart, solution.trains))
    assert (compared.a.sets, compared.b.sets, fleet(problem, solution).sets) == (1, 2, 1)
    agency = {
        "agency_name": "Rail",
        "agency_url": "https://example.org",
        "timezone": "UTC",
        "start_date": "2027-01-04",
    }
    trips = zipfile.ZipFile(io.BytesIO(export(problem, solution, ".zip", ExportOptions(**agency)))).read(
        "trips.txt"
    )
    assert [row.rsplit(",", 1)[1] for row in trips.decode().splitlines()] == ["block_id", "out", "out"]


@WITH_AND_WITHOUT_GRID
@pytest.mark.parametrize(("late_s", "leaves", "missed"), [(300, "06:28", 0), (1_500, "06:25", 1)])
def test_a_connection_is_given_up_when_waiting_costs_more(limits, late_s, leaves, missed):
    problem = load(shuttle(trains=[train("feeder", "AC", "06:00"), train("main", "CA", "06:25")]))
    edits = [
        {"kind": "link", "from": "feeder", "to": "main", "station": "C", "min_s": 180, "miss_cost": 10},
        {"kind": "delay", "train": "feeder", "by_s": late_s},
    ]
    solution = solve(edit(problem, solve(problem, seed=1), edits), seed=1, limits=limits)
    assert (solution.trains[1].calls[0].departure, len(solution.missed_links)) == (leaves, missed)
    assert solution.objective == late_s / 60 + (10 if missed else 3)


def test_a_turn_cannot_be_missed():
    links = [{"kind": "turn", "from": "a", "to": "b", "min_s": 0, "miss_cost": 1}]
    assert list(faults_of(worked("a AC 06:00", "b CA 07:00", problem={"links": links}))) == [
        "/links/0/miss_cost"
    ]


def test_a_change_names_the_set_or_the_connection_that_the_train_waits_for():
    problem = load(worked("a AC 06:00", "c CA 06:30"))
    late = [{"kind": "delay", "train": "a", "by_s": 900}]
    changes = {own.id: own for own in solve(edit(problem, solve(problem, seed=1), late), seed=1).changes}
    assert (changes["c"].cause, changes["c"].rule, changes["c"].trains) == ("train", "fleet", ["a"])
    link = {"kind": "connection", "from": "a", "to": "c", "station": "C", "min_s": 0, "miss_cost": 99}
    problem = load(shuttle(trains=[train("a", "AC", "06:00"), train("c", "CA", "06:30")], links=[link]))
    changes = {own.id: own for own in solve(edit(problem, solve(problem, seed=1), late), seed=1).changes}
    assert (changes["c"].cause, changes["c"].rule) == ("train", "link")


def test_an_empty_run_that_is_not_needed_stays_out_of_a_kept_day():
    problem = worked("a AC 06:00", "c CA 06:30")
    problem["trains"] += [
        train(f"E{way}", way, time, fleet="emu", drop_cost=0)
        for way, time in (("AC", "08:00"), ("CA", "09:00"))
    ]
    problem = load(problem)
    late = edit(problem, solve(problem, seed=1), [{"kind": "delay", "train": "a", "by_s": 900}])
    for limits in (Limits(), Limits(table_cells=100)):
        assert [own.id for own in solve(late, seed=1, limits=limits).trains] == ["a", "c"]


def test_a_small_fleet_runs_as_many_optional_trains_as_it_can_and_says_why_not_more():
    services = [
        service("M", "AC", "06:00", "13:30", 1_800, both_ways=True, fleet="emu", drop_cost=500, max_delay_s=0)
    ]
    solution = solve(
        load(shuttle(services=services, fleets=[{"id": "emu", "turn_s": 300, "sets": 1}])),
        seed=2,
        time_limit_s=3,
    )
    assert (solution.totals.sets, len(solution.trains)) == (1, 16)
    assert {own.rule for own in solution.unscheduled} == {"fleet"}


def test_the_fleet_edit_keeps_fleets_apart_and_gives_freight_none():
    problem = worked("a AC 06:00")
    problem["grades"].append({"id": "goods", "run_s": [900, 900], "passenger": False})
    problem["trains"] += [train("b", "CA", "07:00"), train("F", "AC", "08:00", grade="goods")]
    problem = load(problem)
    kept = edit(problem, solve(problem, seed=1), [{"kind": "fleet", "turn_s": 60}])
    assert [own.fleet for own in kept.trains] == ["emu", "all", None]
    assert {own.id: own.start for own in kept.fleets} == {"all": {"C": 1}, "emu": {"A": 1}}


def test_a_fleet_that_no_train_uses_gets_a_warning():
    problem = shuttle(trains=[train("a", "AC", "06:00")], fleets=[{"id": "emu", "turn_s": 0}])
    assert [notice.pointer for notice in check(load(problem)).warnings] == ["/fleets/0"]


def test_the_busiest_period_is_laid_over_a_day_of_services():
    times = [
        {"from": "06:00", "until": "08:00", "every_s": 1_800},
        {"from": "09:00", "until": "21:00", "every_s": 3_600},
    ]
    line_to = {
        end: service(end, f"A{end}", "", "", 0, both_ways=True, fleet="emu") | {"times": times}
        for end in "BC"
    }
    problem = load(shuttle(services=list(line_to.values()), fleets=[{"id": "emu", "turn_s": 300}]))
    solution = solve(problem, seed=1, time_limit_s=3)
    # In the peak the trains and their turns take 2 × (25 + 25 + 15 + 15) minutes an hour.
    assert solution.totals.sets == 3
    assert "peak_period" in solution.solver.seconds.phases
    peak = peak_problem(problem, railway_of(problem))
    assert (peak.period_s, [own.priority for own in peak.services]) == (1_800, [18, 18])


def test_a_fleet_with_less_time_than_its_trains_need_is_proved_too_small():
    services = [service("M", "AC", "06:00", "20:00", 1_200, both_ways=True, fleet="emu")]
    problem = load(shuttle(services=services, fleets=[{"id": "emu", "turn_s": 300, "sets": 2}]))
    assert solve(problem, seed=1).status == "infeasible"
