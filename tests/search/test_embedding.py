"""A search for an embedding that keeps the GIL, as minorminer's does, holds up no solve."""

import importlib
import os
import sys
import time

import dimod
import pytest

from railqubo import load, solve
from railqubo.search.embedding import end_searches
from railqubo.search.foreign_sampler import is_any_sampler_busy
from tests.service.problems import example

MINORMINER = """
import ctypes, os, pathlib

def find_embedding(source, target, mark=None, fault=None, timeout=None):
    print("noise")
    if mark:
        pathlib.Path(mark + ".part").write_text(str(os.getpid()))
        os.replace(mark + ".part", mark)
        ctypes.PyDLL(None).sleep(100)
    if fault:
        raise fault
    return {"pid": os.getpid(), "source": source}
"""


class Embedding(dimod.ExactSolver):
    def __init__(self, find_embedding, **given):
        super().__init__()
        self.find_embedding, self.given, self.found = find_embedding, given, []

    def sample(self, bqm):
        self.found.append(self.find_embedding(list(bqm.quadratic), [], **self.given))
        assert self.found[-1]["source"] == list(bqm.quadratic)
        return super().sample(bqm)


@pytest.fixture
def find(tmp_path, monkeypatch):
    (tmp_path / "minorminer.py").write_text(MINORMINER)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("minorminer").find_embedding
    del sys.modules["minorminer"]
    end_searches()


def run(sampler, **options):
    composite = dimod.TruncateComposite(sampler, 1)
    given = {"machine": {"calls": 3}, "time_limit_s": 200} | options
    return solve(load(example("kp-tiny")), sampler=composite, **given)


def test_one_other_process_finds_every_embedding_and_the_composite_is_left_as_it_was(find):
    sampler = Embedding(find)
    assert run(sampler).solver.machine.feasible_calls == 3
    (pid,) = {found["pid"] for found in sampler.found}
    assert pid != os.getpid()
    assert sampler.find_embedding is find


def test_a_cancel_or_the_time_limit_ends_the_search(find, tmp_path, monkeypatch):
    # So that the solve has ended before the search looks for the cancel.
    monkeypatch.setattr("railqubo.search.embedding._POLL_S", 0.4)
    mark, began = tmp_path / "searching", time.monotonic()
    sampler = Embedding(find, mark=str(mark))
    assert run(sampler, should_stop=mark.exists).solver.stopped_by == "cancel"
    assert not is_any_sampler_busy(30)
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
    solution = run(sampler, time_limit_s=0.5)
    assert (solution.solver.stopped_by, solution.objective) == ("time_limit", 4)
    assert not is_any_sampler_busy(30)
    assert time.monotonic() - began < 100


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (ValueError("no room"), "It raised ValueError: no room."),
        (SystemExit(1), "ended without an answer."),
    ],
)
def test_a_search_that_fails_is_a_failed_call(find, fault, cause):
    solution = run(Embedding(find, fault=fault))
    assert solution.solver.machine.failed_calls == 3
    assert solution.warnings[0].message.endswith(cause)


def test_a_sampler_with_a_fixed_graph_is_told_what_works():
    solution = run(dimod.StructureComposite(dimod.ExactSolver(), range(5), []))
    assert "embed a complete graph once" in solution.warnings[0].message
