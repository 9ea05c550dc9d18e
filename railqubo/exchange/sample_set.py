"""Reads what `dimod.SampleSet.to_serializable()` writes. Its energies are ignored, and computed anew."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from railqubo.problem.validation.faults import Faults, Path, quoted

_WORD_BITS = 32


def is_sample_set(value: Any) -> bool:
    return isinstance(value, dict) and (value.get("type") == "SampleSet" or "sample_data" in value)


class SampleSet:
    """Raises `InputError` at once if the labels or the rows are not where they belong."""

    def __init__(self, document: dict[str, Any], faults: Faults) -> None:
        labels, data = document.get("variable_labels"), document.get("sample_data")
        rows = data.get("data") if isinstance(data, dict) else None
        if not isinstance(labels, list):
            faults.add(("variable_labels",), f"A SampleSet lists its variables here, not {quoted(labels)}.")
        if not isinstance(rows, list):
            advice = "Write it with `to_serializable(use_bytes=False)`."
            faults.add(("sample_data", "data"), f"A SampleSet lists its samples here. {advice}")
        if (kind := document.get("variable_type")) not in ("BINARY", "SPIN"):
            faults.add(("variable_type",), f'The variables must be "BINARY" or "SPIN", not {quoted(kind)}.')
        faults.raise_any()
        self.labels: list[Any] = labels or []
        self.rows: list[Any] = rows or []
        self._is_packed, self._low = document.get("sample_packed", True), -1 if kind == "SPIN" else 0
        self._faults = faults

    def samples(self) -> Iterator[tuple[Path, list[Any]]]:
        """Each sound row's place and values, in the order of the labels."""
        length = -(-len(self.labels) // _WORD_BITS) if self._is_packed else len(self.labels)
        for number, row in enumerate(self.rows):
            path = ("sample_data", "data", number)
            if not isinstance(row, list) or len(row) != length:
                form = "packed words" if self._is_packed else "values"
                self._faults.add(path, f"A row for {len(self.labels):,} variables lists {length:,} {form}.")
            elif not self._is_packed:
                yield path, row
            elif all(type(word) is int and 0 <= word < 2**_WORD_BITS for word in row):
                bits = np.unpackbits(np.array(row, "<u4").view(np.uint8), bitorder="little")
                yield path, np.where(bits[: len(self.labels)], 1, self._low).tolist()
            else:
                self._faults.add(path, f"A packed row holds whole numbers from 0 to {2**_WORD_BITS - 1:,}.")
