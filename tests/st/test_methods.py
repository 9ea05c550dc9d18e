"""Which method a problem goes to, and what each makes of cases that can be worked out by hand."""

import numpy as np
import pytest

from examples.corridors import Line, st_problem
from railqubo import LimitError, Limits, SolverOptions, check, edit, load, solve
from railqubo.jit.records import new_table, stacked
from railqubo.problem.times import to_seconds
from railqubo.railway import compiler
from railqubo.railway.rules import ENTRY, EXIT, NO_GAP, Separation
from railqubo.st import planning as planning_module
from railqubo.st.methods import orders, peak_period, pinning
from railqubo.st.methods.orders import annealer
from railqubo.st.planning import Trait
from railqubo.st.strategy import METHODS
from tests.checker.lines import corridor, line, network, network_st, st
from tests.st.networks import begun, brute_force, random_network_st
from tests.st.test_replanning import assert_no_needless_change, changed, kept_day

NO_GRID, LATENESS = Limits(table_cells=1), {"travel": 0, "delay": 1}
FEW_RUNS = {"runs": 2, "cooling_rate": 0.8, "iterations_per_temperature": 30}


def solved(written, solver="auto", limits=None, **options):
    options = SolverOptions(name=solver, seed=1, threads=1, time_limit_s=120, **options)
    return solve(load(written), options, limits=limits or Limits())


def times(solution, train):
    return [
        (call.arrival, call.departure) for call in next(t for t in solution.trains if t.id == train).calls
    ]


@pytest.fixture
def no_cells(monkeypatch):
    monkeypatch.setattr(planning_module, "GridInstance", lambda _: pytest.fail("The grid was built."))


@pytest.mark.parametrize(
    ("written", "traits"),
    [
        (st({}, weights=LATENESS), set()),
        (st({}), {Trait.TRAVEL_COST}),
        (st({}, weights=LATENESS, on=corridor(B={"min_service": 1})), {Trait.MIN_SERVICE}),
        (st({"must_stop": ["B"]}, weights=LATENESS, on=corridor(B={"min_service": 1})), set()),
        (st({}, weights=LATENESS, period_s=3_600), {Trait.NEW_PERIOD}),
        (st({}, weights=LATENESS, time_step_s=1, max_delay_s=500_000), {Trait.FINE_GRID}),
    ],
)
def test_the_traits_of_a_problem(written, traits):
    assert set(filter(begun(load(written))[1].has, Trait)) == traits


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_each_solver_has_a_method_for_every_problem(solver):
    """Those that may leave a problem to the next do not count."""
    leaving = orders.METHOD, peak_period.METHOD, pinning.METHOD
    sure = [method.supports for solvers, method in METHODS if solver in solvers and method not in leaving]
    assert sure[-1] == set(Trait) - {Trait.PATTERNS, Trait.JOINT_COSTS, Trait.TRACK_CHOICE}
    assert any(supports >= set(Trait) - {Trait.FINE_GRID, Trait.HUGE_GRID} for supports in sure)


def test_only_the_arc_qubo_is_refused_for_its_grid():
    with pytest.raises(LimitError):
        solved(st({}), "sa", NO_GRID, formulation="qubo")
    for solver in ("auto", "sa", "cim", "milp"):
        assert solved(st({}, {}), solver, NO_GRID).objective == 23.5


