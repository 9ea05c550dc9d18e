"""Two searches for kernels that the warm-up leaves out. Neither depends on the machine's speed."""

import ast
import itertools
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

from numba.core.dispatcher import Dispatcher

import railqubo
from examples.generate import Line, kp_problem, st_problem
from railqubo.search import budget
from railqubo.warmup import load_kernels, warm_up
from tests.service.problems import example

_READINGS_PER_S = 1_000


def unloaded_kernels():
    """Those that any Python function names, and that the warm-up never runs."""
    warm_up()
    modules = [import_module(found.name) for found in pkgutil.walk_packages(railqubo.__path__, "railqubo.")]
    named = {kernel for module in modules for kernel in _named_by_python(module)}
    assert len(named) > 20
    return sorted(_name(kernel) for kernel in named if not kernel.signatures)


def _named_by_python(module):
    for definition in ast.parse(Path(module.__file__).read_bytes()).body:
        is_function = isinstance(definition, ast.FunctionDef | ast.ClassDef)
        if is_function and not isinstance(vars(module).get(definition.name), Dispatcher):
            for node in ast.walk(definition):
                kernel = _value(node, module)
                if isinstance(kernel, Dispatcher) and not kernel.targetoptions.get("no_cpython_wrapper"):
                    yield kernel


def _value(node, module):
    if isinstance(node, ast.Attribute):
        return getattr(_value(node.value, module), node.attr, None)
    return vars(module).get(node.id) if isinstance(node, ast.Name) else None


def compiled_while_solving():
    """Those that a solve calls with other types than were loaded for its problem."""
    # Time passes only as it is read, so that a busy machine goes through the same phases as an idle one.
    readings = itertools.count()
    budget.time = SimpleNamespace(perf_counter=lambda: next(readings) / _READINGS_PER_S)
    late = set()

    def solve(problem, solver):
        problem = problem.model_copy(update={"solver": problem.solver.model_copy(update={"name": solver})})
        load_kernels(problem)
        before = _loaded()
        solution = railqubo.solve(problem, seed=1, threads=2, time_limit_s=0.5)
        assert solution.objective is not None, (solver, problem.name)
        late.update(_loaded() - before)
        return solution

    network = railqubo.load(example("st-single-track"))
    others = [
        kp_problem(50),
        kp_problem(300, Line(tracks=2), shift_s=300, fixed=5),
        st_problem(70, fixed=5),
        example("st-clock-face"),
        st_problem(2, max_delay_s=120) | {"solver": {"formulation": "qubo"}},
        example("qubo-tiny"),
    ]
    for solver in ("auto", "sa", "milp", "cim"):
        for problem in others:
            solve(railqubo.load(problem), solver)
        day = solve(network, solver)
        delay = {"kind": "delay", "train": day.trains[0].id, "by_s": 600}
        solve(railqubo.edit(network, day, [delay]), solver)
    return sorted(late)


def _loaded():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("railqubo.")]
    kernels = {
        value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)
    }
    return {f"{_name(kernel)}{types}" for kernel in kernels for types in kernel.signatures}


def _name(kernel):
    return f"{kernel.py_func.__module__}.{kernel.__name__}"
