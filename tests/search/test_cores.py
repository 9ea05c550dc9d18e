import os

import pytest

import railqubo
from railqubo.search.cores import available_cores

VERSION_1 = "- cgroup cgroup rw,cpu,cpuacct"
VERSION_2 = "- cgroup2 cgroup2 rw"


def quota(group, microseconds):
    return {f"{group}/cpu.cfs_quota_us": microseconds, f"{group}/cpu.cfs_period_us": 100_000}


@pytest.fixture(autouse=True)
def _large_host(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)


@pytest.mark.parametrize(
    ("own", "root", "kind", "files", "cores"),
    [
        pytest.param("0::/", "/", VERSION_2, {"cpu.max": "200000 100000"}, 2, id="a container"),
        pytest.param("0::/", "/", VERSION_2, {"cpu.max": "max 100000"}, 64, id="no quota"),
        pytest.param("0::/", "/", VERSION_2, {"cpu.max": "25000 100000"}, 1, id="part of a core"),
        pytest.param("0::/", "/", VERSION_2, {"cpu.max": "125000 50000"}, 3, id="another period"),
        pytest.param("0::/", "/", VERSION_2, {"cpu.max": "9900000 100000"}, 64, id="more than there are"),
        pytest.param(
            "0::/rail.slice/worker.service",
            "/",
            VERSION_2,
            {"rail.slice/cpu.max": "300000 100000", "rail.slice/worker.service/cpu.max": "800000 100000"},
            3,
            id="a tighter group above",
        ),
        pytest.param(
            "4:cpu,cpuacct:/docker/1f", "/docker/1f", VERSION_1, quota(".", 400_000), 4, id="version 1"
        ),
        pytest.param("4:cpu,cpuacct:/a\n3:cpuset:/b", "/", VERSION_1, quota("a", 200_000), 2, id="on a host"),
        pytest.param("4:cpu,cpuacct:/", "/", VERSION_1, quota(".", -1), 64, id="version 1 without a quota"),
        pytest.param("garbled", "/", VERSION_2, {}, 64, id="unreadable"),
    ],
)
def test_threads_follow_the_cpu_quota(tmp_path, own, root, kind, files, cores):
    mounted = tmp_path / "mounted"
    for name, content in files.items():
        (mounted / name).parent.mkdir(parents=True, exist_ok=True)
        (mounted / name).write_text(f"{content}\n")
    (tmp_path / "cgroup").write_text(f"{own}\n")
    mounts = [
        "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw",
        f"33 22 0:30 {root} {mounted} rw shared:9 {kind}",
    ]
    (tmp_path / "mountinfo").write_text("\n".join(mounts))
    assert available_cores(tmp_path) == cores


def test_a_solve_takes_no_more_threads_than_the_quota(tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text("300000 100000\n")
    monkeypatch.setattr("railqubo.search.cores._control_groups", lambda _: [tmp_path])
    solution = railqubo.solve(railqubo.load({"model": "qubo", "size": 1, "terms": [[0, 0, -1]]}), "milp")
    assert solution.solver.parameters["threads"] == 3


def test_a_system_without_control_groups_gives_every_core(tmp_path):
    assert available_cores(tmp_path) == 64
