"""The one way in which radtrace calls numba."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the result on disk if there is a place for it.

    Fused multiply-add is the only liberty taken with floating point: full `fastmath` would
    let the compiler remove the tests for NaN.
    """
    jit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"contract"})
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:  # numba found no folder that it may write to
        return cast(Function, jit(cache=False)(function))
