"""Derives a grade's running times and supplements from its speed. Each is rounded up to the time step."""

from math import ceil

from railqubo.problem.railway import Railway
from railqubo.problem.st import Grade, StProblem
from railqubo.report import RunningTimes

_KMH_PER_M_PER_S = 3.6
_SPEED_FIELDS = {"speed_kmh", "acceleration", "braking"}


def timed_grades(problem: StProblem, railway: Railway) -> dict[str, Grade]:
    return {grade.id: timed_grade(grade, railway, problem.time_step_s) for grade in problem.grades}


def running_times(problem: StProblem, railway: Railway) -> list[RunningTimes]:
    derived = (timed_grade(g, railway, problem.time_step_s) for g in problem.grades if g.speed_kmh)
    return [
        RunningTimes(
            grade=g.id,
            sections=[f"{railway.ids[own.start]}–{railway.ids[own.end]}" for own in railway.sections],
            run_s=g.run_s or [],
            start_extra_s=g.start_extra_s,
            stop_extra_s=g.stop_extra_s,
        )
        for g in derived
    ]


def timed_grade(grade: Grade, railway: Railway, step_s: int) -> Grade:
    """The same grade with times in place of speeds. It has no running time where a length is not known."""
    if grade.speed_kmh is None:
        return grade

    def on_step(seconds: float) -> int:
        return step_s * max(1, ceil(round(seconds / step_s, 9)))

    speeds = [min(grade.speed_kmh, section.speed_kmh or grade.speed_kmh) for section in railway.sections]
    fields = {name: getattr(grade, name) for name in grade.model_fields_set - _SPEED_FIELDS}
    fields["run_s"] = [
        None if section.km is None else on_step(3_600 * section.km / speed)
        for section, speed in zip(railway.sections, speeds, strict=True)
    ]
    # Reaching the speed v at the rate a takes v / a, in which the train gets half as far as it would at v.
    for name, rate in (("start_extra_s", grade.acceleration), ("stop_extra_s", grade.braking)):
        if rate:
            fields[name] = on_step(max(speeds) / _KMH_PER_M_PER_S / (2 * rate))
    return Grade.model_construct(**fields)
