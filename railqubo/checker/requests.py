"""What model ST asks of each train, with defaults filled in and stations as positions."""

from dataclasses import dataclass

from railqubo.problem.st import Grade, StProblem
from railqubo.problem.times import to_seconds


@dataclass(frozen=True, slots=True)
class Request:
    id: str
    grade: Grade
    origin: int
    destination: int
    desired: int
    max_delay: int
    must_stop: frozenset[int]
    """Without the two ends."""
    may_stop: frozenset[int] | None
    drop_cost: float | None

    def run_s(self, section: int, from_stop: bool, to_stop: bool) -> int:
        grade = self.grade
        return grade.run_s[section] + grade.start_extra_s * from_stop + grade.stop_extra_s * to_stop

    def allows_stop(self, position: int) -> bool:
        return self.may_stop is None or position in self.may_stop or position in self.must_stop


def requests_of(problem: StProblem) -> list[Request]:
    positions, grades = problem.corridor.positions(), {grade.id: grade for grade in problem.grades}
    requests = []
    for train in problem.trains:
        origin = 0 if train.origin is None else positions[train.origin]
        destination = len(positions) - 1 if train.destination is None else positions[train.destination]
        requests.append(
            Request(
                id=train.id,
                grade=grades[train.grade],
                origin=origin,
                destination=destination,
                desired=to_seconds(train.departure),
                max_delay=problem.max_delay_s if train.max_delay_s is None else train.max_delay_s,
                must_stop=frozenset(positions[name] for name in train.must_stop) - {origin, destination},
                may_stop=None if train.may_stop is None else frozenset(positions[n] for n in train.may_stop),
                drop_cost=train.drop_cost,
            )
        )
    return requests
