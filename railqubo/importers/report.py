"""What an import tells the user: its guesses, defaults and omissions, and the questions it cannot settle."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import not_
from typing import Literal, Self

from pydantic import Field

from railqubo.errors import Fault, InputError
from railqubo.remedies import MessagePart, Spelling, as_flag, parts_of, remedy, worded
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
    urgent: bool = False
    """True if the problem will not give the day as published. Such notes come first."""
    parts: list[MessagePart] = Field(default=[], exclude_if=not_)
    """The message in pieces, if it names options."""

    def __str__(self) -> str:
        where = f"{self.file}: " if self.file else ""
        items = f" ({len(self.items)}: {listed(self.items)})" if self.items else ""
        return f"{where}{self.message}{items}"


class StationChoice(Output):
    """A station that the options `from`, `to` and `via` may name."""

    id: str
    """The value to give."""
    name: str
    """What to show."""


class ImportReport(Output):
    """How the files were read."""

    trains: int
    """Trains in the problem."""
    stations: int
    """Stations in the problem."""
    trains_read: int = 0
    """Trains in the files. Each is in the problem, or is named in a note that gives the reason."""
    trains_left_out: int = 0
    """Those of them of which the problem holds no part."""
    notes: list[ImportNote]
    """Every guess, default, omission and change."""
    ends: list[StationChoice] = []
    """Every station at which the files' trains call, by name. Any two could be the ends of a line."""

    def spelt(self, spell: Spelling) -> Self:
        """With the options in its messages written in this way."""
        notes = [
            note.model_copy(update={"message": worded(note.message, note.parts, spell)})
            for note in self.notes
        ]
        return self.model_copy(update={"notes": notes})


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
        answers = "; ".join(f"{_as_remedies(choice)} ({choice.label})" for choice in choices)
        super().__init__([Fault(pointer, f"{question} Choose one: {answers}.")])

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._pointer, self._question, self.choices), self.__dict__


class LostTrainError(RuntimeError):
    """An import neither kept a train nor said why not. The problem is withheld."""


class Journal:
    """Collects notes, and keeps account of every train. Notes that say the same of one file become one."""

    def __init__(self) -> None:
        self._notes: dict[tuple[str, str | None], ImportNote] = {}
        self._trains: list[tuple[str, str]] = []
        self._explained: set[int] = set()
        self._names: dict[str, str] = {}

    def add(
        self, kind: Kind, code: str, message: str, file: str | None = None, items: Iterable[str] = ()
    ) -> None:
        if (message, file) not in self._notes:
            parts = parts_of(message)
            self._notes[message, file] = ImportNote(
                kind=kind,
                code=code,
                message=worded(message, parts, as_flag),
                file=file,
                items=[],
                parts=parts,
            )
        self._notes[message, file].items.extend(items)

    def warn(self, code: str, message: str, items: Iterable[str] = ()) -> None:
        self.add("info", code, message, items=items)
        self._notes[message, None].urgent = True

    def enter_train(self, file: str, train: str) -> int:
        """Returns a ticket, which must end up in the problem or be handed to `leave_out`."""
        self._trains.append((file, train))
        return len(self._trains) - 1

    def train(self, ticket: int) -> str:
        return self._trains[ticket][1]

    def leave_out(
        self, ticket: int, code: str, message: str, detail: str = "", kind: Kind = "skipped"
    ) -> None:
        file, train = self._trains[ticket]
        self.add(kind, code, message, file, [f"{train} {detail}".rstrip()])
        self._explained.add(ticket)

    def enter_stations(self, names: dict[str, str | None]) -> None:
        """The stations at which trains call, by id, with their names if they have any."""
        self._names |= {id_: name or id_ for id_, name in names.items()}

    def title(self, station: str) -> str:
        """A station as people know it."""
        return self._names.get(station, station)

    @contextmanager
    def offering_ends(self) -> Iterator[None]:
        """Lets a refusal carry the stations that were read, so that a form can offer them."""
        try:
            yield
        except InputError as error:
            vars(error)["ends"] = self._ends()
            raise

    def report(self, tickets: Collection[int], trains: int, stations: int) -> ImportReport:
        """`tickets` are those of the problem's trains."""
        left_out = set(range(len(self._trains))).difference(tickets)
        if lost := sorted(left_out - self._explained):
            raise LostTrainError(f"The import lost {listed([self._trains[ticket][1] for ticket in lost])}.")
        return ImportReport(
            trains=trains,
            stations=stations,
            trains_read=len(self._trains),
            trains_left_out=len(left_out),
            notes=self.notes(),
            ends=self._ends(),
        )

    def notes(self) -> list[ImportNote]:
        return sorted(self._notes.values(), key=lambda note: not note.urgent)

    def _ends(self) -> list[StationChoice]:
        choices = (StationChoice(id=id_, name=name) for id_, name in self._names.items())
        return sorted(choices, key=lambda choice: choice.name.casefold())


def offered_ends(error: InputError) -> list[StationChoice]:
    """The stations that an import had read when it was refused."""
    return vars(error).get("ends", [])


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


def listed(items: Sequence[str], most: int = 8) -> str:
    """The first few items, for a sentence."""
    return ", ".join(item[:200] for item in items[:most]) + (", …" if len(items) > most else "")


def quoted(value: str) -> str:
    """A cell's content, safe and short enough for a sentence."""
    return repr(value if len(value) <= 60 else f"{value[:60]}…")


def _as_remedies(choice: Choice) -> str:
    return " ".join(remedy(name, value) for name, value in choice.options.items())
