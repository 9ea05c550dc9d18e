"""The errors that railqubo raises for input it cannot use."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from railqubo.remedies import MessagePart, as_flag, parts_of, worded


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with the input: a JSON pointer (RFC 6901) to it, and a plain sentence."""

    pointer: str
    message: str
    parts: Sequence[MessagePart] = field(default=(), compare=False, repr=False)
    """The message in pieces, if it names options of an import."""

    def __post_init__(self) -> None:
        if "\x02" in self.message and (parts := parts_of(self.message)):
            object.__setattr__(self, "parts", parts)
            object.__setattr__(self, "message", worded("", parts, as_flag))

    def __str__(self) -> str:
        return f"{self.pointer}: {self.message}" if self.pointer else self.message


class InputError(ValueError):
    """The input cannot be used. `faults` lists everything found wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class LimitError(InputError):
    """The input is sound, but larger than a stated limit."""


class UnsafeSolutionError(RuntimeError):
    """A solver produced an answer that the checker rejected. The answer is withheld."""


def refusal(message: str, pointer: str = "") -> InputError:
    return InputError([Fault(pointer, message)])


def too_large(message: str, pointer: str = "") -> LimitError:
    return LimitError([Fault(pointer, message)])


@contextmanager
def faults_under(pointer: str) -> Iterator[None]:
    """For reading what lies at `pointer` in a larger input."""
    try:
        yield
    except InputError as error:
        raise type(error)(
            Fault(pointer + fault.pointer, fault.message, fault.parts) for fault in error.faults
        ) from None
