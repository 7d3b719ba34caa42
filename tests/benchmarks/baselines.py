"""What a careful user would write with SciPy."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import hankel1e


def dop853_invert(data, b, tolerance):
    """March the closed system for (w, q) with DOP853; return the steps' radii and q there."""
    k, nu = data.k, data.nu

    def phi_0(r):
        z = k * r
        return -1j * (hankel1e(nu - 1, z) / hankel1e(nu, z) + (0.5 - nu) / z)

    def rhs(r, y):
        w, q = y[:-1], y[-1].real
        slope = 8 / np.pi * (1 + q) * (data.weights @ (w.real + 1 - np.sqrt(1 + q)))
        return np.append(1j * k * (q - w * (w + 2 * phi_0(r))), slope)

    start = np.append(data.phi - phi_0(data.a), 0)
    with np.errstate(invalid="ignore", over="ignore"):  # in trial steps that are then rejected
        solution = solve_ivp(rhs, (data.a, b), start, "DOP853", rtol=tolerance, atol=tolerance)
    return solution.t, solution.y[-1].real if solution.success else np.full(solution.t.size, np.inf)
