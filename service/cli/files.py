"""The files that commands read and write. `-` is standard input or output."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from railqubo.checker.plan import Plan, read_plan
from railqubo.errors import Fault, InputError
from railqubo.file_writing import write_file, writing
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.problem.loader import read_file
from railqubo.problem.toml_reader import parsed_as_named


@contextmanager
def faults_reworded(wording: Callable[[Fault], str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(Fault("", wording(fault)) for fault in error.faults) from None


def faults_in(name: str) -> AbstractContextManager[None]:
    """Say which file each fault is in."""
    return faults_reworded(partial(in_file, name))


def in_file(name: str, fault: Fault | str) -> str:
    return f"{'standard input' if name == '-' else name}: {fault}"


@contextmanager
def faults_in_options(names: Iterable[str]) -> Iterator[None]:
    """Name the flag in each fault that is about one of these options."""
    try:
        yield
    except ValidationError as error:
        raise InputError(
            Fault("", f"{flag(str(e['loc'][0]))}: {e['msg']}.") for e in error.errors()
        ) from None
    except InputError as error:
        flags = {f"/{name}": flag(name) for name in names}
        raise InputError(Fault(flags.get(f.pointer, f.pointer), f.message) for f in error.faults) from None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def read_document(name: str, limits: Limits) -> Any:
    """The file as parsed JSON."""
    data = sys.stdin.buffer.read(limits.body_bytes + 1) if name == "-" else read_file(name, limits)
    with faults_in(name):
        return parsed_as_named(data, name, limits)


def read_problem_file(name: str, limits: Limits) -> Problem:
    from railqubo.runtime.request import problem_of

    request = read_document(name, limits)
    with faults_in(name):
        return problem_of(request, limits)


def read_answer(name: str, model: str, limits: Limits) -> dict[str, Any]:
    """The `trains` and any `rotations`, or the `bits`, of a solution file, which may be just that list."""
    field = "bits" if model == "qubo" else "trains"
    document = read_document(name, limits)
    value = document.get(field) if isinstance(document, dict) else document
    if not isinstance(value, list):
        message = f"It is not a solution to this problem: it has no list of `{field}`."
        raise InputError([Fault("", in_file(name, message))])
    rotations = document.get("rotations") if isinstance(document, dict) else None
    return {field: value} | ({} if rotations is None else {"rotations": rotations})


def read_plan_files(problem_name: str, solution_name: str | None, limits: Limits, purpose: str) -> Plan:
    """Without a solution file, the problem's warm start."""
    problem = read_problem_file(problem_name, limits)
    answer = read_answer(solution_name, problem.model, limits) if solution_name else None
    with faults_in(solution_name or problem_name):
        return read_plan(problem, answer, limits, purpose)


def require_writable(name: str, inputs: tuple[str | None, ...] = ()) -> None:
    """Call before the work, so that a mistyped path does not cost its result, nor a slip the input."""
    if name == "-":
        return
    path = Path(name)
    with writing(name):
        if path.is_dir():
            raise IsADirectoryError(0, "It is a folder")
        if not path.exists():
            tempfile.TemporaryFile(dir=path.parent).close()
        elif any(source and Path(source).exists() and path.samefile(source) for source in inputs):
            raise FileExistsError(0, "It is the input, which would be lost")
        elif not os.access(path, os.W_OK):
            raise PermissionError(0, "Permission denied")


def make_folder(path: Path) -> None:
    with writing(str(path)):
        path.mkdir(parents=True, exist_ok=True)


def write_output(name: str, content: bytes) -> None:
    if name == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        return
    write_file(name, content)
