"""A client for a railqubo service.

with Client("http://127.0.0.1:8000") as client:
    solution = client.solve(railqubo.load("problem.json"))
"""

from railqubo.client.errors import JobFailedError, ServiceError
from railqubo.client.jobs import Client, Imported
from railqubo.importers.report import ChoiceError
from railqubo.job import Job, JobError, JobEvent, ProblemDetails

__all__ = [
    "ChoiceError",
    "Client",
    "Imported",
    "Job",
    "JobError",
    "JobEvent",
    "JobFailedError",
    "ProblemDetails",
    "ServiceError",
]