class TestAJunction:
    """No field states one yet. It shows that the methods follow whatever separations the compiler
    gives them.
    """

    @pytest.fixture(autouse=True)
    def crossing_at_b(self, monkeypatch):
        """Leaving B for C and reaching B from D are four minutes apart, in either order."""
        plain = compiler._separations

        def with_crossing(railway, buffers):
            b, c, d = map(railway.positions.get, "BCD")
            out, into = railway.neighbours[b][c], railway.neighbours[d][b]
            crossing = new_table(Separation, 2, way=[out, into], other=[into, out], gaps_s=NO_GAP)
            crossing.gaps_s[0, ENTRY, EXIT] = crossing.gaps_s[1, EXIT, ENTRY] = 240
            table = stacked(plain(railway, buffers), crossing)
            table = table[np.argsort(table.way, kind="stable")]
            pairs = list(zip(table.way.tolist(), table.other.tolist(), strict=True))
            table.mirror[:] = [pairs.index(pair[::-1]) for pair in pairs]
            return table

        monkeypatch.setattr(compiler, "_separations", with_crossing)

    @staticmethod
    def day(**fields):
        """T1 would pass B at 07:11, and T2 at 07:12."""
        trains = {"may_stop": []}, {"origin": "D", "destination": "A", "departure": "07:01", "may_stop": []}
        return network_st(*trains, on=network("ABCD", "AB BC BD"), max_delay_s=360, **fields)

    @pytest.mark.parametrize(
        ("solver", "options"),
        [
            ("auto", {}),
            ("milp", {}),
            ("sa", {}),
            ("cim", {"machine": {"calls": 5}}),
            ("sa", {"formulation": "qubo"}),
        ],
    )
    def test_the_methods_on_the_grid_keep_it(self, solver, options):
        solution = solved(self.day(), solver, **options)
        assert (solution.objective, times(solution, "T2")[1][0]) == (23.5, "07:15")
        assert solution.bound <= 23.5

    @pytest.mark.parametrize("solver", ["sa", "milp"])
    @pytest.mark.usefixtures("no_cells")
    def test_the_event_graph_keeps_it(self, solver):
        solution = solved(self.day(weights=LATENESS), solver)
        assert (solution.objective, times(solution, "T2")[1][0]) == (3, "07:15")

    @pytest.mark.parametrize("weights", [LATENESS, {}])
    def test_it_holds_against_a_fixed_train(self, weights):
        written = self.day(weights=weights, fixed_trains=[line("F", "B 07:13, C 07:25")])
        del written["trains"][0]
        assert times(solved(written, "milp"), "T2")[1][0] == "07:17"


@pytest.mark.usefixtures("no_cells")
class TestWithoutAGrid:
    def test_a_kept_day_to_the_second_is_replanned_and_proved(self):
        day = kept_day() | {"max_delay_s": 3_000_000}
        day["trains"][3]["calls"][0]["earliest_departure"] = "07:17:37"
        solution = solved(day)
        assert (solution.status, solution.objective) == ("optimal", pytest.approx((97 + 37) / 60))

    def test_the_late_train_runs_even_if_compiling_uses_up_the_time_limit(self):
        day = kept_day()
        day["trains"][3]["calls"][0]["earliest_departure"] = "07:17:37"
        assert len(solve(load(day), time_limit_s=0.001).trains) == 12

    def test_a_late_train_holds_up_the_first_of_the_next_period(self):
        day = kept_day() | {"period_s": 3_600}
        day["trains"][11]["calls"][0]["earliest_departure"] = "07:57:37"
        solution = solved(day)
        assert (solution.status, changed(load(day), solution)) == ("optimal", ["T0", "T11"])
        assert solution.trains[0].calls[0].departure == "07:00:07"

    def test_a_train_is_left_out_where_waiting_costs_more(self):
        closure = {"start": "07:00", "end": "07:04", "from_station": "A", "to_station": "B"}
        day = kept_day(4, gap_s=150, maintenance=[closure])
        day["trains"][0]["drop_cost"] = day["trains"][3]["drop_cost"] = 5
        solution = solved(day, "sa", NO_GRID, sa=FEW_RUNS)
        # T1 leaves 90 s late. It and each train behind it make up a minute before each stop.
        assert [(left.id, left.rule) for left in solution.unscheduled] == [("T0", "maintenance")]
        assert solution.objective == pytest.approx(5 + 3 * 30 / 60)

    def test_a_required_train_without_room_is_proved_to_have_none(self):
        solution = solved(st({}, {}, weights=LATENESS, max_delay_s=120), limits=NO_GRID)
        assert (solution.status, [left.rule for left in solution.unscheduled]) == (
            "infeasible",
            ["departure_headway"],
        )

    def test_a_day_that_is_searched_part_by_part_comes_to_the_same(self, monkeypatch):
        day = kept_day(30)
        for late in (3, 20):
            day["trains"][late]["calls"][0]["earliest_departure"] = f"{7 + late // 12}:{late * 5 % 60 + 6}"
        best = solved(day, "milp").objective
        monkeypatch.setattr(annealer, "_MOST_CALLS", 0)
        monkeypatch.setattr(annealer, "_SCOPE_CALLS", 40)
        solution = solved(day, "sa", sa=FEW_RUNS)
        assert solution.objective == pytest.approx(best)
        assert_no_needless_change(load(day), solution)


