"""The one way in which radtrace calls numba."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, reorder: bool = False) -> Function:
    """Compile `function` on first use, and keep the result on disk if there is a place for it.

    The compiler may fuse multiplications with additions, and with `reorder` it may regroup
    sums. Full `fastmath` would also let it remove the tests for NaN.
    """
    liberties = {"contract", "reassoc"} if reorder else {"contract"}
    jit = partial(numba.njit, nogil=True, error_model="numpy", fastmath=liberties)
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:  # numba found no folder that it may write to
        return cast(Function, jit(cache=False)(function))


def reduction(function: Function) -> Function:
    """Compile a long sum, whose terms must be regrouped for it to vectorise."""
    return kernel(function, reorder=True)
