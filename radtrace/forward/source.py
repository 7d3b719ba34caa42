"""The field of a point source in the plane, as a sum over angular modes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1, jv

from radtrace.core import validation
from radtrace.core.arrays import Complex, Profile, Real
from radtrace.core.errors import InputError
from radtrace.core.special import empty_impedance
from radtrace.forward import transfer

WEAKEST_MODE = 1e-12  # modes that reach r = a weaker than this are left out
TERMS_AT_ONCE = 400_000  # points times modes that are summed at once


def _hankel_ratios(count: int, z: Real) -> Complex:
    """Return H_n(z) / H_{n-1}(z) in row n, and H_0(z) in row 0."""
    ratios = np.empty((count + 1, z.size), dtype=complex)
    ratios[0] = hankel1(0, z)
    ratios[1] = hankel1(1, z) / ratios[0]
    for n in range(1, count):
        ratios[n + 1] = 2 * n / z - 1 / ratios[n]
    return ratios[:count]


def _standing_waves(count: int, z: Real, ka: float) -> Complex:
    """Return J_n(z) H_n(ka) in row n, for z <= ka: the factors overflow, but not the product."""
    direct = min(int(ka) + 1, count)
    orders = np.arange(direct)[:, None]
    waves = np.empty((count, z.size), dtype=complex)
    waves[:direct] = jv(orders, z) * hankel1(orders, ka)
    ratio = np.zeros_like(z)
    for n in range(count + direct + 40, direct - 1, -1):  # J_n / J_{n-1} is stable downwards
        ratio = z / (2 * n - z * ratio)
        if n < count:
            waves[n] = ratio
    waves[direct:] *= _hankel_ratios(count, np.array([ka]))[direct:]
    waves[direct - 1 :] = np.cumprod(waves[direct - 1 :], axis=0)
    return waves


def _outgoing_waves(
    q: Profile, k: float, r: Real, a: float, b: float, breaks: Sequence[float], count: int
) -> tuple[Callable[[Real], Complex], Complex]:
    """Return a function for u_n / u_n(a), in row n, at any of the radii r >= a; and phi(a)."""
    from scipy.interpolate import CubicHermiteSpline

    fixed, ks = np.union1d([a, b], validation.jumps(q, breaks, a, b)), np.array([k + 0j])
    nodes = np.union1d(fixed, r[r < b])
    if nodes.size > 2 * transfer.FIRST_CELLS:
        # A picture has thousands of radii: interpolate from cells of 1/8 radian instead.
        nodes = min(nodes, transfer.mesh(q, 8 * count, 16 * k, fixed)[::-1], key=len)
    validation.table_size(nodes.size, count, "modes")
    g, psi = np.empty((2, count, nodes.size), dtype=complex)
    for n in range(count):
        edges, at_b = transfer.mesh(q, n, k, nodes), 1j * k * empty_impedance(b, ks, n)
        g[n], psi[n] = transfer.carry(q, n, edges, ks, nodes, at_b)[..., 0]
    spline = CubicHermiteSpline(nodes, psi, g * psi, axis=1)

    def waves(r: Real) -> Complex:
        within, far = np.minimum(r, b), r > b
        psi, ratios = spline(within), _hankel_ratios(count, k * np.r_[b, r[far]])
        psi[:, far] *= np.cumprod(ratios[:, 1:] / ratios[:, :1], axis=0)
        return np.asarray(psi * np.sqrt(a / within))

    return waves, g[:, 0] / (1j * k)


def point_source_field(
    q: Profile,
    k: float,
    x: ArrayLike,
    y: ArrayLike,
    *,
    source: tuple[float, float] = (0.0, 0.0),
    a: float,
    b: float,
    breaks: Sequence[float] = (),
    modes: int | None = None,
) -> Complex:
    r"""Return the outgoing solution of :math:`\Delta u + k^2 (1 + q) u = -\delta` in the plane.

    Parameters
    ----------
    q : callable
        The medium, taken to be 0 outside [a, b].
    k : float
        The frequency, real and positive.
    x, y : array_like
        Where to give the field, broadcast against each other: at most 10 million points.
    source : (float, float)
        The position of the source, in r < a.
    a, b : float
        The inner and outer radius of the medium.
    breaks : sequence of float
        Radii where q jumps.
    modes : int, optional
        Sum the modes from ``-modes`` to ``modes``; by default, all that matter. In r < a only
        the echo is cut short, because the direct wave has a closed form.

    Returns
    -------
    numpy.ndarray
        The field, which is :math:`(i/4) H_0(k |x - x_0|)` if q = 0, and NaN at the source.
        At more than 256 distinct radii in [a, b] it may be interpolated, to about five digits.
    """
    k = validation.positive("k", k)
    a, b = validation.interval(a, b, "cylinder")
    validation.problem_size(k, b - a, 1)
    x, y = validation.real_array("x", x), validation.real_array("y", y)
    try:
        points = np.broadcast(x, y)
    except ValueError:
        raise InputError(f"x and y do not broadcast: shapes {x.shape} and {y.shape}") from None
    validation.table_size(2, points.size, "points", "coordinates")
    position = validation.real_array("source", source)
    if position.shape != (2,):
        raise InputError(f"source must be a pair (x0, y0), not {source!r}")
    z0 = complex(*position)
    if abs(z0) >= a:
        raise InputError(f"the source must lie in r < a = {a:g}, not at r = {abs(z0):g}")

    strength = _standing_waves(validation.MAX_ORDER + 1, np.array([k * abs(z0)]), k * a)[:, 0]
    if modes is None:
        modes = int(np.flatnonzero(np.r_[True, np.abs(strength[1:]) > WEAKEST_MODE])[-1])
        if modes == validation.MAX_ORDER:
            raise InputError(
                f"this field needs more than the limit of {validation.MAX_ORDER:,} modes: "
                "lower k, or move the source towards the centre"
            )
    count = validation.whole("modes", modes, 0, validation.MAX_ORDER) + 1

    z = np.ravel(x + 1j * y)
    radius = np.abs(z)
    outgoing, phi = _outgoing_waves(q, k, radius[radius >= a], a, b, breaks, count)

    # Match u_n and u_n' at r = a, with every J_n scaled by H_n(ka). The Wronskian is of J and H.
    n, wronskian = np.arange(count), 2j / (np.pi * a)
    w = phi - np.array([empty_impedance(a, k, order) for order in range(count)])
    at_a = _standing_waves(count, np.array([k * a]), k * a)[:, 0]
    amplitude = strength[:count] / (wronskian + 1j * k * w * at_a)
    amplitude[1:] *= 2  # the modes n and -n together

    u = np.empty_like(z)
    # Sorted, the points of a block share their radii.
    for rows in np.array_split(np.argsort(radius), z.size * count // TERMS_AT_ONCE + 1):
        r, inverse = np.unique(radius[rows], return_inverse=True)
        echo = -1j * k * w[:, None] * _standing_waves(count, k * r[r < a], k * a)
        radial = np.hstack([echo, wronskian * outgoing(r[r >= a])])
        angular = np.cos(n[:, None] * (np.angle(z[rows]) - np.angle(z0)))
        u[rows] = amplitude @ (radial[:, inverse] * angular)
        inner = rows[radius[rows] < a]
        u[inner] += hankel1(0, k * np.abs(z[inner] - z0))
    return np.asarray(0.25j * u).reshape(points.shape)
