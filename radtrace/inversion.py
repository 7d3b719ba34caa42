"""From data to medium, by the trace formula."""

import math

import numpy as np

from radtrace import checks, paper, taylor
from radtrace.arrays import Progress
from radtrace.data import ImpedanceData
from radtrace.errors import InputError
from radtrace.reconstruction import Reconstruction

METHODS = ("taylor", "euler", "heun-cn")


def invert(
    data: ImpedanceData,
    *,
    b: float,
    method: str = "taylor",
    step: float | None = None,
    step_levels: int = 0,
    q_a: float = 0.0,
    progress: Progress | None = None,
) -> Reconstruction:
    """Recover q on [a, b] by marching the trace formula outwards."""
    a, b = checks.interval(data.a, b, data.geometry)
    if method == "taylor":
        series, phi_b = taylor.march(data, b, q_a, step or np.inf, progress)
        r = np.linspace(a, b, 1001)
        return Reconstruction(r, series(r), method, len(series.steps), series)
    steps = paper.default_steps(method, data, b) if step is None else math.ceil((b - a) / step - 1e-9)
    march = paper.euler if method == "euler" else paper.heun_cn
    r, q, phi_b = paper.richardson_in_h(march, data, b, steps, step_levels, q_a=q_a, progress=progress)
    return Reconstruction(r, q, method, steps)
