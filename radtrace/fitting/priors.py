"""The Gaussian prior on a spline, which regularises Gauss-Newton and is chosen by its evidence.

The data, linearised about c, give chi^2 = const - 2 gradient @ step + step @ normal @ step.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.fft import dct
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import minimize

from radtrace.core.arrays import Real
from radtrace.fitting.frechet import SPLINE_DEGREE, SplineModel

END_STD = 3e-4  # how closely q must meet its known values
RIDGE = 1e-14  # outweighs rounding, which could spoil the factorisation for exact data
#: Logarithms of the least, first and greatest height, corner and slope of the Matérn spectrum.
#: The slopes run from that of a jump to one that is all but Gaussian.
SHAPES = np.array([[-25, 0, 0], [0, 2, 1], [8, 7, 4]], dtype=float)


def cosines(size: int, centred: bool) -> Real:
    """Return the cosine basis for so many spline coefficients, one vector to a column.

    If `centred`, they are even about r = 0, as a medium that is smooth there must be. A few
    B-splines are centred on r < 0, and the last vectors free them from their mirror images. These
    have the variance of the finest detail, which is small unless q has a cusp.
    """
    if not centred:
        return np.asarray(dct(np.eye(size), norm="ortho", axis=0).T)
    mirrored = SPLINE_DEGREE // 2
    count = size - mirrored
    angles = np.outer(np.arange(size) - mirrored, np.arange(count)) * np.pi / (count - 0.5)
    return np.hstack([np.cos(angles) * np.sqrt(2 / count), np.eye(size, mirrored) * np.sqrt(count)])


@dataclass(frozen=True, eq=False)
class Prior:
    """The coefficients are c = basis @ x, where the x are independent with a Matérn spectrum.

    Known values of q count as further measurements, `ends @ x = known`.
    """

    basis: Real
    inverse: Real
    ends: Real
    known: Real
    shape: Real  # logarithms of the height, the corner and the slope

    @classmethod
    def of(cls, model: SplineModel, known: dict[float, float], window: Real | float = 1) -> Self:
        """Return a prior given q at the `known` radii, and times a `window` over c."""
        basis = cosines(model.size, model.a not in known) * np.reshape(window, (-1, 1))
        ends = model.basis(np.array(list(known))) @ basis / END_STD
        values = np.array(list(known.values())) / END_STD
        return cls(basis, np.asarray(np.linalg.inv(basis), dtype=float), ends, values, SHAPES[1])

    def _std(self, shape: Real) -> Real:
        """Return the standard deviation of each x, kept above zero."""
        height, corner, slope = np.exp(shape)
        spectrum = (1 + (np.arange(len(self.basis)) / corner) ** 2 / slope) ** (-slope / 2)
        return np.asarray(height * spectrum + np.finfo(float).eps)

    def penalty(self, c: Real) -> float:
        """Return -2 log of the density at `c`, up to a constant."""
        x = self.inverse @ c
        missed = self.known - self.ends @ x
        return float(np.sum((x / self._std(self.shape)) ** 2) + missed @ missed)

    def update(self, c: Real, normal: Real, gradient: Real) -> tuple[Self, Real, Real, float]:
        """Return the prior of this family with the greatest evidence (empirical Bayes).

        With it come the step to the posterior mean, a root of the covariance, and log(evidence).
        """
        x = self.inverse @ c
        missed = self.known - self.ends @ x
        gradient = self.basis.T @ gradient + self.ends.T @ missed
        normal = self.basis.T @ normal @ self.basis + self.ends.T @ self.ends
        normal += RIDGE * normal.max() * np.eye(x.size)

        def solve(std: Real) -> tuple[float, Real, Real]:
            """Return -2 log(evidence) - const, the step in x, and a lower Cholesky factor."""
            matrix = std[:, None] * normal * std
            matrix.flat[:: x.size + 1] += 1
            factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)[0]
            step = std * cho_solve((factor, True), std * gradient - x / std, check_finite=False)
            # Take the cost after the step. Before it, x / std may be so large that all cancels.
            cost = np.sum(((x + step) / std) ** 2) + step @ (normal @ step - 2 * gradient)
            # The evidence is conditional on the known values: q(b) = 0 is no sign that q is small.
            spread = self.ends * std
            given = np.linalg.slogdet(np.eye(self.known.size) + spread @ spread.T)[1]
            return float(cost + 2 * np.log(factor.diagonal()).sum() - given), step, factor

        # The evidence is flat near its top: a rough search will do, and each step takes it further.
        simplex = self.shape + 0.5 * np.eye(4, 3, -1)
        shape = minimize(
            lambda shape: solve(self._std(shape))[0],
            self.shape,
            method="Nelder-Mead",
            bounds=SHAPES[[0, -1]].T,
            options={"initial_simplex": simplex, "maxfev": 50, "fatol": 0.5, "xatol": 0.3},  # type: ignore[call-overload]
        ).x
        cost, step, factor = solve(std := self._std(shape))
        root = self.basis * std @ solve_triangular(factor, np.eye(c.size), lower=True).T
        log_evidence = -float(cost + missed @ missed) / 2
        return replace(self, shape=shape), self.basis @ step, root, log_evidence
