import itertools
import json
from pathlib import Path

import dimod
import numpy as np
import pytest

from railqubo import load
from railqubo.errors import LimitError
from railqubo.exchange.compiler import compile_qubo
from railqubo.exchange.qubo_writer import export_qubo
from railqubo.limits import Limits

EXAMPLES = Path(__file__).parents[2] / "examples"


def qubo_problem(size, terms, offset=0):
    return load({"model": "qubo", "size": size, "terms": terms, "offset": offset})


def random_terms(seed, size, draw):
    rng = np.random.default_rng(seed)
    return [[int(i), int(j), float(draw(rng))] for i, j in rng.integers(size, size=(3 * size, 2))]


def energy(terms, offset, bits):
    return offset + sum(value * bits[i] * bits[j] for i, j, value in terms)


def ising_energies(document):
    """Each state of the spins, as the bits it stands for and its energy."""
    matrix = np.array(document["matrix"])
    for spins in map(np.array, itertools.product((-1, 1), repeat=len(matrix))):
        yield (
            (1 + spins[:-1] * spins[-1]) // 2,
            document["bias"] - document["scale"] * (spins @ matrix @ spins),
        )


def read_qbsolv(text):
    lines = [line.split() for line in text.decode("ascii").splitlines()]
    program, *clauses = (line for line in lines if line[0] != "c")
    offset = next(float(line[2]) for line in lines if line[:2] == ["c", "offset"])
    return program, [(int(i), int(j), float(value)) for i, j, value in clauses], offset


@pytest.mark.parametrize("seed", range(5))
def test_dimod_and_the_text_format_give_every_state_its_energy(seed):
    terms = random_terms(seed, 6, lambda rng: rng.normal())
    problem = qubo_problem(6, terms, 2.5)
    model = dimod.BinaryQuadraticModel.from_serializable(json.loads(export_qubo(problem, "json")))
    program, clauses, offset = read_qbsolv(export_qubo(problem, "qubo"))

    assert program == ["p", "qubo", "0", "6", "6", str(len(clauses) - 6)]
    assert [clause[:2] for clause in clauses[:6]] == [(i, i) for i in range(6)]
    assert all(i < j and value != 0 for i, j, value in clauses[6:])
    for bits in itertools.product((0, 1), repeat=6):
        expected = pytest.approx(energy(terms, 2.5, bits))
        assert model.energy({f"x[{i}]": bit for i, bit in enumerate(bits)}) == expected
        assert energy(clauses, offset, bits) == expected


@pytest.mark.parametrize("seed", range(10))
def test_a_small_whole_qubo_becomes_an_ising_matrix_with_the_same_energy_in_every_state(seed):
    terms = random_terms(seed, 6, lambda rng: rng.integers(-5, 6) * 0.3)
    document = json.loads(export_qubo(qubo_problem(6, terms, -7), "ising"))
    assert document["rounding"]["exact"]
    for bits, found in ising_energies(document):
        assert found == pytest.approx(energy(terms, -7, bits), abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_rounded_ising_matrix_fits_8_bits_and_errs_no_more_than_it_reports(seed):
    terms = random_terms(seed, 6, lambda rng: rng.normal() * 10.0 ** rng.integers(-2, 2))
    document = json.loads(export_qubo(qubo_problem(6, terms, 3), "ising"))
    matrix, rounding = np.array(document["matrix"]), document["rounding"]
    assert (*matrix.shape, document["spins"]) == (7, 7, 7)
    assert (matrix == matrix.T).all()
    assert not matrix.diagonal().any()
    assert 100 < np.abs(matrix).max() <= 127
    assert not rounding["exact"]
    for bits, found in ising_energies(document):
        active = bits.sum() * (bits.sum() + 1) / 2
        assert abs(found - energy(terms, 3, bits)) <= active * rounding["largest_error"] + 1e-9


def test_costs_that_a_large_penalty_erases_are_counted():
    terms = [[0, 0, -1], [1, 1, -1], [2, 2, -900], [0, 1, 2_000], [1, 2, 0.5]]
    rounding = json.loads(export_qubo(qubo_problem(4, terms), "ising"))["rounding"]
    assert (rounding["coefficients"], rounding["erased"], rounding["erased_linear"]) == (5, 3, 2)


def test_the_cost_of_a_variable_with_many_penalties_survives_rounding():
    terms = [[i, i, -1] for i in range(21)] + [[0, i, 2**0.5] for i in range(1, 21)]
    document = json.loads(export_qubo(qubo_problem(21, terms), "ising"))
    spins = np.array([1] + [-1] * 20 + [1])
    alone = document["bias"] - document["scale"] * (spins @ np.array(document["matrix"]) @ spins)
    assert alone == pytest.approx(-1, abs=0.06)


@pytest.mark.parametrize("terms", [[], [[0, 1, 1e15], [0, 0, 1e-300]], [[0, 1, 1e-320]]])
def test_empty_and_extreme_qubos_give_a_sound_ising_matrix(terms):
    document = json.loads(export_qubo(qubo_problem(2, terms), "ising"))
    assert np.isfinite([document["scale"], document["bias"]]).all()
    assert document["scale"] > 0
    assert np.abs(document["matrix"]).max() <= 127


def test_an_ising_matrix_past_the_limit_is_refused_with_its_numbers():
    with pytest.raises(LimitError, match=r"121 matrix entries for 11 spins; the limit is 100.*10 spins fit"):
        export_qubo(qubo_problem(10, []), "ising", Limits(qubo_terms=100))


def test_arrays_longer_than_a_chunk_are_written_whole():
    first, second = np.triu_indices(400, 1)
    terms = [[i, j, (i + j) % 7 + 1] for i, j in zip(first.tolist(), second.tolist(), strict=True)]
    problem = qubo_problem(400, terms)
    document = json.loads(export_qubo(problem, "json"))
    columns = (document[f"quadratic_{name}"] for name in ("head", "tail", "biases"))
    assert list(map(list, zip(*columns, strict=True))) == terms
    assert list(map(list, read_qbsolv(export_qubo(problem, "qubo"))[1][400:])) == terms
    assert np.shape(json.loads(export_qubo(problem, "ising"))["matrix"]) == (401, 401)


@pytest.mark.parametrize(("example", "sign"), [("kp-tiny", -1), ("st-tiny", 1)])
def test_the_json_carries_names_penalties_and_the_sign_of_the_objective(example, sign):
    problem = load(EXAMPLES / f"{example}.json")
    compiled, document = compile_qubo(problem), json.loads(export_qubo(problem, "json"))
    assert list(dimod.BinaryQuadraticModel.from_serializable(document).variables) == compiled.names
    assert (document["info"]["penalties"], document["info"]["objective_sign"]) == (compiled.penalties, sign)


def test_an_id_cannot_add_a_line_to_the_text_format():
    problem = json.loads((EXAMPLES / "kp-tiny.json").read_bytes())
    plain = read_qbsolv(export_qubo(load(problem), "qubo"))
    problem["candidates"][0]["id"] = problem["name"] = "京沪\u2028 0 1 99"
    assert read_qbsolv(export_qubo(load(problem), "qubo")) == plain
