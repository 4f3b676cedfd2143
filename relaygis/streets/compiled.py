"""How the hot loops are compiled. All run without the GIL, so threads use every core."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

wide = cast(Callable[[Any], int], np.int64)
"""An index or a constant as a plain 64-bit integer, so that the kernel it goes to is compiled only once."""

_NO_REFERENCE_COUNTS: dict[str, Any] = {"_nrt": False}


def compiled(function: F) -> F:
    """Compile a function that may make arrays."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def kernel(function: F) -> F:
    """Compile a function that makes no array. It counts no references, so tuples of arrays pass cheaply."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", **_NO_REFERENCE_COUNTS)(function))


def inner(function: F) -> F:
    """Compile a kernel that only other kernels call. With no entry from Python it compiles far sooner."""
    lean: dict[str, Any] = _NO_REFERENCE_COUNTS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(error_model="numpy", **lean)(function))


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
