"""The Retry-After header, which the client and the webhooks both obey."""

from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime


def retry_after_s(headers: Mapping[str, str]) -> float:
    """It gives seconds or a date. 0 if it is absent, past or unreadable."""
    asked = headers.get("retry-after", "").strip()
    if asked.isdecimal():
        return float(asked)
    if (moment := _moment(asked)) is None:
        return 0
    # The sender's clock may differ from ours, and `Date` tells it.
    now = _moment(headers.get("date", "")) or datetime.now(UTC)
    return max(0, (moment - now).total_seconds())


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
