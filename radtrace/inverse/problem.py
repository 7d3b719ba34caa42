"""An inverse problem, with its arguments checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Progress
from radtrace.core.errors import InputError
from radtrace.data.field import FieldData, Reduction
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.paper.marches import MAX_STEP_LEVELS

METHODS = ("taylor", "euler", "heun-cn")

#: Any measurement of a medium.
Data = ImpedanceData | ScatteringData | FieldData
D = TypeVar("D", ImpedanceData, ScatteringData)


@dataclass(frozen=True)
class Problem(Generic[D]):
    """The data, what is known of the medium on [a, b], and how to march; see `invert` for each."""

    data: D
    a: float
    b: float
    q_a: float = 0.0
    method: str = "taylor"
    step: float | None = None
    step_levels: int = 0
    progress: Progress | None = None
    reduction: Reduction | None = None  # of the readings that the data come from, if any

    @property
    def width(self) -> float:
        """The distance to march."""
        return self.b - self.a

    @cached_property
    def order(self) -> int:
        """The angular mode that is marched: the lowest that was measured."""
        return int(np.min(self.data.order))


def pose(
    data: Data,
    b: float,
    q_a: float = 0.0,
    method: str = "taylor",
    step: float | None = None,
    step_levels: int = 0,
    progress: Progress | None = None,
) -> Problem[Any]:
    """Return the problem that these arguments pose, if it is within the limits."""
    if not isinstance(data, Data):
        raise InputError(
            f"data must be FieldData, ImpedanceData or ScatteringData, not {type(data).__name__}"
        )
    if (q_a := validation.number("q_a", q_a)) <= -1:
        raise InputError(f"q must stay above -1, but q_a = {q_a:g}")
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    step_levels = validation.whole("step_levels", step_levels, 0, MAX_STEP_LEVELS)
    if step_levels and method == "taylor":
        raise InputError('step_levels applies only to the methods "euler" and "heun-cn"')

    reduction = None
    if isinstance(data, FieldData):
        reduction = data.reduce(b=validation.positive("b", b))
        data = reduction.modes
    if isinstance(data, ImpedanceData):
        a, b = validation.interval(data.a, b, data.geometry)
        if data.nu != 0.5:
            validation.kr_range(data.k[data.k > 0].min() * a, data.k.max() * b)
    elif q_a:
        raise InputError("q_a does not apply to scattering data, whose march starts from q(b) = 0")
    elif method != "taylor":
        raise InputError('scattering data take only the method "taylor"')
    else:
        a, b = 0.0, validation.positive("b", b)
    validation.problem_size(data.k.max(), b - a, data.k.size)
    if step is not None and (b - a) / validation.positive("step", step) > validation.MAX_STEPS:
        raise InputError(f"a step of {step:g} is past the limit of {validation.MAX_STEPS:,} steps")
    return Problem[Any](data, a, b, q_a, method, step, step_levels, progress, reduction)
