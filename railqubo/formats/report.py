"""What an import tells the user: its guesses, defaults and omissions, and the questions it cannot settle."""

from collections.abc import Iterable, Sequence
from typing import Literal

from railqubo.errors import Fault, InputError, LimitError
from railqubo.report import Output

Kind = Literal["guess", "default", "skipped", "changed", "info"]

_MOST_FAULTS = 20


class ImportNote(Output):
    """One thing that the import guessed, assumed, left out or changed."""

    kind: Kind
    """What sort of note this is."""
    code: str
    """Names the subject, such as `encoding`, `headway` or `other_direction`."""
    message: str
    """A plain sentence."""
    file: str | None = None
    """The file or sheet that it concerns."""
    items: list[str]
    """Every row, train or station that it concerns."""

    def __str__(self) -> str:
        where = f"{self.file}: " if self.file else ""
        items = f" ({len(self.items)}: {listed(self.items)})" if self.items else ""
        return f"{where}{self.message}{items}"


class ImportReport(Output):
    """How the files were read."""

    trains: int
    """Trains in the problem."""
    stations: int
    """Stations on the corridor."""
    notes: list[ImportNote]
    """Every guess, default, omission and change."""


class Choice(Output):
    """One answer to a question that an import has asked."""

    label: str
    """The answer in words."""
    options: dict[str, str]
    """The options that give this answer when the import is repeated."""


class ChoiceError(InputError):
    """The files can be read in several ways, and the user has to choose."""

    def __init__(self, pointer: str, question: str, choices: Sequence[Choice]) -> None:
        self._pointer, self._question, self.choices = pointer, question, list(choices)
        answers = "; ".join(f"{_as_flags(choice)} ({choice.label})" for choice in choices)
        super().__init__([Fault(pointer, f"{question} Choose one: {answers}.")])

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._pointer, self._question, self.choices)


class Journal:
    """Collects notes. Those that say the same of one file become one note with many items."""

    def __init__(self) -> None:
        self._notes: dict[tuple[str, str | None], ImportNote] = {}

    def add(
        self, kind: Kind, code: str, message: str, file: str | None = None, items: Iterable[str] = ()
    ) -> None:
        if (message, file) not in self._notes:
            self._notes[message, file] = ImportNote(
                kind=kind, code=code, message=message, file=file, items=[]
            )
        self._notes[message, file].items.extend(items)

    def notes(self) -> list[ImportNote]:
        return list(self._notes.values())


class Faults:
    """Gathers the faults of a file, so that one attempt shows many of them."""

    def __init__(self) -> None:
        self._faults: list[Fault] = []

    def add(self, message: str) -> None:
        self._faults.append(Fault("", message))
        if len(self._faults) == _MOST_FAULTS:
            raise InputError([*self._faults, Fault("", f"Reading stopped after {_MOST_FAULTS} faults.")])

    def raise_any(self) -> None:
        if self._faults:
            raise InputError(self._faults)


def refusal(message: str, pointer: str = "") -> InputError:
    return InputError([Fault(pointer, message)])


def too_large(message: str) -> LimitError:
    return LimitError([Fault("", message)])


def listed(items: Sequence[str], most: int = 8) -> str:
    """The first few items, for a sentence."""
    return ", ".join(item[:200] for item in items[:most]) + (", …" if len(items) > most else "")


def quoted(value: str) -> str:
    """A cell's content, safe and short enough for a sentence."""
    return repr(value if len(value) <= 60 else f"{value[:60]}…")


def _as_flags(choice: Choice) -> str:
    return " ".join(f'--{name} "{value}"' for name, value in choice.options.items())
