"""Someone else's dimod sampler, called so that it can neither hold up a solve nor be called twice at once."""

import atexit
import ctypes
import inspect
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

from railqubo.errors import InputError, refusal
from railqubo.search.budget import Budget, BudgetExhaustedError

Result = TypeVar("Result")

_THREAD = "railqubo-sampler"
_POLL_S, _AT_EXIT_S = 0.02, 1.0
_LONGEST_CAUSE = 300
_SHORTEST_SECRET = 6
# From dimod and dwave-system, which need not be installed.
_GRAPH_ERRORS = {"BinaryQuadraticModelStructureError", "MissingEdgeError", "MissingChainError"}
# The ids of the samplers with a call under way, which may be one that an earlier solve has left behind.
_busy: set[int] = set()
_freed = threading.Condition()


class UnusableAnswerError(Exception):
    """The message completes "It returned ..."."""


class DeferredSampler:
    """Made by the first call, on that call's thread, since a factory too may hang or fail."""

    def __init__(self, factory: Callable[[], Any]) -> None:
        self.made = cache(lambda: _checked(factory()))


@dataclass(frozen=True)
class ForeignSampler:
    sampler: Any = field(repr=False)
    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict, repr=False)
    secrets: Any = field(default=None, repr=False)
    """Further values, beside the parameters, that no message may show."""

    def __post_init__(self) -> None:
        if not isinstance(self.sampler, DeferredSampler):
            _checked(self.sampler)
        if not isinstance(self.parameters, Mapping) or not all(
            isinstance(key, str) for key in self.parameters
        ):
            raise _refusal('The sampler\'s parameters must map names to values, such as {"num_reads": 10}.')
        try:
            import dimod  # noqa: F401
        except ImportError:
            raise _refusal("A sampler needs dimod, which is not installed: pip install dimod.") from None

    def made(self) -> Any:
        return self.sampler.made() if isinstance(self.sampler, DeferredSampler) else self.sampler

    def keywords(self, seed: int) -> dict[str, Any]:
        """For one call. A seed among the parameters replaces the derived one."""
        sampler = self.made()
        # Samplers differ in the seeds that they take. All take those from 1 to 2³¹ − 2.
        derived = {"seed": 1 + seed % (2**31 - 2)} if _takes(sampler, "seed") else {}
        return derived | dict(self.parameters)

    def unknown_parameters(self) -> list[str]:
        """Those given that it does not list, if it lists any. dimod's samplers drop them without a word."""
        listed = getattr(self.made(), "parameters", None)
        return [name for name in self.parameters if listed and not _takes(self.made(), name)]

    def begin(
        self, call: Callable[[], Result], may_call: Callable[[], bool], budget: Budget
    ) -> Future[Result]:
        """Run `call` once the sampler is free, on a thread that does not keep the interpreter alive.

        Raises `BudgetExhaustedError` if the budget ends first, or if `may_call` then says no.
        """
        future, key = Future[Result](), id(self.sampler)

        def run() -> None:
            try:
                future.set_result(call())
            except BaseException as error:  # SystemExit too must not pass for a hang.
                future.set_exception(error)
            finally:
                _release(key)

        while not _acquire(key):
            budget.raise_if_exhausted()
        try:
            if not may_call():
                raise BudgetExhaustedError
            threading.Thread(target=run, name=_THREAD, daemon=True).start()
        except (BudgetExhaustedError, RuntimeError):
            _release(key)
            raise
        return future

    def cause(self, error: BaseException) -> str:
        if isinstance(error, UnusableAnswerError):
            return f"It returned {error}."
        if type(error).__name__ in _GRAPH_ERRORS:
            return (
                f"It raised {type(error).__name__}: the QUBO does not fit its graph. Each QUBO has another, "
                "so embed a complete graph once, as DWaveCliqueSampler does, or use EmbeddingComposite."
            )
        return f"It raised {described(error, [self.parameters, self.secrets])}."


def is_done_within(future: Future[Any], budget: Budget) -> bool:
    while not wait([future], min(_POLL_S, budget.remaining)).done:
        if budget.exhausted():
            return False
    return not isinstance(future.exception(), BudgetExhaustedError)


def is_any_sampler_busy(wait_s: float) -> bool:
    """Whether a call that was left behind goes on for longer than this."""
    with _freed:
        return not _freed.wait_for(lambda: not _busy, wait_s)


@atexit.register
def _end_calls() -> None:
    """A thread that comes back from C++ code, as OpenJij's, aborts an interpreter that is shutting down."""
    for thread in threading.enumerate():
        if thread.name == _THREAD and thread.ident:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
            )
    is_any_sampler_busy(_AT_EXIT_S)


def described(error: BaseException, secrets: Any) -> str:
    """An error on one line, without any of the texts in `secrets`, which may be nested."""
    try:
        text = str(error)
    except Exception:
        text = ""
    for secret in sorted(_texts_in(secrets), key=len, reverse=True):
        text = text.replace(secret, "***").replace(repr(secret)[1:-1], "***")
    text = "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_CAUSE].rstrip(".")
    return type(error).__name__ + (f": {text}" if text else "")


def _checked(sampler: Any) -> Any:
    if isinstance(sampler, type):
        raise _refusal(f"The sampler must be an instance, such as {sampler.__name__}(), not a class.")
    if isinstance(sampler, str):
        raise _refusal(
            "Only a service or the command can look up a sampler by name. Pass the sampler itself."
        )
    if not callable(getattr(sampler, "sample", None)):
        raise _refusal(f"A dimod sampler has a method sample(bqm). {type(sampler).__name__} has none.")
    return sampler


def _takes(sampler: Any, name: str) -> bool:
    """OpenJij's samplers and dimod's RandomSampler take a seed that their `parameters` do not list."""
    try:
        is_argument = name in inspect.signature(sampler.sample).parameters
    except (TypeError, ValueError):
        is_argument = False
    return is_argument or name in (getattr(sampler, "parameters", None) or ())


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str) and len(value) >= _SHORTEST_SECRET:
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts_in(part)


def _acquire(key: int) -> bool:
    with _freed:
        if is_free := _freed.wait_for(lambda: key not in _busy, _POLL_S):
            _busy.add(key)
        return is_free


def _release(key: int) -> None:
    with _freed:
        _busy.discard(key)
        _freed.notify_all()


def _refusal(message: str) -> InputError:
    return refusal(message, "/solver/sampler")
