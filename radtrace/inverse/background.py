"""The empty medium's share of the trace integral, as piecewise polynomials in r.

The march needs phi_0 only through the sum of W_j Re phi_0(k_j r) over the frequencies. That is
one smooth function of r, so a few polynomials replace every Hankel function in the loop.
"""

from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev

from radtrace.core import validation
from radtrace.core.arrays import Real
from radtrace.core.compiled import kernel
from radtrace.core.special import hankel_impedance

TERMS = 14
_LOW, _HIGH = float(np.log(validation.MIN_KR)), float(np.log(validation.MAX_KR))
_POINTS = chebyshev.chebpts1(TERMS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_POINTS, TERMS - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(t), (0, TERMS - 1 - n)) for n, t in enumerate(np.eye(TERMS))]
)


def _fit(values: Real) -> Real:
    """Return the coefficients of the polynomials with these values at the Chebyshev points."""
    # In two stages, because the product of the two matrices would amplify rounding errors.
    return np.asarray((values @ _TO_CHEBYSHEV) @ _TO_POWERS)


def _piece(nu: float) -> float:
    """Return the width of a piece in log(kr); the zeros of H_nu close in like nu^(-2/3)."""
    return float(0.3 / max(1.0, nu / 4) ** (2 / 3))


@lru_cache(maxsize=32)
def _table(nu: float) -> Real:
    """Tabulate z Re phi_0 / (1 + z), which is bounded, against log z."""
    starts = np.arange(_LOW, _HIGH + _piece(nu), _piece(nu))
    z = np.exp(starts)[:, None] * np.exp(_piece(nu) * (_POINTS + 1) / 2)
    return _fit(hankel_impedance(nu, z + 0j).real * z / (1 + z))


@kernel
def _weighted_sum(table: Real, piece: float, k: Real, weights: Real, r: Real) -> Real:
    total, log_r = np.zeros(r.size), np.log(r)
    for j in range(k.size):
        log_k = np.log(k[j]) - _LOW
        for i in range(r.size):
            position = (log_k + log_r[i]) / piece
            row = int(position)
            x, value = 2 * (position - row) - 1, 0.0
            for m in range(TERMS - 1, -1, -1):
                value = value * x + table[row, m]
            total[i] += weights[j] * value * (1 + 1 / (k[j] * r[i]))
    return total


@kernel
def _lifted_sum(nu: float, lift: float, k: Real, weights: Real, r: Real) -> Real:
    """Return the sum at z = (k + i lift) r, where phi_0 = 1 + f / z by Steed's continued fraction.

    f = (1/4 - nu^2) / (2 (z + i) + (9/4 - nu^2) / (2 (z + 2i) + ...))
    """
    total = np.zeros(r.size)
    for j in range(k.size):
        re, im, modulus = np.zeros(r.size), np.zeros(r.size), np.hypot(k[j], lift)
        for n in range(int(7 + nu + min(100 / (modulus * r[0]), 1e4)), 0, -1):
            for i in range(r.size):
                x, y = 2 * k[j] * r[i] + re[i], 2 * (lift * r[i] + n) + im[i]
                scale = ((n - 0.5) ** 2 - nu**2) / (x * x + y * y)
                re[i], im[i] = scale * x, -scale * y
        total += weights[j] * (1 + (re * k[j] + im * lift) / (modulus**2 * r))
    return total


def pieces(
    nu: float, k: Real, weights: Real, a: float, b: float, lift: float = 0.0
) -> tuple[Real, Real]:
    """Return edges from `a` to `b`, and the sum on each piece as powers of x in [-1, 1].

    The frequencies are k + i `lift`.
    """
    if nu == 0.5:
        return np.array([a, b]), np.eye(1, TERMS) * weights.sum()
    validation.kr_range(k.min() * a, k.max() * b)
    count = int(np.log(b / a) / _piece(nu)) + 1
    edges = a * (b / a) ** (np.arange(count + 1) / count)
    edges[-1] = b
    r = edges[:-1, None] + np.diff(edges)[:, None] * (_POINTS + 1) / 2
    summed = (
        partial(_lifted_sum, nu, lift) if lift else partial(_weighted_sum, _table(nu), _piece(nu))
    )
    total, block = np.zeros(r.size), 1 + 10_000_000 // r.size  # Ctrl-C is heard between blocks
    for rows in (slice(start, start + block) for start in range(0, k.size, block)):
        total += summed(k[rows], weights[rows], r.ravel())
    return edges, _fit(total.reshape(r.shape))
