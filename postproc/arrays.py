"""Array types, and compilation of the few loops that cannot be vectorised."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Levels = NDArray[np.float32]
Vectors = NDArray[np.complex128]
"""Horizontal vectors: east is the real part and north the imaginary."""

Number = TypeVar("Number", bound=np.number)
Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first call, and cache on disk where possible.

    Kernels are scalar loops over arrays that the caller allocates: those compile quickest.
    """
    return _compiled(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and so counts no references when it passes arrays on."""
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    import numba

    compile_with = partial(numba.njit, nogil=True, error_model="numpy", **options)
    try:
        return cast(Function, compile_with(cache=True)(function))
    except RuntimeError:  # no folder that the cache could be written to
        return cast(Function, compile_with()(function))


def run_bounds(labels: Integers | Mask) -> tuple[Integers, Integers]:
    """For each element, the first and last index of its run of equal labels."""
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    lengths = np.diff(np.r_[starts, len(labels)])
    return np.repeat(starts, lengths), np.repeat(starts + lengths - 1, lengths)


def running_total(steps: NDArray[Number]) -> NDArray[Number]:
    """Cumulative sums that start from zero, so one longer than ``steps``."""
    return np.concatenate([np.zeros(1, steps.dtype), np.cumsum(steps)])
