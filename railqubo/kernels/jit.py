"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Numba refuses to cache without a writable folder, as in a read-only container.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. The GIL is released, so Python threads use every core."""
    return _compile(function)


def fast_kernel(function: Function) -> Function:
    """A kernel that may reorder float arithmetic, which lets LLVM vectorise it. It must meet no inf or NaN."""
    return _compile(function, fastmath=True)


def inlined(function: Function) -> Function:
    """A small helper that is compiled into its callers."""
    return _compile(function, inline="always")
