"""The forward problem: from the medium to the outgoing field and its impedance."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from radtrace.core import validation
from radtrace.core.arrays import Complex, Profile
from radtrace.core.errors import InputError
from radtrace.core.special import bessel_order, empty_impedance, hankel
from radtrace.forward import transfer


def solve(
    q: Profile,
    k: ArrayLike,
    r: ArrayLike,
    a: float,
    b: float,
    order: int,
    geometry: str,
    breaks: Sequence[float],
) -> tuple[Complex, Complex]:
    """Return phi(r, k), and psi(r, k) / psi(max(r, b), k); see `impedance` for the arguments."""
    nu = bessel_order(order, geometry)
    a, b = validation.interval(a, b, geometry)
    k, r = validation.grid(k, r, geometry)
    shape, k, r = r.shape + k.shape, k.ravel(), r.ravel()
    k_max, first = float(np.abs(k).max()), min(a, r.min())
    validation.problem_size(k_max, b - first, k.size)
    jumps = validation.jumps(q, breaks, a, b)
    validation.medium(q, np.linspace(a, b, 5))
    medium = transfer.confined(q, a, b)

    radii, inverse = np.unique(np.r_[np.minimum(r, b), b], return_inverse=True)
    edges = transfer.mesh(medium, nu, k_max, np.unique(np.r_[a, jumps, radii]))
    # Inwards is the stable direction: the outgoing wave grows that way.
    g = 1j * k * empty_impedance(b, k, order, geometry)
    g, psi = transfer.carry(medium, nu, edges, k, radii, g)
    g *= -1j / k
    with np.errstate(all="ignore"):  # psi may overflow, which does phi no harm
        psi *= 1 / psi[-1]
    phi = g[inverse[:-1]]
    phi[r > b] = empty_impedance(r[r > b, None], k, order, geometry)
    return phi.reshape(shape), psi[inverse[:-1]].reshape(shape)


def impedance(
    q: Profile,
    k: ArrayLike,
    *,
    a: float,
    b: float,
    order: int = 0,
    geometry: str = "cylinder",
    breaks: Sequence[float] = (),
    r: ArrayLike | None = None,
) -> Complex:
    r"""Return the impedance :math:`\phi = \psi' / (ik\psi)` of the outgoing field.

    Parameters
    ----------
    q : callable
        The medium, taken to be 0 outside [a, b].
    k : array_like
        Frequencies, real or complex, but not 0. Below the real axis the outgoing wave decays
        inwards, and the error grows like :math:`e^{2 |\mathrm{Im}\,k| (b - r)}`.
    a, b : float
        The inner and outer radius of the medium.
    order : int
        The angular mode.
    geometry : {"cylinder", "sphere", "slab"}
        The symmetry of the medium.
    breaks : sequence of float
        Radii where q jumps.
    r : array_like, optional
        Where to give the impedance, inside the medium or out; by default at `a`.

    Returns
    -------
    numpy.ndarray
        Of shape ``r.shape + k.shape``, with at most 20 million entries.

    Notes
    -----
    This solves the linear equation :math:`\psi'' + k^2 (1 + q) \psi = (\nu^2 - 1/4) \psi / r^2`,
    not the Riccati equation that the inversion marches, so their errors cannot cancel.
    """
    return solve(q, k, a if r is None else r, a, b, order, geometry, breaks)[0]


def field(
    q: Profile,
    k: ArrayLike,
    *,
    a: float,
    b: float,
    order: int = 0,
    geometry: str = "cylinder",
    breaks: Sequence[float] = (),
    r: ArrayLike | None = None,
) -> Complex:
    r"""Return the outgoing field :math:`\psi`, with the arguments and shape of `impedance`.

    Beyond `b` it equals :math:`\sqrt{r} H_\nu(kr)`, or :math:`e^{ikr}` in a slab.
    """
    r = a if r is None else r
    ratio = solve(q, k, r, a, b, order, geometry, breaks)[1]
    k = np.asarray(k, dtype=complex)
    radii, inverse = np.unique(np.maximum(r, b), return_inverse=True)
    outer = radii.reshape(radii.shape + (1,) * k.ndim)
    with np.errstate(over="ignore", invalid="ignore"):
        if geometry == "slab":
            wave = np.exp(1j * k * outer)
        else:
            wave = np.sqrt(outer) * hankel(bessel_order(order, geometry), k * outer)
        psi = ratio * wave[inverse.ravel()].reshape(ratio.shape)
    if not np.isfinite(psi).all():
        raise InputError("the field overflows at this order and k; its impedance does not")
    return np.asarray(psi)
