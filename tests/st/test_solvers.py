import pytest

from examples.corridors import Line, st_problem
from railqubo import check, load, solve
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.st.methods.bound.relaxation import Relaxation
from railqubo.st.warm_start import warm_start
from tests.random_problems import random_st
from tests.sketches import corridor, ids, line, st, train, with_options
from tests.st.networks import begun

SOLVERS = ["auto", "sa", "cim", "milp"]
NIGHT = {"maintenance": [{"start": "00:00", "end": "06:00"}]}


def overtaking_problem():
    """Neither may leave late, so the slow train has to stand at B from 07:15 until the fast one is 3 minutes
    past.
    """
    return st(train("slow", "slow", "07:00"), train("fast", "fast", "07:10"), max_delay_s=0)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_slow_train_stands_aside_and_the_figures_say_so(solver):
    solution = solve(overtaking_problem(), solver, seed=1)
    assert solution.objective == (41 + 1 + 18) / 2
    assert [(call.arrival, call.departure) for call in solution.trains[0].calls][1] == ("07:15", "07:21")
    assert [(one.travel_s, one.delay_s, one.stops) for one in solution.trains] == [
        (2_460, 0, 1),
        (1_080, 0, 0),
    ]
    assert [(one.train, one.overtaken, one.station) for one in solution.overtakes] == [("fast", "slow", "B")]
    assert (solution.totals.travel_s, solution.totals.stops, solution.totals.overtakes) == (3_540, 1, 1)


@pytest.mark.parametrize("solver", ["auto", "sa", "cim"])
@pytest.mark.parametrize(
    "kind", [{"free_stops": True}, {"drop_cost": 1_000, "fixed": 30}], ids=["service", "fixed"]
)
@pytest.mark.slow
def test_a_busy_day_is_planned_validly_by_two_threads(solver, kind):
    problem = load(st_problem(70, seed=2, **kind))
    solution = solve(problem, solver, seed=1, threads=2, time_limit_s=2)
    report = check(problem, solution.trains)
    assert report.valid
    assert solution.bound <= solution.objective == report.objective
    assert solution.solver.name == ("cim" if solver == "cim" else "sa")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("problem", "rule"),
    [
        (lambda: st(train("x", "slow", "23:50"), rules=corridor() | NIGHT), "maintenance"),
        (lambda: st(train("x", "fast", "07:00", must_stop=["B"])), "stop_count"),
        (
            lambda: st(
                train("x", "fast", "07:00"), max_delay_s=60, fixed_trains=[line("F", "07:01", "07:09")]
            ),
            "departure_headway",
        ),
    ],
)
def test_an_impossible_train_is_named_and_the_others_are_planned(problem, rule, solver):
    problem = problem()
    problem = with_options(problem, trains=[problem.trains[0].model_dump(), train("fine", "slow", "12:00")])
    solution = solve(problem, solver)
    assert (solution.status, solution.objective, ids(solution.trains)) == ("infeasible", None, ["fine"])
    assert [(left.id, left.rule) for left in solution.unscheduled] == [("x", rule)]
    assert any(notice.code == "impossible_request" and "x" in notice.message for notice in solution.warnings)


def test_a_service_that_too_few_trains_could_give_is_infeasible():
    solution = solve(
        st(train("a", "slow", "07:00"), train("b", "fast", "09:00"), rules=corridor(min_service=2))
    )
    assert solution.status == "infeasible"
    assert "B" in solution.solver.bound_method


def test_only_a_proof_makes_a_crowded_hour_infeasible():
    problem = st(*(train(name, "fast", "07:00") for name in "abc"), max_delay_s=300)
    guessed, proved = solve(problem, "sa", seed=1, time_limit_s=1), solve(problem, seed=1)
    assert (guessed.status, proved.status) == ("unknown", "infeasible")
    for solution in (guessed, proved):
        assert (len(solution.trains), solution.objective) == (2, None)
        (left,) = solution.unscheduled
        assert left.rule == "departure_headway"
        assert set(left.trains) <= set(ids(solution.trains))


def test_a_train_that_costs_more_than_dropping_it_says_so():
    solution = solve(st(train("dear", "slow", "07:00", drop_cost=5)))
    assert (solution.status, solution.objective, solution.unscheduled[0].rule) == ("optimal", 5, "drop_cost")


def polished(problem, *lines):
    search, planning = begun(problem)
    scheduler = planning.grid.new_scheduler()
    given = with_options(problem, warm_start={"trains": list(lines)}).warm_start.trains
    scheduler.adopt(warm_start(planning.model, given).timetable)
    assert scheduler.occupancy.placed.all()
    search.update_incumbent(Incumbent(scheduler.timetable(), scheduler.rank(), Origin("none", "given")))
    return search.finish("runs")


def test_polish_removes_a_stop_even_where_it_costs_nothing():
    problem = st(train("a", "slow", "07:00"), weights={"travel": 0, "delay": 1})
    solution = polished(problem, line("a", "07:00", "07:15", "07:25", "07:45"))
    assert (solution.trains[0].stops, solution.trains[0].travel_s, solution.solver.repair.moved) == (
        0,
        2_100,
        ["a"],
    )


