"""The derivative of the data with respect to a medium that is a spline."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_array

from radtrace.core.arrays import Complex, Real
from radtrace.core.quadrature import gauss_panels
from radtrace.fitting.modes import Mode

SPLINE_DEGREE = 7
PANEL_NODES = 6  # Gauss points in a panel


@dataclass(frozen=True)
class SplineModel:
    """Media that are splines on `cells` equal cells of [a, b], and the data that they give."""

    a: float
    b: float
    cells: int
    order: int = 0
    geometry: str = "cylinder"

    @cached_property
    def knots(self) -> Real:
        """Equally spaced knots, which run on past both ends so that all B-splines are alike."""
        steps = np.arange(-SPLINE_DEGREE, self.cells + SPLINE_DEGREE + 1)
        knots = self.a + (self.b - self.a) * steps / self.cells
        knots[-SPLINE_DEGREE - 1] = self.b
        return knots

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return self.cells + SPLINE_DEGREE

    def medium(self, c: Real) -> BSpline:
        """Return q(r) for the coefficients `c`."""
        return BSpline(self.knots, c, SPLINE_DEGREE)

    def basis(self, r: Real) -> csr_array:
        """Return the value of each B-spline (columns) at each radius (rows)."""
        return BSpline.design_matrix(r, self.knots, SPLINE_DEGREE, extrapolate=True)

    def breaks(self, c: Real) -> list[float]:
        """Return the knots from a to b."""
        return list(self.knots[SPLINE_DEGREE:-SPLINE_DEGREE])

    def height(self, c: Real) -> float:
        """Return the largest value of |q|."""
        return float(np.abs(self.medium(c)(np.linspace(self.a, self.b, 2 * self.size))).max())

    def derivative(self, c: Real, mode: Mode, k: Real) -> Complex:
        """Return the derivative of the data of `mode` (rows) by each coefficient (columns)."""
        width = self.b - self.a
        phase = np.abs(k).max() * np.sqrt(1 + self.height(c)) * width
        panels = self.cells * math.ceil(phase / self.cells / np.pi)  # to a wave of psi^2 each
        r, weights = gauss_panels(np.linspace(0, width, panels + 1), PANEL_NODES)
        psi = mode.solve(self.medium(c), self.breaks(c), k, self.a + r)[1]
        return np.asarray(csr_array(self.basis(self.a + r).T * weights) @ psi**2).T

    def impedance(self, c: Real, k: Real) -> Complex:
        """Return phi(a, k)."""
        mode = Mode(self.a, self.b, self.order, self.geometry, inside=True)
        return mode.solve(self.medium(c), self.breaks(c), k)[0]

    def jacobian(self, c: Real, k: Real) -> Complex:
        """Return the derivative of phi(a, k) (rows) by each coefficient (columns)."""
        return self.derivative(c, Mode(self.a, self.b, self.order, self.geometry, inside=True), k)
