"""Transfer matrices of the linear field equation, as polynomials in k^2.

Over one short cell, the solutions of psi'' = ((nu^2 - 1/4) / r^2 - k^2 (1 + q)) psi are entire
functions of k^2. Their Taylor coefficients do not depend on k, so they are found once, by
collocation, and each frequency then costs only the evaluation of four polynomials per cell.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from radtrace.core import validation
from radtrace.core.arrays import Complex, Integer, Profile, Real
from radtrace.core.compiled import inlined, kernel
from radtrace.core.errors import InputError

CELL_NODES = 12  # Gauss points in a cell: a method of order 24
PHASE = 2.0  # radians in a cell, at most
CELL_TERMS = 13  # PHASE^(2 CELL_TERMS) / (2 CELL_TERMS)! is below the rounding error
FIRST_CELLS = 128  # a feature much narrower than 1/1000 of [a, b] needs `breaks` to be seen
MAX_MESH_CELLS = 500_000
# Work goes in blocks of cells, to bound the memory and to return often enough for Ctrl-C.
CELLS_AT_ONCE, WORK_AT_ONCE = 4096, 5_000_000
TINY = 1e-100  # stands in for a real field that is exactly 0 at an edge

_x, _weights = legendre.leggauss(CELL_NODES)
_to_series = np.linalg.inv(legendre.legvander(_x, CELL_NODES - 1))
# On a cell scaled to [0, 1]: the nodes, their weights, and the double integral from 0.
_T, _W = (_x + 1) / 2, _weights / 2
_TWICE = legendre.legval(_x, legendre.legint(_to_series, 2, lbnd=-1, scl=0.5)).T
# Chebyshev points reach to the ends of a cell, where a jump could hide from the Gauss points.
_points = chebyshev.chebpts2(CELL_NODES + 1)
_TAIL = np.linalg.inv(chebyshev.chebvander(_points, CELL_NODES))[-2:].T
_CHEBYSHEV = 0.5 + (0.5 - 1e-11) * _points


def confined(q: Profile, a: float, b: float) -> Profile:
    """Return the medium that is q on [a, b] and 0 elsewhere."""
    return lambda r: np.where((r < a) | (r > b), 0.0, validation.medium(q, np.clip(r, a, b)))


def mesh(q: Profile, nu: float, k_max: float, fixed: Real) -> Real:
    """Return the edges of cells, from the outside in, that resolve both q and the wave.

    The ascending radii `fixed` are among the edges. Bisection finds other jumps by itself.
    """
    a, b = fixed[0], fixed[-1]
    edges = np.union1d(np.linspace(a, b, FIRST_CELLS + 1), fixed)
    found, left, right = [edges], edges[:-1], edges[1:]
    while left.size:
        h = right - left
        values = validation.medium(q, left[:, None] + h[:, None] * _CHEBYSHEV)
        top = 1 + values.max(axis=1)
        split = np.abs(values @ _TAIL).sum(axis=1) * h > 1e-13 * top * (b - a)
        split |= k_max * np.sqrt(top) * h > PHASE
        if nu != 0.5:
            split |= (nu + 4) * h > PHASE * left
        split &= h > 8 * np.spacing(right)
        middle = (left + h / 2)[split]
        found.append(middle)
        if sum(map(len, found)) > MAX_MESH_CELLS:
            raise InputError(
                f"this medium needs more than the limit of {MAX_MESH_CELLS:,} cells: "
                "q is too rough or too large, or k is too high"
            )
        left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
    return np.unique(np.concatenate(found))[::-1]


def series(q: Profile, nu: float, edges: Real, contrast: bool = False) -> Real:
    """Return c, where sum_m c[i, m] (k h_i)^(2m) carries (psi, h_i psi') across cell i.

    With `contrast`, two more columns hold what q adds to the matrix of an empty cell. They have
    a recurrence of their own, because a subtraction would lose a weak medium to rounding.
    """
    h = np.diff(edges)[:, None]
    r = edges[:-1, None] + h * _T
    medium = validation.medium(q, r)[..., None]
    barrier = ((nu**2 - 0.25) * (h / r) ** 2 if nu != 0.5 else np.zeros_like(r))[..., None]
    solve = np.linalg.inv(np.eye(CELL_NODES) - _TWICE * barrier.swapaxes(1, 2))
    to_end = np.stack([_W * (1 - _T), _W])  # psi'' at the nodes -> changes in psi and psi'

    columns = 4 if contrast else 2
    c = np.empty((h.size, CELL_TERMS, 2, columns))
    free, source = np.zeros((CELL_NODES, columns)), np.zeros((h.size, CELL_NODES, columns))
    free[:, 0], free[:, 1] = 1, _T  # the two solutions of psi'' = 0
    for m in range(CELL_TERMS):
        psi = solve @ (_TWICE @ source + (free if m == 0 else 0))
        c[:, m] = to_end @ (barrier * psi + source)
        source = -(1 + medium) * psi  # each power of k^2 drives the next
        if contrast:
            source[..., 2:] = -psi[..., 2:] - medium * psi[..., :2]
    c[:, 0, :, :2] += [[1, 1], [0, 1]]
    return c


@inlined
def _matrix(c: Real, i: int, n: int, x: complex) -> tuple[complex, complex, complex, complex]:
    """Return the matrix in columns n and n + 1 of cell i, for x = (kh)^2."""
    t11, t12, t21, t22 = c[i, -1, 0, n], c[i, -1, 0, n + 1], c[i, -1, 1, n], c[i, -1, 1, n + 1]
    for m in range(CELL_TERMS - 2, -1, -1):
        t11, t12 = t11 * x + c[i, m, 0, n], t12 * x + c[i, m, 0, n + 1]
        t21, t22 = t21 * x + c[i, m, 1, n], t22 * x + c[i, m, 1, n + 1]
    return t11, t12, t21, t22


@inlined
def _reciprocal(z: complex) -> complex:
    """Return 1 / z without the branches of a complex division, which would not vectorise."""
    return z.conjugate() * (1 / (z.real**2 + z.imag**2))


@kernel
def _cross(
    c: Real, h: Real, k2: Complex, rows: Integer, state: Complex, pair: Complex | None, out: Complex
) -> None:
    """Update g = psi'/psi, and the ratio of psi at the last kept edge to psi, cell by cell.

    If the edge after cell i is kept, g goes to `rows[i]` of `out`, and the ratio to the row before.
    """
    g, ratio = state[0], state[1]
    for i in range(h.size):
        for j in range(g.size):
            t11, t12, t21, t22 = _matrix(c, i, 0, k2[j] * h[i] ** 2)
            slope = h[i] * g[j]
            inverse = _reciprocal(t11 + t12 * slope + TINY)
            if pair is not None:
                d11, d12, d21, d22 = _matrix(c, i, 2, k2[j] * h[i] ** 2)
                slope0 = h[i] * pair[0, j]
                value0 = t11 - d11 + (t12 - d12) * slope0 + TINY
                next0, inverse0 = t21 - d21 + (t22 - d22) * slope0, _reciprocal(value0)
                # Only the contrast changes the Wronskian of the two fields.
                change = (d21 + d22 * slope) * value0 - (d11 + d12 * slope) * next0
                pair[0, j] = next0 * inverse0 * (1 / h[i])
                pair[1, j] = (pair[1, j] + change * (1 / h[i])) * inverse * inverse0
            g[j] = (t21 + t22 * slope) * inverse * (1 / h[i])
            ratio[j] *= inverse
        if rows[i] >= 0:
            for j in range(g.size):
                out[0, rows[i], j], out[1, rows[i] - 1, j], ratio[j] = g[j], ratio[j], 1


@kernel
def _accumulate(psi: Complex) -> None:
    """Turn the ratio of each row to the next into its ratio to the last."""
    psi[-1] = 1
    for i in range(len(psi) - 2, -1, -1):
        for j in range(psi.shape[1]):
            psi[i, j] *= psi[i + 1, j]


def carry(
    q: Profile, nu: float, edges: Real, k: Complex, r: Real, g: Complex, pair: Complex | None = None
) -> Complex:
    """Carry the field with psi'/psi = g along the `edges`, inwards or outwards.

    Return psi'/psi and psi at the ascending radii `r`, which are among the edges. In the stable
    direction the field grows, so it is scaled to 1 at the last that it meets, and cannot overflow.

    A `pair` is carried too, in place. Its rows are psi'/psi in the empty medium, and the difference
    that q makes to that, which is found without subtracting.
    """
    k2 = np.square(k if np.any(k.imag) else k.real)
    kept = np.isin(edges, r)
    rows = np.where(kept, np.cumsum(kept) - 1, -1)
    state, out = np.array([g, np.ones_like(g)]), np.empty((2, r.size, k.size), dtype=g.dtype)
    out[0, 0] = g  # stands if the first edge is kept
    size = min(CELLS_AT_ONCE, WORK_AT_ONCE // k.size)
    for i in range(0, edges.size - 1, size):
        block = edges[i : i + size + 1]
        c = series(q, nu, block, contrast=pair is not None)
        _cross(c, np.diff(block), k2, rows[i + 1 : i + size + 1], state, pair, out)
    _accumulate(out[1])
    return out if edges[0] < edges[-1] else out[:, ::-1]
