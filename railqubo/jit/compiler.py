"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from railqubo.jit.cache import KernelCache
from railqubo.jit.linking import LinkOnlyCompiler, OutliningCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. The GIL is released, so Python threads use every core."""
    return _compile(function)


def fast_kernel(function: Function) -> Function:
    """A kernel that LLVM may vectorise by reordering float arithmetic. It must meet no inf or NaN."""
    return _compile(function, fastmath=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so skips the atomic reference count of each array it touches."""
    return _compile(function, _nrt=False)


def _compile_inner(function: Function, **options: Any) -> Function:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}
    compiled = numba.njit(**{"pipeline_class": LinkOnlyCompiler, **options})(function)
    resolve = compiled.get_call_template
    # Numba would compile a copy for each constant, and each width of integer, that a caller passes.
    compiled.get_call_template = lambda args, keywords: resolve(
        [numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in args], keywords
    )
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A lean kernel that only kernels call, and that is copied into them. Its integers are all int64."""
    return _compile_inner(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A helper too large to be copied into each caller."""
    return _compile_inner(function)


def outlined(function: Function) -> Function:
    """A subroutine that stays one function, with no loop unrolled: for views and short loops."""
    return _compile_inner(function, pipeline_class=OutliningCompiler, forceinline=False)
