"""Plans conflict-free railway timetables.

These names, `railqubo.types` and `railqubo.client` are its public API.

Examples:
    >>> problem = railqubo.load("examples/kp-tiny.json")
    >>> solution = railqubo.solve(problem, "sa", seed=1)
    >>> railqubo.check(problem, solution).valid
    True
"""

from importlib.metadata import version

from railqubo.analysis.functions import capacity, compare, fleet, simulate
from railqubo.analysis.reports import Capacity, Comparison, Simulation
from railqubo.analysis.train_sets.report import Fleet
from railqubo.checker.checker import check
from railqubo.edits.editor import edit
from railqubo.errors import Fault, InputError, LimitError, UnsafeSolutionError
from railqubo.importers.report import ChoiceError, ImportReport
from railqubo.library.exporting import Diagram, diagram, export, save
from railqubo.library.frames import to_frame
from railqubo.library.importing import ImportedTimetable, import_timetable
from railqubo.library.qubos import decode_samples, export_qubo
from railqubo.limits import Limits
from railqubo.problem import KpProblem, Problem, QuboProblem, StProblem
from railqubo.problem.loader import load
from railqubo.problem.options import SolverOptions
from railqubo.report import CheckReport
from railqubo.solution import Progress, Solution
from railqubo.solve import solve

__version__ = version("railqubo")

__all__ = [
    "Capacity",
    "CheckReport",
    "ChoiceError",
    "Comparison",
    "Diagram",
    "Fault",
    "Fleet",
    "ImportReport",
    "ImportedTimetable",
    "InputError",
    "KpProblem",
    "LimitError",
    "Limits",
    "Problem",
    "Progress",
    "QuboProblem",
    "Simulation",
    "Solution",
    "SolverOptions",
    "StProblem",
    "UnsafeSolutionError",
    "__version__",
    "capacity",
    "check",
    "compare",
    "decode_samples",
    "diagram",
    "edit",
    "export",
    "export_qubo",
    "fleet",
    "import_timetable",
    "load",
    "save",
    "simulate",
    "solve",
    "to_frame",
]
