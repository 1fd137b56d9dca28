"""Compiling the few loops that cannot be vectorised."""

import contextlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

_OPTIONS = {"nogil": True, "error_model": "numpy"}
Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first call, and cache on disk where possible. Threads can run it side by side.

    Kernels are scalar loops over arrays that the caller allocates: those compile quickest. The
    cache notices edits to a kernel's own file only, so kernels that call each other share a file.
    """
    return _compiled(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and so counts no references when it passes arrays on."""
    return _compiled(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A bare kernel whose sums and extremes may be taken in any order, and so many at a time.

    It must never meet a NaN.
    """
    return _compiled(function, fastmath={"contract", "reassoc", "nsz", "nnan"}, _nrt=False)


def _compiled(function: Function, **private_options: object) -> Function:
    """Numba's private parts only save time. If they have changed, its public ones do instead."""
    with contextlib.suppress(ImportError, AttributeError, TypeError, RuntimeError):
        compiled = numba.njit(**_OPTIONS, **private_options)(function)
        compiled._cache = _quick_cache()(function)
        return cast(Function, compiled)
    with contextlib.suppress(RuntimeError):  # no folder that the cache could be written to
        return cast(Function, numba.njit(**_OPTIONS, cache=True)(function))
    return cast(Function, numba.njit(**_OPTIONS)(function))


@cache
def _quick_cache() -> Any:
    """Numba's own cache loads the whole compiler and SciPy first, which takes a second.

    Machine code needs only the runtime.
    """
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class QuickCache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            with contextlib.suppress(Exception):
                rtsys.initialize(target_context)
                if (loaded := self._load_overload(sig, target_context)) is not None:
                    return loaded
            return super().load_overload(sig, target_context)

    return QuickCache
