"""Reads a service's stream of server-sent events."""

from collections.abc import Iterable, Iterator
from typing import get_args

from railqubo.job import EventType, Job, JobEvent


def parse_events(lines: Iterable[str]) -> Iterator[JobEvent]:
    """Drops an event that the stream cuts short, and one of a kind that came after this release."""
    found: dict[str, str] = {}
    for line in lines:
        if line:
            name, _, value = line.partition(":")
            found[name] = value.removeprefix(" ")
            continue
        if "data" in found and found.get("event") in get_args(EventType):
            job = Job.model_validate_json(found["data"])
            yield JobEvent.model_validate({"id": found["id"], "type": found["event"], "job": job})
        found = {}
