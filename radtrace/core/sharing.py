"""Set-up that depends on the frequencies alone is done once for all data sets on a grid."""

from functools import lru_cache, wraps
from typing import Any, cast

import numpy as np

from radtrace.core.arrays import Function


def shared(function: Function) -> Function:
    """Memoise the last few results of a function of numbers, objects and vectors.

    Vectors are compared by their contents. Callers must not change what they get.
    """

    @lru_cache(maxsize=8)
    def remembered(*keys: Any) -> Any:
        return function(*(np.frombuffer(*x).copy() if type(x) is tuple else x for x in keys))

    @wraps(function)
    def wrapper(*args: object) -> Any:
        keys = [(x.tobytes(), x.dtype) if isinstance(x, np.ndarray) else x for x in args]
        return remembered(*keys)

    return cast(Function, wrapper)
