"""Runs the kernel and timetable benchmarks with their default settings."""

import argparse
import subprocess
import sys

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--qubos", metavar="DIR", help="QUBO files to use in place of generated ones")
parser.add_argument("--problems", metavar="DIR", help="KP and ST problems to use in place of generated ones")
arguments = parser.parse_args()
# Each in its own process, as the first confines every library to one thread.
for module, folder in (("kernels", arguments.qubos), ("timetables", arguments.problems)):
    subprocess.run(
        [sys.executable, "-m", f"benchmarks.{module}", *(["--folder", folder] if folder else [])], check=True
    )
