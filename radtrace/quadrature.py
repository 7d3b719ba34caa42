"""Quadrature rules for the integral over frequencies k > 0 in the trace formula."""

from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from radtrace import checks
from radtrace.arrays import Real
from radtrace.errors import InputError

#: Most nodes on one Gauss panel; more panels are cheaper than a higher degree.
MAX_NODES = 1000


class Rule(NamedTuple):
    """Nodes and weights: the integral of f is about ``weights @ f(k)``."""

    k: Real
    weights: Real


def trapezoid(bandlimit: float, n: int) -> Rule:
    """Return the positive half of the trapezoid rule on [-bandlimit, bandlimit].

    The whole grid has 2n points. An even number keeps k = 0, where there are no data, halfway
    between two nodes, so the `n` positive ones integrate an even function over (0, bandlimit).

    Examples
    --------
    >>> trapezoid(5.0, 3)
    Rule(k=array([1., 3., 5.]), weights=array([2., 2., 1.]))
    """
    bandlimit = checks.positive("bandlimit", bandlimit)
    n = checks.whole("n", n, 1, checks.MAX_FREQUENCIES)
    spacing = 2 * bandlimit / (2 * n - 1)
    weights = np.full(n, spacing)
    weights[-1] /= 2
    return Rule(np.linspace(bandlimit, spacing / 2, n)[::-1].copy(), weights)


def gauss_panels(edges: ArrayLike, nodes: int = 16) -> Rule:
    """Return the composite Gauss-Legendre rule on the panels between `edges`.

    Each panel has `nodes` nodes and is exact for polynomials of degree below ``2 * nodes``.
    """
    edges = checks.real_array("edges", edges)
    nodes = checks.whole("nodes", nodes, 1, MAX_NODES)
    if edges.ndim != 1 or edges.size < 2 or not np.all(np.diff(edges) > 0):
        raise InputError("edges must be two or more numbers in increasing order")
    x, w = np.polynomial.legendre.leggauss(nodes)
    left, half = edges[:-1, None], np.diff(edges)[:, None] / 2
    return Rule((left + half * (1 + x)).ravel(), (half * w).ravel())


def log_rule(end: float = 0.5) -> Rule:
    """Return the generalised Gaussian rule for logarithms at k = 0, scaled to [0, end].

    On [0, 1/2] it integrates k^m log^n k, for m = 0..18 and n = -10..4, to a relative error
    below 1e-13. It is built by `radtrace.generalised_gauss`.
    """
    end = checks.positive("end", end)
    lines = files("radtrace").joinpath("log_rule.csv").read_text().splitlines()
    k, weights = np.loadtxt(lines, delimiter=",", unpack=True)
    return Rule(2 * end * k, 2 * end * weights)
