"""What the client raises, beside `InputError` and `LimitError` for input that the service refuses."""

import httpx
from pydantic import ValidationError

from railqubo.errors import Fault, InputError, LimitError
from railqubo.importers.report import Choice, ChoiceError
from railqubo.job import InputFault, Job, ProblemDetails
from railqubo.remedies import as_keyword, worded


class ServiceError(RuntimeError):
    """The service refused a request, or could not be reached. `status` is None if it never answered."""

    def __init__(
        self, message: str, status: int | None = None, details: ProblemDetails | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.details = status, details


class JobFailedError(RuntimeError):
    """The job failed, or was cancelled before it had a solution. `job.error` says why it failed."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        reason = self.job.error.message if self.job.error else "It had no solution yet."
        return f"Job {self.job.id} ended as {self.job.status}. {reason}"


def error_of_response(response: httpx.Response) -> Exception:
    status = response.status_code
    try:
        details = ProblemDetails.model_validate_json(response.read())
    except ValidationError:
        return ServiceError(f"{response.url} answered {status} {response.reason_phrase}.", status)
    if status == httpx.codes.UNPROCESSABLE_ENTITY and (choices := response.json().get("choices")):
        question = (_as_fault(details.errors[0]).message if details.errors else details.detail).partition(
            " Choose one:"
        )[0]
        pointer = details.errors[0].pointer if details.errors else ""
        error = ChoiceError(pointer, question, [Choice.model_validate(choice) for choice in choices])
        error.faults = [
            Fault(pointer, worded(own.message, own.parts, as_keyword), own.parts) for own in error.faults
        ]
        return error
    if status in (413, 422):
        return _input_error(details.errors or [InputFault(pointer="", detail=details.detail)], status == 413)
    return ServiceError(details.detail, status, details)


def error_of_job(job: Job) -> Exception:
    """A fault that only the solver finds raises what it would raise in a local solve."""
    if job.error is not None and job.error.errors:
        return _input_error(job.error.errors, job.error.code == "limit_exceeded")
    return JobFailedError(job)


def _input_error(faults: list[InputFault], is_limit: bool) -> InputError:
    return (LimitError if is_limit else InputError)(map(_as_fault, faults))


def _as_fault(fault: InputFault) -> Fault:
    """A `Fault` has no field for a parameter, so its message has to name it."""
    if fault.parts:
        return Fault(fault.pointer, worded(fault.detail, fault.parts, as_keyword), fault.parts)
    is_named = fault.parameter is None or fault.detail.startswith(f"{fault.parameter}:")
    if is_named or f'"{fault.parameter}"' in fault.detail:
        return Fault(fault.pointer, fault.detail)
    return Fault(fault.pointer, f"{fault.parameter}: {fault.detail}")
