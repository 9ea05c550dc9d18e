"""Names and ids as GTFS allows them."""

from collections.abc import Container
from urllib.parse import quote

from railqubo.exporters.trains import station_label
from railqubo.problem.railway import Railway


def one_line(text: str) -> str:
    return " ".join(text.split())


def stop_name(railway: Railway, position: int) -> str:
    return one_line(station_label(railway, position))


def gtfs_id(text: str, taken: Container[str] = ()) -> str:
    """GTFS forbids line breaks and outer spaces. Percent-encoding keeps such ids distinct."""
    id_ = text if text == one_line(text) and "%" not in text else quote(text)
    while id_ in taken:
        id_ += "_"
    return id_
