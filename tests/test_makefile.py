"""Which Python `make` takes, and what `make run` does first."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAKE = shutil.which("make")

pytestmark = pytest.mark.skipif(not MAKE, reason="make is not installed")


def make(folder, *arguments, **pythons):
    """Only these Pythons are on the path. Each is the real one, but claims the version given."""
    for name, version in pythons.items():
        claim = f"import sys; sys.version_info = {version}; exec(sys.argv[2]) if sys.argv[1] == '-c' else 0"
        program = folder / name.replace("_", ".")
        program.write_text(f'#!/bin/sh\nexec {sys.executable} -c "{claim}" "$@"\n')
        program.chmod(0o755)
    (folder / "echo").symlink_to(shutil.which("echo"))
    command = [MAKE, f"VENV={folder}/venv", *arguments]
    return subprocess.run(command, cwd=ROOT, env={"PATH": str(folder)}, capture_output=True, text=True)


@pytest.mark.parametrize("default", [(3, 10, 0), (3, 15, 0)])
def test_a_python_without_wheels_is_passed_over(tmp_path, default):
    result = make(tmp_path, "--dry-run", "run", python3=default, python3_12=(3, 12, 0))
    assert "python3.12 -m venv" in result.stdout


@pytest.mark.parametrize("arguments", [[], ["PYTHON=python3"]], ids=["found", "named"])
def test_with_no_other_the_message_gives_the_versions_that_the_readme_does(tmp_path, arguments):
    result = make(tmp_path, "run", *arguments, python3=(3, 15, 0))
    (versions,) = re.findall(r"needs CPython (3\.\d+ to 3\.\d+)", result.stderr)
    assert f"Python {versions}" in (ROOT / "README.md").read_text(encoding="utf-8")
    assert (result.returncode, (tmp_path / "venv").exists()) == (2, False)


def test_run_serves_without_compiling_first(tmp_path):
    commands = make(tmp_path, "--dry-run", "run", python3=(3, 12, 0)).stdout
    assert re.findall(r"bin/railqubo (\S+)", commands) == ["serve"]
