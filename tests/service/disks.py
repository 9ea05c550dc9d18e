"""A disk of a test's own, in memory, that it may fill."""

import contextlib
import errno
import shutil
import subprocess
import tempfile
from pathlib import Path


class SmallDisk:
    """Mounting takes root. For anyone else it is a plain folder, which cannot be filled."""

    def __init__(self, megabytes):
        self._megabytes = megabytes

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="railqubo-disk-"))
        command = ["mount", "-t", "tmpfs", "-o", f"size={self._megabytes}m,mode=700", "tmpfs", self.folder]
        self.is_mounted = subprocess.run(command, capture_output=True).returncode == 0
        return self

    def __exit__(self, *_):
        if self.is_mounted:
            subprocess.run(["umount", "--lazy", self.folder], check=True)
        shutil.rmtree(self.folder)

    @contextlib.contextmanager
    def full(self):
        assert self.folder.is_mount()
        ballast = self.folder / "ballast"
        with ballast.open("wb", buffering=0) as file:
            try:
                for _ in range(self._megabytes + 1):
                    file.write(bytes(2**20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
        try:
            yield
        finally:
            ballast.unlink()
