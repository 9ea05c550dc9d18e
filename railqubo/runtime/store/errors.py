"""Why the database cannot be used."""


class UnavailableError(RuntimeError):
    """It is down, out of reach, read-only, full or not migrated. Trying again later may work."""


class UnsuitableError(UnavailableError):
    """It is of a kind that cannot hold the jobs, and stays so until the operator replaces it."""
