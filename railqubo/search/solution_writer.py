"""Makes a solution of a draft, if the checker accepts it. No answer leaves a solver by any other way."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from railqubo.checker.checker import Checker
from railqubo.checker.links import stranded_train
from railqubo.errors import UnsafeSolutionError
from railqubo.problem import Problem, QuboProblem
from railqubo.report import Notice, Violation
from railqubo.search.incumbent import Draft, Incumbent, Origin
from railqubo.solution import Parameter, Seconds, Solution, SolverReport

# A partial timetable may break these rules, and leave a fixed train without the train that turns into it.
_INCOMPLETE = {"missing_train", "service_frequency", "fleet", "stabling"}
_NO_ANSWER = Origin("none", "no search ended in time")


class SolutionWriter:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self._problem)

    @cached_property
    def _fixed_ids(self) -> set[str]:
        problem = self._problem
        return set() if isinstance(problem, QuboProblem) else {train.id for train in problem.fixed_trains}

    def write(
        self,
        incumbent: Incumbent | None,
        draft: Draft | None,
        settings: Mapping[str, Parameter],
        warnings: list[Notice],
    ) -> Solution:
        """The status, the bound and the time are left for the search to fill in."""
        problem = self._problem
        origin = incumbent.origin if incumbent else _NO_ANSWER
        objective = self._checked_objective(incumbent, draft) if incumbent and draft else None
        draft = draft or Draft(trains=None if isinstance(problem, QuboProblem) else [])
        is_decoded = origin.name == "external" and "sampler" not in origin.parameters
        return Solution(
            model=problem.model,
            name=problem.name,
            status="unknown",
            objective=objective,
            bound=None,
            **{name: part for name, part in vars(draft).items() if name not in ("repair", "warnings")},
            solver=SolverReport(
                **vars(replace(origin, parameters={**({} if is_decoded else settings), **origin.parameters})),
                requested=None if is_decoded else problem.solver.name,
                repair=draft.repair,
                seconds=Seconds(total=0, phases={}),
            ),
            warnings=[*warnings, *draft.warnings, *self._notices(origin), *self._checker.warnings],
        )

    def _checked_objective(self, incumbent: Incumbent, draft: Draft) -> float | None:
        checker = self._checker
        report = (
            checker.check(draft.trains or [], draft.rotations)
            if draft.bits is None
            else checker.check_bits(draft.bits)
        )
        unsafe = [violation for violation in report.violations if not self._is_incomplete(violation)]
        if unsafe or (not report.valid and not incumbent.rank.faults):
            reason = (unsafe or report.violations)[0].message
            raise UnsafeSolutionError(f"The checker rejected the answer of {incumbent.origin.name}: {reason}")
        return report.objective if report.valid else None

    def _is_incomplete(self, violation: Violation) -> bool:
        return violation.rule in _INCOMPLETE or stranded_train(violation) in self._fixed_ids

    def _notices(self, origin: Origin) -> Iterator[Notice]:
        options = self._problem.solver
        is_another_source = options.effective_name not in ("auto", origin.name) and origin.name != "external"
        if is_another_source and origin is not _NO_ANSWER:
            name = options.sampler or options.effective_name
            message = f"{name} found nothing better than its start: {origin.method}."
            yield Notice(code="start_kept", message=message, pointer="/solver/name")
        if options.machine and not options.has_machine:
            message = f"{options.name} runs on no Ising machine, so its limits played no part. Use cim."
            yield Notice(code="unused_field", message=message, pointer="/solver/machine")
        if options.sampler and options.cim.model_dump(exclude_none=True):
            message = f"{options.sampler} took the simulated CIM's place, so its parameters played no part."
            yield Notice(code="unused_field", message=message, pointer="/solver/cim")
        if options.penalty and origin.qubo is None:
            message = "This answer was not sampled from a QUBO, so the penalty played no part in it."
            yield Notice(code="unused_field", message=message, pointer="/solver/penalty")
