"""The outgoing wave in an empty medium, for all three geometries."""

from collections.abc import Callable
from functools import wraps

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1, hankel1e, j0, j1, y0, y1

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import InputError
from radtrace.core.sharing import shared

_BLOCK = 20_000
_Function = Callable[[float, Complex], Complex]


def bessel_order(order: int = 0, geometry: str = "cylinder") -> float:
    """Return nu, the one number through which the geometry enters the equations.

    Examples
    --------
    >>> bessel_order(4), bessel_order(2, "sphere"), bessel_order(0, "slab")
    (4.0, 2.5, 0.5)
    """
    return validation.mode(order, geometry) + (0.0 if geometry == "cylinder" else 0.5)


def _in_blocks(function: _Function) -> _Function:
    """Work through a long z in blocks: that bounds the memory, and Ctrl-C cannot stop SciPy."""

    @wraps(function)
    def blockwise(nu: float, z: Complex) -> Complex:
        if z.size <= _BLOCK:
            return function(nu, z)
        flat, out = z.ravel(), np.empty(z.size, dtype=complex)
        for i in range(0, z.size, _BLOCK):
            out[i : i + _BLOCK] = function(nu, flat[i : i + _BLOCK])
        return out.reshape(z.shape)

    return blockwise


@_in_blocks
def hankel(nu: float, z: Complex) -> Complex:
    """Return the outgoing Hankel function H_nu(z)."""
    return np.asarray(hankel1(nu, z))


def _far_series(terms: int) -> list[complex]:
    """Return the asymptotic series of f = H_{-1} / H_0 in 1/z, from f' = -1 - f^2 - f/z."""
    c = [1j]
    for m in range(1, terms):
        c.append(((m - 2) * c[m - 1] - sum(c[n] * c[m - n] for n in range(1, m))) / 2j)
    return c


_FAR, _SERIES = 50.0, _far_series(12)  # from |z| = 50, these terms are exact to rounding


def _first_ratio(z: Complex) -> Complex:
    """Return H_{-1}(z) / H_0(z) in the right half-plane."""
    # The series is far quicker than SciPy's functions, which also give up at huge arguments.
    near, ratio = np.abs(z) < _FAR, np.empty_like(z)
    if z.imag.any():
        ratio[near] = -hankel1e(1, z[near]) / hankel1e(0, z[near])
    else:  # the functions of a real argument are ten times as quick
        x = z[near].real
        ratio[near] = -(j1(x) + 1j * y1(x)) / (j0(x) + 1j * y0(x))
    ratio[~near] = np.polyval(_SERIES[::-1], 1 / z[~near])
    return ratio


@_in_blocks
def hankel_impedance(nu: float, z: Complex) -> Complex:
    """Return the empty-medium impedance as a function of z = kr alone.

    H_nu overflows at high order and small z, but the ratio H_{nu-1} / H_nu does not,
    and the three-term recurrence carries that ratio upwards stably.
    """
    # Work in the right half-plane, away from the branch cut, and reflect.
    left = z.real < 0
    z = np.where(left, -z.conj(), z)
    ratio = _first_ratio(z) if nu % 1 == 0 else np.full_like(z, 1j)
    for mu in np.arange(nu % 1, nu):
        ratio = 1 / (2 * mu / z - ratio)
    phi = -1j * (ratio + (0.5 - nu) / z)
    return np.where(left, phi.conj(), phi)


@shared
def outgoing_impedance(nu: float, k: Real | Complex, r: float) -> Complex:
    """Return `empty_impedance` at one radius with no checks, and remember it for this grid."""
    z = np.asarray(k * r, dtype=complex)
    return np.ones_like(z) if nu == 0.5 else hankel_impedance(nu, z)


def empty_impedance(
    r: ArrayLike, k: ArrayLike, order: int = 0, geometry: str = "cylinder"
) -> Complex:
    r"""Return the impedance of the outgoing wave where q = 0.

    Parameters
    ----------
    r, k : array_like
        Radii and frequencies, broadcast against each other. `k` may be complex, but not 0.
    order : int
        The angular mode.
    geometry : {"cylinder", "sphere", "slab"}
        The symmetry of the medium.

    Returns
    -------
    numpy.ndarray
        :math:`\phi_0(r, k) = H_\nu'(kr) / (i H_\nu(kr)) + 1 / (2ikr)`.

    Examples
    --------
    >>> print(empty_impedance(1.0, 2.0, order=1, geometry="sphere").round(12))
    (0.8+0.1j)
    """
    nu = bessel_order(order, geometry)
    r, k = validation.real_array("r", r), validation.complex_array("k", k)
    validation.table_size(np.broadcast(r, k).size // max(k.size, 1), k.size)
    z = np.asarray(r * k)
    if geometry == "slab":
        return np.ones_like(z)
    if np.any(r <= 0):
        raise InputError(f"r must be positive in a {geometry}, not {r.min():g}")
    if np.any(np.abs(z) < validation.MIN_KR):
        raise InputError(
            f"the impedance is infinite at k = 0: keep |kr| above {validation.MIN_KR:g}"
        )
    return hankel_impedance(nu, z)
