import os
import sys
import time

import pytest

from railqubo.child import Child, ChildDiedError
from railqubo.child_main import settle, stop_requested
from railqubo.search.highs_process import run_highs

PATIENCE_S = 120


@pytest.fixture
def child():
    child = Child("test")
    yield child
    child.kill()


def test_results_and_errors_come_back_and_printing_does_not_disturb_them(child):
    assert child.call(PATIENCE_S, os.write, 1, b"noise\n") == 6
    with pytest.raises(ValueError, match="invalid literal"):
        child.call(PATIENCE_S, int, "x")
    assert child.call(PATIENCE_S, os.getpid) == child.pid


def test_a_request_to_stop_does_not_reach_the_next_call(child):
    child.ask_to_stop()
    assert child.call(PATIENCE_S, stop_requested) is False


def test_a_call_that_overruns_is_killed(child):
    with pytest.raises(TimeoutError):
        child.call(0.1, time.sleep, 600)
    assert not child.is_alive


def test_a_death_is_reported_with_its_cause(child):
    with pytest.raises(ChildDiedError, match="exit code 3"):
        child.call(PATIENCE_S, os._exit, 3)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_memory_past_the_limit_is_refused(child):
    child.call(PATIENCE_S, settle, 50)
    assert len(child.call(PATIENCE_S, bytes, 2**20)) == 2**20
    with pytest.raises(MemoryError):
        child.call(PATIENCE_S, bytearray, 60 * 2**20)


def test_numpy_is_loaded_first_and_standard_input_is_left_free():
    """A library that loads while a thread waits on standard input is reported to hang on Windows."""
    child = Child("test", is_bare=True)
    try:
        assert child.call(PATIENCE_S, eval, "'numpy' in __import__('sys').modules")
        assert child.call(PATIENCE_S, os.read, 0, 1) == b""
    finally:
        child.kill()


def test_a_bare_child_imports_only_what_highs_needs():
    child = Child("test", is_bare=True)
    try:
        assert child.call(PATIENCE_S, callable, run_highs)
        loaded = child.call(PATIENCE_S, eval, "list(__import__('sys').modules)")
    finally:
        child.kill()
    own = {name.removeprefix("railqubo.") for name in loaded if name.startswith("railqubo.")}
    assert own == {"child_main", "search", "search.highs_process"}
