"""Quadrature rules for the integral over frequencies k > 0 in the trace formula."""

from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from radtrace.arrays import Real
from radtrace.errors import InputError


class Rule(NamedTuple):
    """Nodes and weights: the integral of f is about ``weights @ f(k)``."""

    k: Real
    weights: Real


def trapezoid(bandlimit: float, n: int) -> Rule:
    """Return the positive half of the trapezoid rule on [-bandlimit, bandlimit]."""
    spacing = 2 * bandlimit / (2 * n - 1)
    weights = np.full(n, spacing)
    weights[-1] /= 2
    return Rule(np.linspace(bandlimit, spacing / 2, n)[::-1].copy(), weights)


def gauss_panels(edges: ArrayLike, nodes: int = 16) -> Rule:
    """Return the composite Gauss-Legendre rule on the panels between `edges`."""
    edges = np.asarray(edges, dtype=float)
    if edges.ndim != 1 or edges.size < 2 or not np.all(np.diff(edges) > 0):
        raise InputError("edges must be two or more numbers in increasing order")
    x, w = np.polynomial.legendre.leggauss(nodes)
    left, half = edges[:-1, None], np.diff(edges)[:, None] / 2
    return Rule((left + half * (1 + x)).ravel(), (half * w).ravel())


def log_rule(end: float = 0.5) -> Rule:
    """Return the generalised Gaussian rule for logarithms at k = 0, scaled to [0, end]."""
    lines = files("radtrace").joinpath("log_rule.csv").read_text().splitlines()
    k, weights = np.loadtxt(lines, delimiter=",", unpack=True)
    return Rule(2 * end * k, 2 * end * weights)
