"""Three small kernels stand in for the real groups, which take minutes to compile."""

import json
import os
import subprocess
import sys

import pytest

from tests.service.processes import PATIENCE_S

GROUPS = """
import json, os, sys
import numba

{kernels}
KERNEL_GROUPS = {{"one": one, "two": two, "three": three}}

def warm_group(group):
    kernel = KERNEL_GROUPS[group]
    kernel()
    with open("record", "a") as record:
        print(json.dumps([group, os.getpid(), bool(kernel.stats.cache_misses)]), file=record)
"""
KERNEL = "@numba.njit(cache=True)\ndef {}():\n    return 1\n"
LOAD = """
import sys, groups
sys.modules["railqubo.warmup"] = groups
import workers.kernels
workers.kernels.available_cores = lambda: int(sys.argv[1])
workers.kernels.load_kernels()
"""


def load(folder, cores):
    """How many processes took part, and which groups were compiled."""
    path = os.pathsep.join([str(folder), *sys.path])
    env = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(folder / "cache")}
    subprocess.run(
        [sys.executable, "-c", LOAD, str(cores)], cwd=folder, env=env, check=True, timeout=PATIENCE_S
    )
    records = [json.loads(line) for line in (folder / "record").read_text().splitlines()]
    (folder / "record").unlink()
    return len({pid for _, pid, _ in records}), sorted(group for group, _, compiled in records if compiled)


@pytest.mark.slow
@pytest.mark.parametrize(("cores", "processes"), [(1, 1), (2, 3)])
def test_missing_kernels_are_compiled_side_by_side_and_cached_ones_start_no_process(
    tmp_path, cores, processes
):
    kernels = "\n".join(map(KERNEL.format, ("one", "two", "three")))
    (tmp_path / "groups.py").write_text(GROUPS.format(kernels=kernels))
    assert load(tmp_path, cores) == (processes, ["one", "three", "two"])
    assert load(tmp_path, cores) == (1, [])