class TestOnACoarserGrid:
    @pytest.mark.parametrize("solver", ["sa", "auto", "milp"])
    def test_the_times_are_exact(self, solver):
        on, grade = corridor(headway={"departure_s": 127, "arrival_s": 127}), {"run_s": [601, 613]}
        written = st({}, {}, on=on, grade=grade, time_step_s=1, max_delay_s=500_000)
        solution = solved(written, solver, sa=FEW_RUNS)
        assert sorted(times(solution, name)[0][1] for name in ("T1", "T2")) == ["07:00", "07:02:07"]
        assert solution.objective == pytest.approx((1_334 + 127 / 2) / 60)

    def test_a_train_still_waits_at_home_where_travel_costs_more_than_delay(self):
        on = corridor(
            maintenance=[{"start": "07:00", "end": "07:25", "from_station": "B", "to_station": "C"}]
        )
        written = st({}, on=on, weights={"travel": 0.9, "delay": 0.1}, time_step_s=1, max_delay_s=500_000)
        assert times(solved(written, "sa", sa=FEW_RUNS), "T1")[:2] == [("07:14", "07:14"), ("07:25", "07:25")]

    @pytest.mark.slow
    def test_a_day_to_the_second_costs_about_what_it_costs_to_the_minute(self):
        written = st_problem(30, Line(tracks=2, hours=3), seed=1)
        rough, fine = (solved(written | {"time_step_s": step_s}, "sa", sa=FEW_RUNS) for step_s in (60, 1))
        assert "on a grid of 60 s" in fine.solver.method
        assert fine.objective <= 1.01 * rough.objective

    @pytest.mark.slow
    def test_any_network_comes_out_safe_and_mostly_as_cheap_as_can_be(self):
        def to_the_second(written):
            for request in written["trains"]:
                request["departure"] = request["departure"][:5]
            return written

        solvable = reached = 0
        for seed in range(40):
            minutes = random_network_st(seed, change=to_the_second)
            problem, best = minutes.model_copy(update={"time_step_s": 1}), brute_force(minutes)
            limits = Limits(table_cells=begun(problem)[1].layout.size - 1)
            solution = solve(
                problem, SolverOptions(name="sa", sa=FEW_RUNS, seed=seed, threads=1), limits=limits
            )
            assert solution.objective in (None, check(problem, solution.trains).objective), seed
            solvable += best is not None
            reached += (
                best is not None and solution.objective is not None and solution.objective <= best + 1e-9
            )
        assert reached >= 0.9 * solvable >= 15


@pytest.mark.usefixtures("no_cells")
def test_an_edit_of_lines_with_odd_seconds_is_replanned():
    stations = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    lines = [line(f"G{n}", f"A {6 + n}:00, Z {9 + n}:07") for n in range(14)]
    problem = load({"model": "kp", "network": network(stations), "candidates": lines})
    edited = edit(problem, solve(problem), [{"kind": "delay", "train": "G5", "by_s": 300}])
    solution = solve(edited, seed=1)
    assert (edited.time_step_s, [change.id for change in solution.changes]) == (1, ["G5"])
    assert to_seconds(times(solution, "G5")[0][1]) == 11 * 3_600 + 300
