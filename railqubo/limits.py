"""How large a problem may be."""

from dataclasses import dataclass

from railqubo.errors import too_large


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


DEFAULT_LIMITS = Limits()


def refuse_above(count: float, limit: int, what: str, advice: str) -> None:
    """Refuse what would grow past a limit, before the memory is taken."""
    if count > limit:
        raise too_large(f"This needs about {int(count):,} {what}; the limit is {limit:,}. {advice}")
