"""Times as other programs want them written."""


def full_time(seconds: int) -> str:
    """Always `HH:MM:SS`, as GTFS demands. Hours do not wrap at 24."""
    return f"{seconds // 3_600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
