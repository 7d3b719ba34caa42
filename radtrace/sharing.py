"""Set-up that depends on the frequencies alone is done once for all data sets on a grid."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def shared(function: Function) -> Function:
    """Remember the last few results of a function of numbers and real vectors.

    Vectors are compared by their contents. Callers must not change what they get.
    """

    @lru_cache(maxsize=4)
    def remembered(*keys: object) -> Any:
        return function(*(np.frombuffer(x).copy() if isinstance(x, bytes) else x for x in keys))

    @wraps(function)
    def wrapper(*args: object) -> Any:
        return remembered(*(x.tobytes() if isinstance(x, np.ndarray) else x for x in args))

    return cast(Function, wrapper)
