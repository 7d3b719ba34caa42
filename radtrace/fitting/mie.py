"""Scattering by uniform layers in closed form, as in Mie theory.

In a layer of refractive index m the field is u = A (J + c H)(mkr), with Bessel functions of order
nu. Both u and r u' are continuous, which carries c outwards. In the host, c is the coefficient t.
"""

import numpy as np
from scipy.special import hankel1, jv

from radtrace.core.arrays import Complex, Real


def wave(bessel: np.ufunc, nu: Real, z: Real) -> Complex:
    """Return [Z, z Z'] at z, for a `bessel` function Z."""
    value = bessel(nu, z)
    return np.array([value, nu * value - z * bessel(nu + 1, z)])


def waves(nu: Real, z: Real) -> Complex:
    """Return the `wave` of J and that of H."""
    return np.array([wave(jv, nu, z), wave(hankel1, nu, z)])


def coefficient(outer: Complex, ratio: Complex) -> Complex:
    """Return the c that gives r u' / u this `ratio`, where the `waves` are `outer`."""
    (j, j_slope), (h, h_slope) = outer
    # Far under the centrifugal barrier H overflows and J underflows, and c is 0.
    c = (ratio * j - j_slope) / (h_slope - ratio * h)
    return np.where(np.isfinite(c), c, 0)


@np.errstate(all="ignore")
def solve(nu: Real, k: Real, edges: Real, index: Real, r: Real) -> tuple[Complex, Complex, Complex]:
    """Return t for layers with these outer `edges`, and psi = sqrt(r) u and psi' at `r` (rows)."""
    wavenumber = np.outer(np.r_[index, 1], k)  # a row for each layer, and the host last
    c, amplitude = np.zeros_like(wavenumber, complex), np.ones_like(wavenumber, complex)
    for j, edge in enumerate(edges):
        inner, outer = waves(nu, wavenumber[j] * edge), waves(nu, wavenumber[j + 1] * edge)
        u, slope = inner[0] + c[j] * inner[1]
        c[j + 1] = coefficient(outer, slope / u)
        # Rescale the layers so far, so that the next has A = 1.
        amplitude[: j + 1] *= np.nan_to_num((outer[0, 0] + c[j + 1] * outer[1, 0]) / u, posinf=0)
    layer, r = np.searchsorted(edges, r), r[:, None]
    regular, outgoing = waves(nu, wavenumber[layer] * r)
    u, slope = amplitude[layer] * (regular + np.nan_to_num(c[layer] * outgoing))
    return c[-1], np.sqrt(r) * u, (slope + u / 2) / np.sqrt(r)
