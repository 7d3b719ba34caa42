"""The forward problem from outside: the field that is regular at the centre."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from radtrace.core import validation
from radtrace.core.arrays import Complex, Profile, Real
from radtrace.core.errors import InputError
from radtrace.core.special import bessel_order, hankel, hankel_impedance
from radtrace.data.scattering import ScatteringData
from radtrace.forward import transfer


class Regular(NamedTuple):
    """The solution of one mode that is regular at the centre."""

    #: The scattering coefficient, of the shape of k.
    t: Complex
    #: The field, which is sqrt(r) (J_nu(kr) + t H_nu(kr)) outside the medium.
    psi: Complex
    #: The inward impedance, -psi' / (ik psi).
    chi: Complex


def _graded_radii(nu: float, reach: float) -> Real:
    """Return graded radii up to `reach`. Inside the first, the medium has no effect on t."""
    # The share of t from inside r falls like r^(2 nu + 2): to 1e-18, or to 1e-100 at high order.
    e_folds = np.log(10) * min(9, 50 / (nu + 1))
    cells = int(e_folds / np.log1p(transfer.PHASE / (nu + 4))) + 1
    return reach * np.exp(np.linspace(-e_folds, 0, cells + 1))


def regular(
    q: Profile,
    k: ArrayLike,
    r: ArrayLike,
    b: float,
    order: int = 0,
    geometry: str = "cylinder",
    breaks: Sequence[float] = (),
) -> Regular:
    r"""Return t(k), and psi and chi at the radii `r`, of shape ``r.shape + k.shape``.

    The arguments are those of `scatter`, but there is one order, and `k` may be complex.

    Notes
    -----
    In both geometries, a small change in the medium changes the coefficient by

    .. math:: \delta t = \frac{i\pi}{2} k^2 \int_0^b \delta q(r) \psi(r)^2 dr.
    """
    validation.scattered_modes(order, geometry)
    nu, b = bessel_order(order, geometry), validation.positive("b", b)
    k, r = validation.grid(k, r, geometry)
    shape, k_shape, k, r = r.shape + k.shape, k.shape, k.ravel(), r.ravel()
    k_max, last = float(np.abs(k).max()), max(b, r.max())
    validation.problem_size(k_max, last, k.size)
    medium, jumps = transfer.confined(q, 0, b), validation.jumps(q, breaks, 0, b)

    radii, inverse = np.unique(np.r_[r, last], return_inverse=True)
    fixed = np.r_[b, jumps[jumps > 0], radii]
    core = _graded_radii(nu, min(fixed.min(), last / transfer.FIRST_CELLS, 1 / k_max))
    # Outwards is the stable direction: the regular solution grows that way, like r^(nu + 1/2).
    edges = transfer.mesh(medium, nu, k_max, np.union1d(core, fixed))[::-1]
    g = np.full(k.size, (nu + 0.5) / edges[0], dtype=complex if np.any(k.imag) else float)
    empty, difference = pair = np.array([g, 0 * g])
    slopes, ratios = transfer.carry(medium, nu, edges, k, radii, g, pair)

    # At the last radius, the Wronskian of psi with H is that of J, and with J it is -t times that.
    outgoing = 1j * k * hankel_impedance(nu, k * last)
    with np.errstate(all="ignore"):
        reciprocal = 1 / (np.sqrt(last) * hankel(nu, k * last))
    reciprocal[~np.isfinite(reciprocal)] = 0  # where H overflows, t underflows
    psi_last = 2j / np.pi * reciprocal / (outgoing - slopes[-1])
    t = psi_last * difference * reciprocal / (outgoing - empty)
    if not np.isfinite(t).all():
        raise InputError("t overflows: k lies too far from the real axis")

    psi, chi = ratios[inverse[:-1]] * psi_last, slopes[inverse[:-1]] * (1j / k)
    return Regular(t.reshape(k_shape), psi.reshape(shape), chi.reshape(shape))


def scatter(
    q: Profile,
    *,
    b: float,
    k: ArrayLike,
    order: ArrayLike = 0,
    geometry: str = "cylinder",
    breaks: Sequence[float] = (),
) -> ScatteringData:
    """Compute the scattering coefficients of the medium `q`, lit from outside.

    Parameters
    ----------
    q : callable
        The medium, taken to be 0 beyond `b`. It may fill the centre.
    b : float
        The outer radius.
    k : array_like
        Real frequencies, in any order and perhaps repeated; or one, for all the orders.
    order : int or array_like
        The angular mode: one for all frequencies, or one for each.
    geometry : {"cylinder", "sphere"}
        The symmetry of the medium.
    breaks : sequence of float
        Radii where q jumps.

    Returns
    -------
    ScatteringData
        The measurement. A tiny t, from a weak medium or a high order, keeps its relative accuracy.

    Examples
    --------
    >>> rod = scatter(lambda r: 2.0, b=1, k=1, order=[0, 1])
    >>> print(abs(1 + 2 * rod.t).round(12))
    [1. 1.]
    """
    k = np.atleast_1d(validation.real_array("k", k))
    if k.size == 1 and np.ndim(order) == 1:
        k = np.repeat(k, np.size(order))
    blank = ScatteringData(k, np.zeros(k.shape), order=order, geometry=geometry)
    validation.problem_size(k.max(), validation.positive("b", b), k.size)
    t = np.zeros(k.size, dtype=complex)
    for n in blank.orders:
        rows = (blank.order == n) & (k > 0)
        if rows.any():
            t[rows] = regular(q, k[rows], b, b, n, geometry, breaks).t
    return blank.replace(t=t)
