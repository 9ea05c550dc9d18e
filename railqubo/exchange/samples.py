"""Reads samples in the forms that solvers and machines give them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from railqubo.errors import refusal, too_large
from railqubo.jit.arrays import Bits
from railqubo.problem.validation.faults import Faults, Path, quoted, suggestion

MOST_SAMPLES = 10_000
MOST_BITS = 200_000_000

_SEPARATORS = str.maketrans("", "", " ,;\t\r\n")
_FORMS = "a list of bits or spins, a string of bits, or an object that maps variable names to bits"
_MOST_NAMES_TO_COMPARE = 20_000
_WORD_BITS = 32


def read_samples(value: Any, names: list[str], pointer: str = "/samples") -> Bits:
    """One sample, a list of them or a dimod SampleSet, as rows of bits. Raises `InputError`."""
    faults = Faults(pointer)
    reader = _Reader(names, faults)
    if isinstance(value, dict) and (value.get("type") == "SampleSet" or "sample_data" in value):
        given = _SampleSet(value, faults)
        _refuse_many(len(given.rows), max(len(names), len(given.labels)), pointer)
        order = reader.order(given.labels, ("variable_labels",), by_position=True)
        faults.raise_any()
        rows = [reader.bits(values, path, order) for path, values in given.samples()]
    elif isinstance(value, list) and (not value or isinstance(value[0], list | str | dict)):
        _refuse_many(len(value), len(names), pointer)
        rows = [reader.sample(sample, (number,)) for number, sample in enumerate(value)]
    else:
        rows = [reader.sample(value, ())]
    faults.raise_any()
    if not rows:
        raise refusal(f"There are no samples. Each is {_FORMS}.", pointer)
    return np.array(rows, np.int8).reshape(len(rows), len(names))


def _refuse_many(samples: int, variables: int, pointer: str) -> None:
    most = max(1, min(MOST_SAMPLES, MOST_BITS // max(variables, 1)))
    if samples > most:
        message = (
            f"There are {samples:,} samples; the limit for this QUBO is {most:,}. Send the best of them."
        )
        raise too_large(message, pointer)


class _SampleSet:
    """What `dimod.SampleSet.to_serializable()` writes. Its energies are ignored, and computed anew.

    Raises `InputError` at once if the labels or the rows are not where they belong.
    """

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


class _Reader:
    """A method that returns None has added a fault."""

    def __init__(self, names: list[str], faults: Faults) -> None:
        self._names, self._size, self._faults = names, len(names), faults
        self._has_suggested = False

    def sample(self, sample: Any, path: Path) -> Bits | None:
        if isinstance(sample, list):
            return self.bits(sample, path)
        if isinstance(sample, str):
            return self._from_text(sample, path)
        if isinstance(sample, dict):
            order = self.order(list(sample), path, by_position=False)
            return None if order is None else self.bits(list(sample.values()), path, order, list(sample))
        self._faults.add(path, f"A sample must be {_FORMS}, not {quoted(sample)}.")
        return None

    def bits(
        self, values: list[Any], path: Path, order: list[int] | None = None, keys: list[str] | None = None
    ) -> Bits | None:
        """`order` says where each variable's value stands, and `keys` what each place is called."""
        if len(values) not in (self._size, self._size + 1):
            self._faults.add(path, self._wrong_length(len(values)))
            return None
        are_spins = -1 in values or (len(values) > self._size and 0 not in values)
        allowed = (-1, 1) if are_spins else (0, 1)
        if sum(map(values.count, allowed)) < len(values):
            place = next(place for place, value in enumerate(values) if value not in allowed)
            rule = "This sample has spins, each -1 or 1" if are_spins else "A bit is 0 or 1"
            self._faults.add((*path, keys[place] if keys else place), f"{rule}, not {quoted(values[place])}.")
            return None
        if len(values) > self._size and not are_spins:
            self._faults.add(path, self._wrong_length(len(values)))
            return None
        row = np.array(values, np.int8)
        row = row if order is None else row[order]
        return (row[: self._size] == (row[-1] if len(row) > self._size else 1)).astype(np.int8)

    def order(self, labels: list[Any], path: Path, *, by_position: bool) -> list[int] | None:
        """Where each variable stands among the labels, which are names or indices."""
        places: dict[int, int] = {}
        for place, label in enumerate(labels):
            index = self._indices.get(str(label)) if isinstance(label, str | int) else None
            if index is None or index in places:
                problem = (
                    self._unknown(label) if index is None else f"{quoted(label)} names a variable again."
                )
                self._faults.add((*path, place if by_position else label), problem)
                return None
            places[index] = place
        if missing := [name for index, name in enumerate(self._names) if index not in places]:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            self._faults.add(path, f"There is no value for the variable {quoted(missing[0])}{more}.")
            return None
        return [places[index] for index in range(len(places))]

    @cached_property
    def _indices(self) -> dict[str, int]:
        """The index after the last variable's is the extra spin of the Ising matrix."""
        numbered = {str(index): index for index in range(self._size + 1)}
        return numbered | {name: index for index, name in enumerate(self._names)}

    def _from_text(self, text: str, path: Path) -> Bits | None:
        digits = text.translate(_SEPARATORS)
        if stray := digits.lstrip("01")[:1]:
            where = f"character {text.index(stray) + 1:,} is {quoted(stray)}"
            self._faults.add(path, f"A string of bits holds only 0 and 1, but {where}. Give spins as a list.")
        elif len(digits) != self._size:
            self._faults.add(path, self._wrong_length(len(digits)))
        else:
            return np.frombuffer(digits.encode(), np.int8) - ord("0")
        return None

    def _unknown(self, label: Any) -> str:
        # Comparing with every name is slow, so it is done once.
        compare = isinstance(label, str) and not self._has_suggested and self._size <= _MOST_NAMES_TO_COMPARE
        self._has_suggested = True
        hint = suggestion(label, self._names) if compare else ""
        return (
            f"The QUBO has no variable {quoted(label)}.{hint or ' Was the problem changed after the export?'}"
        )

    def _wrong_length(self, length: int) -> str:
        return (
            f"This sample has {length:,} values, but the QUBO has {self._size:,} variables. "
            f"Give a bit for each, or the {self._size + 1:,} spins (-1 or 1) of the Ising matrix, "
            "with the very problem that was exported."
        )
