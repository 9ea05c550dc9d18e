import gzip
from itertools import combinations, product
from math import cos, hypot, radians
from pathlib import Path

import pytest

from benchmarks.problems import problem_named
from examples import generate
from examples.corridors import Line, kp_problem, st_problem
from railqubo.checker.checker import Checker, check
from railqubo.problem.loader import load
from railqubo.problem.railway import railway_of
from tests.checker.lines import line

FOLDER = Path(generate.__file__).parent


def test_the_committed_files_are_what_the_generator_gives():
    generated = {f"{problem['name']}.json": generate.to_json(problem) for problem in generate.examples()}
    assert {path.name: path.read_text("utf-8") for path in FOLDER.glob("*.json")} == generated


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_each_example_poses_a_real_question(path):
    problem = load(path)
    report = check(problem)
    assert problem.name == path.stem
    assert report.valid == (problem.model != "kp"), "candidates conflict, and no request is impossible"
    assert [notice.code for notice in report.warnings] == (
        ["estimated_times"] if path.stem == "kp-day" else []
    )


def test_the_best_choice_in_kp_tiny_is_worth_four():
    problem = load(FOLDER / "kp-tiny.json")
    checker = Checker(problem)
    choices = [chosen for count in range(6) for chosen in combinations(problem.candidates, count)]
    worth = {tuple(t.id for t in c): report.objective for c in choices if (report := checker.check(c)).valid}
    assert [(names, value) for names, value in worth.items() if value >= 4] == [(("G1", "G5", "G9"), 4)]


def test_the_timetable_described_for_st_tiny_is_valid():
    trains = [
        line("D1", "北京南 07:00, 廊坊 07:20-07:24, 天津南 07:41"),
        line("G3", "北京南 07:06, 天津南 07:34"),
        line("D5", "北京南 07:15, 天津南 07:50"),
    ]
    report = check(load(FOLDER / "st-tiny.json"), trains)
    assert (report.valid, report.objective) == (True, 52.5)


def test_the_ground_state_of_qubo_tiny_is_minus_three():
    checker = Checker(load(FOLDER / "qubo-tiny.json"))
    energies = [(checker.check_bits(bits).objective, bits) for bits in product((0, 1), repeat=5)]
    assert min(energies) == (-3, (1, 0, 1, 0, 1))


@pytest.mark.parametrize(
    "on", [Line(), Line(northbound=True, tracks=1), Line(copies=3), Line(days=4, hours=2)]
)
def test_generated_problems_are_sound_on_any_line(on):
    choosing = check(load(kp_problem(60, on, shift_s=120, by_km=True, fixed=10)))
    assert choosing.warnings == []
    assert "maintenance" not in {violation.rule for violation in choosing.violations}
    building = check(load(st_problem(40, on, free_stops=True, fixed=10)))
    assert (building.violations, building.warnings) == ([], [])


def test_the_seed_decides_the_trains():
    assert kp_problem(5, seed=1) == kp_problem(5, seed=1) != kp_problem(5, seed=2)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("[ks]*.json")), ids=lambda path: path.stem)
def test_neighbours_lie_about_as_far_apart_on_the_map_as_along_the_line(path):
    railway = railway_of(load(path))
    for section in railway.sections:
        here, there = railway.stations[section.start], railway.stations[section.end]
        direct = 111.2 * hypot(here.lat - there.lat, (here.lon - there.lon) * cos(radians(here.lat)))
        assert 0.6 * section.km < direct < 1.05 * section.km, (here.id, there.id)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "trains"),
    [("net-single", 32), ("net-single-kp", 32), ("net-swiss", 80), ("net-292", 550), ("net-china", 3_600)],
)
def test_the_generated_networks_are_large_and_ask_nothing_impossible(name, trains):
    problem = problem_named(name, None)
    assert len(problem.trains if problem.model == "st" else problem.candidates) >= trains
    report = check(problem)
    assert report.warnings == []
    assert report.valid == (problem.model == "st")


def test_a_folder_of_plain_or_packed_files_stands_in_for_the_generated_problems(tmp_path):
    (tmp_path / "net-swiss.json.gz").write_bytes(gzip.compress((FOLDER / "st-clock-face.json").read_bytes()))
    (tmp_path / "net-single.json").write_bytes((FOLDER / "st-single-track.json").read_bytes())
    names = [problem_named(name, tmp_path).name for name in ("net-swiss", "net-single")]
    assert names == ["st-clock-face", "st-single-track"]
