"""`railqubo record` writes the sub-QUBOs of a solve, and `railqubo replay` ranks samplers on them."""

import json
import threading
from dataclasses import replace
from functools import cache

import dimod
import numpy as np
import pytest

from examples.generate import kp_problem
from railqubo import Limits, load
from railqubo.bench.documents import FORMAT, read_set
from railqubo.bench.entrants import Entrant, built_in, foreign, steepest_descent
from railqubo.bench.recorder import record
from railqubo.bench.replay import replay
from railqubo.qubo.matrix import Qubo
from railqubo.search.foreign_sampler import ForeignSampler
from service.cli import main
from tests.samplers import Watched, coefficients, refusing
from tests.service.problems import example

SOLVER = {"seed": 1, "threads": 1, "time_limit_s": 120}


def with_tracks():
    problem = kp_problem(150, seed=2, shift_s=300, by_km=True)
    for station in problem["corridor"]["stations"][1:-1]:
        station["tracks"] = 2
    return problem


@cache
def recorded(model):
    problem, spins = (with_tracks(), 14) if model == "kp" else (example("st-beijing-shanghai"), 40)
    return record(
        load(problem | {"solver": SOLVER | {"machine": {"spins": spins, "bits": 6, "calls": 12}}}), Limits()
    )


def pair(weight, classical):
    """Two lines in conflict. The start runs the one of weight 1."""
    return {
        "variables": ["a", "b"],
        "terms": [[0, 0, -1], [1, 1, -weight], [0, 1, 99]],
        "start": {"ones": [0], "energy": -1},
        "classical": {"ones": [classical], "energy": 0},
        "best_known": {"ones": [0], "energy": -1},
    }


def set_of(*qubos):
    return {"format": FORMAT, "qubos": list(qubos)}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.json").write_text(json.dumps(content))
        return main(line.split()), *capsys.readouterr()

    return run


def test_each_call_is_recorded_with_names_and_the_true_optimum():
    recording = recorded("kp")
    assert len(recording.benchmark.qubos) == recording.solution.solver.machine.calls == 12
    for part in recording.benchmark.qubos:
        size, exact = len(part.variables), part.qubos()[0]
        everything = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.int8)
        assert part.best_known.energy == pytest.approx(exact.energies(everything).min())
        assert part.best_known.energy <= part.classical.energy <= part.start.energy <= 0
        assert len({name for name in part.variables if name.startswith(("x[", "slack["))}) == size
        assert all(value == int(value) and abs(value) < 32 for *_, value in part.rounded_terms)


def test_the_start_of_a_path_pool_runs_each_train_once_and_a_walk_can_better_it():
    recording = recorded("st")
    ids, qubos = {train.id for train in recording.solution.trains}, recording.benchmark.qubos
    for part in qubos:
        trains = [name.removeprefix("path[").split(",")[0] for name in part.variables]
        assert sorted(trains[one] for one in part.start.ones) == sorted(ids.intersection(trains))
        assert not any({i, j} <= set(part.start.ones) for i, j, _ in part.terms if i != j)
    assert any(part.classical.energy < part.start.energy for part in qubos)


def test_a_recording_is_cut_to_what_can_be_read_back():
    problem = load(with_tracks() | {"solver": SOLVER | {"machine": {"spins": 14, "calls": 10**6}}})
    recording = record(problem, Limits(body_bytes=9_000))
    assert recording.is_cut
    assert 1_000 < len(recording.benchmark.model_dump_json()) < 9_000


def test_scores_are_shares_of_the_possible_gain_with_intervals_over_the_sub_qubos():
    benchmark = read_set(set_of(*50 * [pair(4, 1), pair(2, 0), pair(0.5, 0)]))
    ones = Entrant("ones", lambda call: np.ones((1, 2), np.int8))
    ranking = replay(benchmark, [ones, built_in("cim")], 1, 0, 60)
    scores = {score.sampler: score for score in ranking.scores}
    assert list(scores) == ["descent", "cim", "classical", "ones"]
    assert (ranking.qubos, ranking.open_qubos, ranking.new_bests) == (150, 100, 100)
    assert [(s.gain_share.value, s.best_rate.value) for s in ranking.scores] == [
        (1, 1),
        (1, 1),
        (0.75, 0.5),
        (0, 0),
    ]
    # A fair coin tossed 100 times has a standard error of 0.05.
    rate, leads = scores["classical"].best_rate, scores["cim"].leads
    assert (rate.low, rate.high) == pytest.approx((0.4, 0.6), abs=0.015)
    assert leads["descent"].low == leads["descent"].high == 0 < leads["classical"].low < 0.25


