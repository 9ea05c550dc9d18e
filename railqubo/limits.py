"""How large a problem may be."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Limits:
    """Upper limits on a problem. Each default is well above a real day on a long line."""

    body_bytes: int = 64 * 2**20
    nesting: int = 16
    stations: int = 1_000
    trains: int = 20_000
    calls: int = 2_000_000
    variables: int = 2_000_000
    conflicts: int = 500_000_000
    qubo_terms: int = 30_000_000
    time_limit_s: float = 3_600
    threads: int = 64


DEFAULT_LIMITS = Limits()