def test_polish_removes_an_overtake_that_gains_nothing():
    problem = st(train("a", "slow", "07:00", must_stop=["B"]), train("b", "slow", "07:03", must_stop=["B"]))
    solution = polished(
        problem, line("a", "07:00", "07:15", "07:23", "07:43"), line("b", "07:03", "07:18", "07:20", "07:40")
    )
    assert solution.overtakes == []
    assert solution.totals.travel_s == 2 * 37 * 60


def test_a_warm_start_keeps_what_still_fits_after_an_edit():
    problem = load(st_problem(12, seed=5))
    first = solve(problem, "sa", seed=1, time_limit_s=1)
    requests = [request.model_dump(exclude_unset=True) for request in problem.trains]
    requests[0]["departure"] = "17:00"
    given = [one.model_dump(exclude_none=True) for one in first.trains]
    again = solve(with_options(problem, trains=requests, warm_start={"trains": given}), "sa", target=1e9)
    assert again.status in ("feasible", "optimal")
    assert "warm start" in again.solver.method
    assert again.solver.repair.added == [requests[0]["id"]]
    assert again.trains[0].calls[0].departure >= "17:00"


@pytest.mark.slow
def test_the_relaxation_tightens_the_bound_and_never_passes_the_optimum():
    tightened = 0
    for seed in range(100, 160):
        problem = random_st(seed, trains=5)
        optimum = solve(problem, "milp", seed=1).objective
        search, planning = begun(problem)
        instance = planning.grid
        if optimum is not None:
            alone = search.bound
            planning.begin(instance)
            Relaxation(instance).tighten(search, Budget(5))
            assert search.bound <= optimum + 1e-9, seed
            tightened += search.bound > alone
    assert tightened >= 8


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_problem_without_trains_has_an_empty_optimum(solver):
    solution = solve(st(), solver)
    assert (solution.status, solution.objective, solution.trains) == ("optimal", 0, [])


@pytest.mark.parametrize("seed", [5008, 5038, 5047])
@pytest.mark.slow
def test_the_cim_weighs_drop_costs_where_trains_compete_for_room(seed):
    problem = random_st(seed, trains=5)
    assert solve(problem, "cim", seed=1).objective == pytest.approx(solve(problem, "milp").objective)


def test_the_cim_takes_no_credit_for_a_greedy_start_that_it_left_alone():
    apart = [train(f"t{hour}", "fast", f"{hour:02}:00") for hour in range(6, 20)]
    solution = solve(st(*apart, train("late", "fast", "06:01")), "cim", seed=1)
    assert solution.solver.name == "none"
    assert [notice.code for notice in solution.warnings] == ["start_kept"]


def test_polish_drops_a_train_that_costs_more_than_dropping_it():
    solution = polished(
        st(train("dear", "slow", "07:00", drop_cost=5)), line("dear", "07:00", "07:15", "07:15", "07:35")
    )
    assert (solution.objective, solution.solver.repair.removed) == (5, ["dear"])


@pytest.mark.parametrize("formulation", ["auto", "qubo"])
def test_a_warm_start_may_list_only_its_stops(formulation):
    def ends(name, leaves, arrives):
        return {
            "id": name,
            "calls": [{"station": "A", "departure": leaves}, {"station": "C", "arrival": arrives}],
        }

    # Either order is as good, and only the warm start puts b first.
    given = [ends("a", "07:03", "07:38"), ends("b", "07:00", "07:35")]
    problem = st(train("a", "slow", "07:00"), train("b", "slow", "07:00"), max_delay_s=300)
    problem = with_options(problem, warm_start={"trains": given}, solver={"formulation": formulation})
    solution = solve(problem, "sa", seed=1, time_limit_s=2)
    assert "warm start" in solution.solver.method
    assert {one.id: one.delay_s for one in solution.trains} == {"a": 180, "b": 0}


def test_a_warm_start_that_fits_nowhere_is_reported():
    problem = st(train("a", "slow", "07:00"), warm_start={"trains": [line("a", "09:00", "09:01")]})
    assert "warm_start_unused" in [notice.code for notice in solve(problem).warnings]


def test_one_thread_converges_too():
    solution = solve(overtaking_problem(), "sa", seed=1, threads=1, time_limit_s=60)
    assert solution.solver.stopped_by == "converged"


def test_large_tables_are_not_copied_for_many_threads():
    problem = with_options(load(st_problem(30, seed=1)), time_step_s=1)
    search, planning = begun(with_options(problem, solver={"threads": 8}))
    assert planning.grid.layout.cells > 2**22
    assert search.threads < 8


@pytest.mark.slow
def test_a_machine_of_a_hundred_spins_finds_room_for_trains_that_greedy_routing_drops():
    problem = load(st_problem(110, Line(tracks=2, hours=4), seed=1, drop_cost=1_000))

    def after(calls):
        machine = {"spins": 100, "bits": 8, "calls": calls}
        return solve(problem, machine=machine, seed=1, threads=1, time_limit_s=120)

    assert len(after(1).unscheduled) >= 3
    assert after(120).unscheduled == []