def test_a_sampler_gets_the_rounded_qubo_and_one_that_fails_or_hangs_costs_no_other_its_score():
    sound, released, benchmark = Watched(dimod.ExactSolver()), threading.Event(), recorded("kp").benchmark
    hanging = foreign(ForeignSampler(Watched(answer=lambda *_: released.wait()), "hanging"))
    entrants = [
        foreign(ForeignSampler(sound, "sound")),
        foreign(ForeignSampler(refusing("s3cret-token"), "refusing", {"token": "s3cret-token"})),
        replace(hanging, sample=lambda call: hanging.sample(call._replace(budget=call.budget.part(0.02)))),
    ]
    try:
        ranking = replay(benchmark, entrants, 1, 0, 120)
    finally:
        released.set()
    scores = {score.sampler: score for score in ranking.scores}
    assert all(value == int(value) for model in sound.models for value in coefficients(model))
    assert (scores["sound"].gain_share.value, scores["sound"].failed_calls) == (1, 0)
    assert scores["refusing"].warnings[-1].startswith(("It raised PermissionError", "It lists no"))
    assert scores["hanging"].warnings == ["It had not answered after 0.02 s."]
    assert scores["refusing"].failed_calls == scores["hanging"].failed_calls == 12
    assert "s3cret" not in ranking.model_dump_json()


def test_steepest_descent_takes_the_steepest_step_and_ends_where_no_flip_helps():
    conflict = Qubo.from_terms(2, [0, 1, 0], [0, 1, 1], [-1, -2, 9])
    assert steepest_descent(conflict, np.array([[0, 0], [1, 0]], np.int8)).tolist() == [[0, 1], [1, 0]]
    random = np.random.default_rng(1)
    qubo = Qubo.from_terms(20, *random.integers(0, 20, (2, 90)), random.normal(size=90))
    for row in steepest_descent(qubo, random.integers(0, 2, (8, 20), np.int8)):
        assert qubo.energies(row ^ np.eye(20, dtype=np.int8)).min() >= qubo.energy(row) - 1e-9


def test_the_commands_lead_from_a_problem_to_a_ranking_that_repeats(run, tmp_path):
    for name in ("set", "again"):
        code, _, said = run(
            f"record day.json --spins 14 --calls 8 --form ising -o {name}.json", day=with_tracks()
        )
        assert (code, said) == (0, "Recorded 8 sub-QUBOs of up to 14 variables.\n")
    assert (tmp_path / "set.json").read_bytes() == (tmp_path / "again.json").read_bytes()
    samplers = "--sampler dimod:ExactSolver --sampler random --sampler-parameter num_reads=1"
    code, _, said = run(f"replay set.json {samplers} --repeats 1 -o ranking.json")
    scores = {
        score["sampler"]: score for score in json.loads((tmp_path / "ranking.json").read_bytes())["scores"]
    }
    assert (code, scores.keys()) == (0, {"dimod:ExactSolver", "random num_reads=1", "descent", "classical"})
    assert scores["dimod:ExactSolver"]["best_rate"]["value"] == 1
    assert "100.0 (100.0 to 100.0)" in said


@pytest.mark.parametrize(
    ("line", "given", "message"),
    [
        ("record a.json -o b.json", example("kp-tiny"), "a.json: The solve made no sub-QUBO"),
        ("record a.json -o b.json --spins 1", example("kp-tiny"), "--spins: "),
        ("record a.json -o a.json", example("kp-tiny"), "It is the input"),
        ("replay a.json", example("kp-tiny"), "a.json: This is no benchmark set"),
        ("replay a.json", set_of(), "a.json: /qubos: "),
        ("replay a.json", set_of(pair(2, 7)), "/qubos/0/classical: There is no variable 7"),
        ("replay a.json", set_of(pair(float("nan"), 0)), "/qubos/0/terms/1/2: "),
        ("replay a.json", set_of(pair(2, 0) | {"variables": 2_001 * ["a"]}), "/qubos/0/variables: "),
        ("replay a.json", set_of(pair(0.5, 0)), "nothing to rank by"),
        ("replay a.json --sampler cmi", {}, 'no sampler "cmi"'),
        ("replay a.json --sampler-parameter num_reads=1", {}, "Name a sampler first"),
        ("replay a.json --sampler cim --sampler-parameter laps=1", {}, "takes num_reads and num_sweeps"),
        ("replay a.json --sampler cim --sampler-parameter num_reads=0", {}, "from 1 to 10,000"),
        ("replay a.json --repeats 0", {}, "--repeats: "),
    ],
)
def test_bad_input_is_named(run, line, given, message):
    code, printed, said = run(line, a=given)
    assert (code, printed) == (2, "")
    assert message in said


def test_a_set_beyond_the_limit_on_files_is_refused(run, monkeypatch):
    monkeypatch.setenv("RAILQUBO_MAX_BODY_BYTES", "2000")
    code, _, said = run("replay a.json", a=set_of(*50 * [pair(2, 0)]))
    assert code == 2
    assert "larger than the limit of 2,000 bytes" in said
