"""Tries the registered samplers when a worker starts, and keeps a call that hangs from the next job."""

import contextlib
import logging
from collections.abc import Mapping

from railqubo.child import Child, ChildDiedError
from railqubo.errors import Fault, InputError
from railqubo.runtime.logs import fields
from railqubo.runtime.samplers import Registration, sampler_named
from railqubo.search.foreign_sampler import is_any_sampler_busy

logger = logging.getLogger(__name__)

_MADE_WITHIN_S = 30
# A call that a job has left behind gets this long to end by itself.
_LAST_CALL_S = 1.0


def try_samplers(registered: Mapping[str, Registration]) -> None:
    """Raises `InputError` for entries that can never work. A machine that is away may come back."""
    if not registered:
        return
    faults, child = [], Child("sampler")
    try:
        for name in registered:
            child, trouble = child if child.is_alive else Child("sampler"), None
            try:
                trouble = child.call(_MADE_WITHIN_S, _make, name, registered)
            except InputError as error:
                faults.append(Fault("", f"RAILQUBO_SAMPLERS: {name}: {error.faults[0].message}"))
            except (TimeoutError, ChildDiedError) as error:
                trouble = f"Its factory did not return ({str(error) or f'in {_MADE_WITHIN_S} s'})."
            if trouble:
                logger.warning(
                    "A sampler cannot be made at present", extra=fields(sampler=name, reason=trouble)
                )
    finally:
        child.kill()
    if faults:
        raise InputError(faults)


def _make(name: str, registered: Mapping[str, Registration]) -> str | None:
    sampler = sampler_named(name, registered)
    assert sampler is not None
    try:
        sampler.made()
    except InputError:
        raise
    except Exception as error:
        return sampler.cause(error)
    return None


def end_stray_call(child: Child) -> None:
    """Only the end of its process stops a sampler. The slot then starts another."""
    with contextlib.suppress(TimeoutError, ChildDiedError):
        if child.is_alive and child.call(5 * _LAST_CALL_S, is_any_sampler_busy, _LAST_CALL_S):
            logger.warning("A sampler has not returned, so its solver process is replaced")
            child.kill()
