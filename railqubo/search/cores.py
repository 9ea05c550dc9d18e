"""How many cores this process can keep busy."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_OWN_PROCESS = Path("/proc/self")


def available_cores(process: Path = _OWN_PROCESS) -> int:
    """Those that it may run on, or fewer if a container or a service manager gives it a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([cores, *map(_quota, _control_groups(process))]))


@cache
def _control_groups(process: Path) -> list[Path]:
    """The folders of the process's cgroup, of version 1 or 2, and of those above it, which bind it too."""
    with suppress(OSError, ValueError, IndexError):
        own = {}
        for line in _lines(process / "cgroup"):
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
        return [folder for line in _lines(process / "mountinfo") for folder in _folders(line, own)]
    return []


def _folders(mount: str, own: dict[str, PurePosixPath]) -> Iterator[Path]:
    place, _, file_system = mount.partition(" - ")
    kind, *_, options = file_system.split()
    if kind not in own or (kind == "cgroup" and "cpu" not in options.split(",")):
        return
    # A container is shown only its own part of the tree.
    root, mount_point = place.split()[3:5]
    inside = own[kind].relative_to(root) if own[kind].is_relative_to(root) else PurePosixPath()
    yield from (Path(mount_point, level) for level in (inside, *inside.parents))


def _quota(group: Path) -> float:
    """In cores. Version 2 writes `max` for none, and version 1 writes -1."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in files for word in _words(f"{group}/{name}"))
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _words(file: str) -> list[bytes]:
    """Every solve reads these, and pathlib takes longer than the kernel does."""
    with open(file, "rb", buffering=0) as stream:  # noqa: PTH123
        return stream.read().split()


def _lines(file: Path) -> list[str]:
    return os.fsdecode(file.read_bytes()).splitlines()
