"""Simulates, measures and compares the timetables of jobs, in the API's helper processes.

What needs Numba is imported inside its function, so that the API's own process never loads it.
"""

from typing import TYPE_CHECKING

from railqubo.analysis.options import CapacityOptions, FleetOptions, SimulationOptions
from railqubo.analysis.train_sets.charts import draw_rotations, write_rotations
from railqubo.analysis.train_sets.study import study_fleet
from railqubo.checker.plan import read_plan
from railqubo.importers.files import Upload
from service.tasks.solved_job import SolvedJob

if TYPE_CHECKING:
    from railqubo.analysis.simulation import Simulated


def simulate_job(
    solved: SolvedJob, options: SimulationOptions, observed: Upload | None, by_call: bool
) -> bytes:
    simulated = _simulated(solved, options, observed)
    if by_call:
        means_s = simulated.by_call()
        for train in simulated.report.trains:
            train.delays_s = {station: round(mean_s) for station, mean_s in means_s[train.id].items()}
    return simulated.report.model_dump_json().encode()


def draw_delays(solved: SolvedJob, options: SimulationOptions, route: list[str] | None) -> bytes:
    from railqubo.analysis.drawings import draw_simulation

    return draw_simulation(_simulated(solved, options, None), route).encode()


def _simulated(solved: SolvedJob, options: SimulationOptions, observed: Upload | None) -> "Simulated":
    from railqubo.analysis.simulation import simulate_plan

    plan = read_plan(solved.problem(), solved.solution(), solved.limits, "simulate")
    return simulate_plan(plan, options, observed, solved.limits)


def measure_job(solved: SolvedJob, options: CapacityOptions, is_drawn: bool) -> bytes:
    from railqubo.analysis.capacity import study_capacity
    from railqubo.analysis.drawings import draw_capacity

    plan = read_plan(solved.problem(), solved.solution(), solved.limits, "measure")
    study = study_capacity(plan, options, solved.limits)
    return (draw_capacity(study) if is_drawn else study.report.model_dump_json()).encode()


def count_sets(solved: SolvedJob, options: FleetOptions, suffix: str) -> bytes:
    study = study_fleet(
        read_plan(solved.problem(), solved.solution(), solved.limits, "count sets for"), options
    )
    if suffix == ".xlsx":
        return write_rotations(study)
    return (draw_rotations(study) if suffix == ".svg" else study.report.model_dump_json()).encode()


def compare_jobs(one: SolvedJob, other: SolvedJob) -> bytes:
    from railqubo.analysis.comparison import compare_sides
    from railqubo.analysis.variants import given_side

    a, b = (given_side(job.problem(), job.solution(), job.limits) for job in (one, other))
    return compare_sides(a, b, one.limits).model_dump_json().encode()
