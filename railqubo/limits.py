"""How large a problem may be."""

from dataclasses import dataclass
from typing import Literal, get_args

from railqubo.errors import LimitError, too_large

LimitName = Literal[
    "body_bytes", "nesting", "stations", "trains", "calls", "variables", "conflicts", "qubo_terms",
    "time_limit_s", "threads", "sections", "links", "table_cells", "runs", "simulated_events",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Limits:
    """Upper limits on a problem. Each default is well above a real day on a long line."""

    body_bytes: int = 64 * 2**20
    nesting: int = 16
    stations: int = 5_000
    trains: int = 20_000
    calls: int = 2_000_000
    variables: int = 2_000_000
    conflicts: int = 500_000_000
    qubo_terms: int = 30_000_000
    time_limit_s: float = 3_600
    threads: int = 64
    sections: int = 10_000
    links: int = 100_000
    table_cells: int = 150_000_000
    runs: int = 100_000
    simulated_events: int = 2_000_000_000

    def how_to_raise(self, name: LimitName) -> str:
        """Ends the message of a refusal. Whoever passes limits as an argument needs no telling."""
        return ""

    def how_to_avoid(self, error: LimitError) -> str:
        """What `how_to_raise` said in a refusal, for a message that takes its place."""
        return "".join(way for way in map(self.how_to_raise, get_args(LimitName)) if way in str(error))

    def refuse_above(self, name: LimitName, count: float, what: str, advice: str) -> None:
        if count > (limit := getattr(self, name)):
            refuse_above(count, limit, what, advice + self.how_to_raise(name))


DEFAULT_LIMITS = Limits()


def refuse_above(count: float, limit: int, what: str, advice: str) -> None:
    """Refuse what would grow past a limit, before the memory is taken."""
    if count > limit:
        raise too_large(f"This needs about {int(count):,} {what}; the limit is {limit:,}. {advice}")
