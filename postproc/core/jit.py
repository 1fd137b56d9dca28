"""Compiling the few loops that cannot be vectorised."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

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


def _compiled(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with contextlib.suppress(RuntimeError):  # no folder that the cache could be written to
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache loads the whole compiler and SciPy first, which takes a second.

    Machine code needs only the runtime.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            rtsys.initialize(target_context)
            if (loaded := self._load_overload(sig, target_context)) is not None:
                return loaded
        return super().load_overload(sig, target_context)
