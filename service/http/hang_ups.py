"""Tells heavy work that its client has gone, so that it need not be done."""

import asyncio
from contextvars import ContextVar

from starlette.types import Receive, Scope

current_connection: ContextVar[tuple[Scope, Receive]] = ContextVar("connection")
"""Of the request being served. The gateway sets it, so that no route can forget to."""


async def abandoned() -> None:
    """Returns once the request's work is of no use to anyone. It discards any body that is still unread."""
    scope, receive = current_connection.get()
    if _stores_something(scope):
        await asyncio.Event().wait()
    while (await receive())["type"] != "http.disconnect":
        pass


def _stores_something(scope: Scope) -> bool:
    """A job or a new name is wanted even if its sender does not stay for the answer."""
    return scope["method"] == "PATCH" or scope["route"].status_code == 202
