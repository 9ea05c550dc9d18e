"""Refuses what would grow past a limit, before the memory is taken."""

from railqubo.errors import Fault, LimitError


def refuse_above(count: float, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise LimitError(
            [Fault("", f"This needs about {int(count):,} {what}; the limit is {limit:,}. {advice}")]
        )
