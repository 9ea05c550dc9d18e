"""JSON with more objects or lists than any problem has is refused before it is parsed."""

import gzip
import json
import tracemalloc

import pytest

import railqubo
from railqubo.problem.json_reader import read_json


@pytest.mark.parametrize(
    ("item", "count", "message"),
    [
        (b"{}", 20_000_000, "objects is 20,000,001; the limit is 2,097,152"),
        (b"[]", 9_000_000, "lists is 9,000,001; the limit is 8,388,608"),
    ],
)
def test_millions_of_empty_values_are_refused_in_little_memory(item, count, message):
    packed = gzip.compress(b'{"model": "kp", "candidates": [' + (item + b",") * (count - 1) + item + b"]}", 1)
    tracemalloc.start()
    try:
        with pytest.raises(railqubo.LimitError, match=message):
            railqubo.load(packed)
        assert tracemalloc.get_traced_memory()[1] < 200 * 2**20
    finally:
        tracemalloc.stop()


def test_brackets_inside_strings_do_not_count():
    value = ["\\", '"', "{" * 3_000_000, {}]
    assert read_json(json.dumps(value).encode()) == value
