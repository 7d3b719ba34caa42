"""Schur layer peeling: a line as thin layers, one for each interval of the echo.

The trace formula cannot pass an open or a short. The layers show where the impedance runs away.
"""

import numpy as np

from radtrace.core.arrays import Real
from radtrace.core.compiled import kernel

TOTAL = 0.85  # a load that reflects more is an open or a short: 12 times the reference, or a 12th


@kernel
def schur(echo: Real) -> Real:
    """Return the reflection coefficient of each interface, until one is not passive."""
    rho, down, up = np.empty(echo.size), np.zeros(echo.size), echo.copy()
    down[0] = 1.0
    for m in range(echo.size):
        r = rho[m] = up[m] / down[0]
        if not abs(r) < 1:
            return rho[:m]
        late = up[m:]
        for j in range(late.size):
            down[j], late[j] = down[j] - r * late[j], late[j] - r * down[j]
    return rho


@kernel
def respond(rho: Real) -> Real:
    """Return the echoes of the interfaces `rho`: the inverse of `schur`."""
    down, echo = np.zeros(rho.size), np.zeros(rho.size)
    down[0] = 1.0
    for m in range(rho.size):
        # On its way back, echo m meets at interface m - j the wave that is j intervals late.
        for j in range(m + 1):
            scattered = rho[m - j] * (down[j] - echo[m])
            down[j] += scattered
            echo[m] += scattered
    return echo


def peel(echo: Real) -> Real:
    """Return log(Z / Z_ref) at each interface, until the impedance runs away."""
    jumps = 2 * np.arctanh(schur(echo))
    behind = np.cumsum(jumps)
    count = 1 + np.flatnonzero(np.abs(np.tanh(behind / 2)) > TOTAL).min(initial=jumps.size)
    return np.asarray(behind - jumps / 2)[:count]  # midway between the layers on its two sides
