"""The tables of model ST, on problems that are small enough to work out by hand. Times are in minutes."""

import pytest

from railqubo import load
from railqubo.st.compiler import compile_st
from railqubo.st.holds import holds, midnight
from railqubo.st.obstacles import obstacles
from railqubo.st.traffic import MAY, MUST, NEVER
from tests.checker.lines import corridor, line, network, network_st, st

SEVEN = 7 * 60


def model_of(written, *step_s):
    return compile_st(load(written), *step_s)


def test_windows_reach_from_the_quickest_path_to_the_slowest():
    calls = model_of(st({}, max_delay_s=300)).traffic.calls
    assert calls.stopping.tolist() == [MUST, MAY, MUST]
    assert (calls.earliest_arrival - SEVEN).tolist() == [0, 11, 22]
    # Five minutes late, with a minute at each end of both sections and a stop of 15.
    assert (calls.latest_arrival - SEVEN).tolist() == [5, 17, 44]


def test_a_limit_further_on_narrows_the_windows_before_it():
    wishes = [{"station": "C", "latest_arrival": "07:24:59"}]
    assert (model_of(st({"calls": wishes})).traffic.calls.latest_departure - SEVEN).tolist() == [2, 13, 24]


def test_the_base_cost_holds_what_no_plan_can_save():
    wishes = [{"station": "C", "due_arrival": "07:20", "late_cost": 3}]
    model = model_of(st({"must_stop": ["B"], "calls": wishes, "departure": "06:59:30", "priority": 2}))
    # 26 minutes and a stop at half a point each, half a minute's wait for the step, and 6 minutes late.
    assert model.base_costs.tolist() == [pytest.approx(2 * (13.5 + 0.25 + 18))]


def test_a_train_without_a_stop_to_spare_passes():
    assert model_of(st({}, grade={"max_stops": 0})).traffic.calls.stopping.tolist() == [MUST, NEVER, MUST]


def test_a_train_leaves_no_sooner_than_its_set_is_ready_and_makes_that_train_required():
    trains = {"drop_cost": 5}, {"origin": "C", "destination": "A"}
    model = model_of(network_st(*trains, links=[{"kind": "turn", "from": "T1", "to": "T2", "min_s": 250}]))
    assert model.traffic.calls.earliest_departure[3] == SEVEN + 22 + 5
    assert model.required.tolist() == [True, True]


def test_a_rough_step_keeps_the_whole_running_time():
    written = st({}, on=corridor("ABCDE"), grade={"run_s": [100] * 4}, time_step_s=20)
    assert model_of(written, 60).traffic.calls.run.tolist() == [2, 1, 2, 2, 0]


def test_a_fixed_run_on_single_track_is_an_obstacle_both_ways():
    on = network("AB", section={"tracks": 1}, headway={"clear_s": 60})
    fixed = [line("F", "A 07:00:30, B 07:10:30")]
    following, opposing = obstacles(
        model_of(network_st({"destination": "B"}, on=on, fixed_trains=fixed))
    ).rows()
    assert [times[1] - SEVEN for times in following[1:]] == [-3, 4, 7, 14]
    assert (opposing.arrive_by[1] - SEVEN, opposing.leave_from[1] - SEVEN) == (-1, 12)


def test_a_closure_is_an_obstacle_on_each_day_that_a_train_could_meet_it():
    on = corridor("AB", maintenance=[{"start": "06:00", "end": "08:00"}])
    assert obstacles(model_of(st({}, on=on))).leave_from[:, 0].tolist() == [8 * 60]
    assert obstacles(model_of(st({}, on=on, max_delay_s=86_400))).leave_from[:, 0].tolist() == [
        8 * 60,
        32 * 60,
    ]


def test_fixed_trains_that_crowd_a_station_fill_it_and_no_more():
    fixed = [line("F", "A 06:00, B 06:10-06:30, C 06:40"), line("G", "A 06:05, B 06:20-06:45:30, C 06:55")]
    model = model_of(st({}, on=corridor(B={"tracks": 1}), fixed_trains=fixed))
    own, of_fixed = holds(model).rows()
    assert (own.begins, own.ends, own.stop) == (2, 3, 1)
    assert (of_fixed.begins, of_fixed.begins_s, of_fixed.ends_s) == (midnight(model.traffic), 22_200, 24_330)
