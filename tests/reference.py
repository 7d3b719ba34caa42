"""Slow, literal forward solvers that share no code with the package."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import h1vp, hankel1, jv, jvp


def _nu(order, geometry):
    return order + (0.0 if geometry == "cylinder" else 0.5)


def impedance(q, k, *, a, b, order=0, geometry="cylinder", breaks=(), rtol=1e-12):
    """phi(a, k) from DOP853 on the field equation, for y = (psi, psi' / scale)."""
    k, nu = np.asarray(k), _nu(order, geometry)
    slope = k * h1vp(nu, k * b) / hankel1(nu, k * b) + 1 / (2 * b) if nu != 0.5 else 1j * k
    scale = np.abs(slope)

    def rhs(r, y, low, high):
        barrier = (nu**2 - 0.25) / r**2 if nu != 0.5 else 0.0
        index = 1 + q(np.clip(r, low, high))
        return np.r_[scale * y[k.size :], (barrier - k**2 * index) * y[: k.size] / scale]

    y = np.r_[np.ones(k.size), slope / scale]
    stops = sorted({a, b, *breaks}, reverse=True)
    for high, low in zip(stops, stops[1:], strict=False):
        inside = (np.nextafter(low, high), np.nextafter(high, low))
        options = {"rtol": rtol, "atol": rtol / 100, "max_step": (b - a) / 100, "t_eval": [low]}
        y = solve_ivp(rhs, (high, low), y, "DOP853", args=inside, **options).y[:, -1]
    return scale * y[k.size :] / (1j * k * y[: k.size])


def layered_impedance(edges, values, k, *, order=0, geometry="cylinder"):
    """Exact phi(edges[0], k) for q = values[i] between edges[i] and edges[i + 1]."""
    nu = _nu(order, geometry)
    g = k * h1vp(nu, k * edges[-1]) / hankel1(nu, k * edges[-1])
    for low, high, q in reversed(list(zip(edges, edges[1:], values, strict=False))):
        s = k * np.sqrt(1 + q)
        of_h = s * jvp(nu, s * high) - g * jv(nu, s * high)
        of_j = g * hankel1(nu, s * high) - s * h1vp(nu, s * high)
        slope = s * (of_h * h1vp(nu, s * low) + of_j * jvp(nu, s * low))
        g = slope / (of_h * hankel1(nu, s * low) + of_j * jv(nu, s * low))
    return (g + 1 / (2 * edges[0])) / (1j * k)
