import pytest

from railqubo.retry_after import retry_after_s


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        ("120", 120),
        ("Mon, 04 Jan 2027 07:01:30 GMT", 90),
        ("Mon Jan  4 07:01:30 2027", 90),
        ("Mon, 04 Jan 2027 06:00:00 GMT", 0),
        ("9" * 5_000, float("inf")),
        ("-1", 0),
        ("soon", 0),
        ("", 0),
    ],
    ids=["seconds", "a date", "an old form of date", "past", "huge", "negative", "words", "empty"],
)
def test_the_wait_is_read_by_the_senders_clock(value, seconds):
    assert retry_after_s({"retry-after": value, "date": "Mon, 04 Jan 2027 07:00:00 GMT"}) == seconds
