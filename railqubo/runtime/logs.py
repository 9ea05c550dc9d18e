"""One line for each record, with the ids of the request and the job that it concerns."""

import json
import logging
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from railqubo.runtime.settings import Settings

_context: ContextVar[Mapping[str, str]] = ContextVar("log_context")
_CHATTY = ("alembic", "celery", "httpcore", "httpx", "kombu", "uvicorn")


@contextmanager
def log_context(**ids: str) -> Iterator[None]:
    token = _context.set({**_context.get({}), **ids})
    try:
        yield
    finally:
        _context.reset(token)


def fields(**values: Any) -> dict[str, Any]:
    """For `extra=`. Users' text belongs here, where it is quoted, and never in the message."""
    return {"fields": values}


def _fields_of(record: logging.LogRecord) -> dict[str, Any]:
    return {**_context.get({}), **getattr(record, "fields", {})}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_fields_of(record),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        details = "".join(f" {name}={value!r}" for name, value in _fields_of(record).items())
        return f"{self.formatTime(record, '%H:%M:%S')} {record.levelname.lower():7} {record.message}{details}"


def _log_failed_thread(failure: threading.ExceptHookArgs) -> None:
    name = failure.thread and failure.thread.name
    logging.getLogger(__name__).error(
        "A thread failed", exc_info=failure.exc_value, extra=fields(thread=name)
    )


def start_logging(settings: Settings) -> None:
    as_text = settings.log_format == "text" or (settings.log_format is None and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter() if as_text else JsonFormatter())
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    threading.excepthook = _log_failed_thread
    for name in _CHATTY:
        logging.getLogger(name).setLevel(logging.WARNING)
