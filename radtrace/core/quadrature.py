"""Quadrature rules, and the composite Gauss-Legendre rule from which most are made."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from radtrace.core import validation
from radtrace.core.arrays import Real
from radtrace.core.errors import InputError

legendre = lru_cache(np.polynomial.legendre.leggauss)  # it solves an eigenvalue problem


class Rule(NamedTuple):
    """Nodes and weights: the integral of f is about ``weights @ f(k)``."""

    k: Real
    weights: Real


def gauss_panels(edges: ArrayLike, nodes: int = 16) -> Rule:
    """Return the composite Gauss-Legendre rule on the panels between `edges`.

    Each panel has `nodes` nodes and is exact for polynomials of degree below ``2 * nodes``.
    """
    edges = validation.real_array("edges", edges)
    nodes = validation.whole("nodes", nodes, 1, validation.MAX_EIGENVALUES)
    if edges.ndim != 1 or edges.size < 2 or not np.all(np.diff(edges) > 0):
        raise InputError("edges must be two or more numbers in increasing order")
    x, w = legendre(nodes)
    left, half = edges[:-1, None], np.diff(edges)[:, None] / 2
    return Rule((left + half * (1 + x)).ravel(), (half * w).ravel())
