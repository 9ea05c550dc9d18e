"""Kernels of one release and the next, in processes that share a cache folder."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from typing import NamedTuple
from railqubo.jit.compiler import kernel

class {name}(NamedTuple):
    value: int

@kernel
def scaled(argument):
    return {factor} * argument.value

def report():
    print(scaled({name}(7)), "loaded" if scaled.stats.cache_hits else "compiled")
"""


def run_release(folder, name, factor, cache=None):
    (folder / "release.py").write_text(KERNEL.format(name=name, factor=factor))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache or ""), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", "import release; release.report()"]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


@pytest.mark.slow
def test_a_release_that_renamed_a_type_never_opens_the_older_cache(tmp_path):
    volume = tmp_path / "volume"
    assert run_release(tmp_path, "Old", 2, volume) == "14 compiled"
    assert run_release(tmp_path, "New", 3, volume) == "21 compiled"
    assert run_release(tmp_path, "New", 3, volume) == "21 loaded"


@pytest.mark.slow
def test_a_volume_from_an_older_release_does_not_hide_the_installed_kernels(tmp_path):
    volume = tmp_path / "volume"
    run_release(tmp_path, "Old", 2, volume)
    assert run_release(tmp_path, "New", 3) == "21 compiled"
    assert run_release(tmp_path, "New", 3, volume) == "21 loaded"
