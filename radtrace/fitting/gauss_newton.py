"""Gauss-Newton from a near start: regularised for a spline, and in a trust region for layers.

Each step linearises the data about the present medium, and goes towards the most probable medium
of that linear problem. The last linear problem also gives the covariance. See Chapter 12.
"""

import numpy as np
from scipy.optimize import least_squares

from radtrace.core.arrays import Complex, Real
from radtrace.fitting.frechet import SplineModel
from radtrace.fitting.layers import DENSEST, LayerModel
from radtrace.fitting.priors import Prior
from radtrace.fitting.results import Fit, LayerFit, SplineFit
from radtrace.fitting.samples import NEGLIGIBLE, Samples, stack

NEWTON_STEPS = 15
HALVINGS = 7  # lengths that the line search tries
STALLED = 0.1  # a search ends when a move lowers chi^2 by less than this share
LAST_STEP = 1e-9  # after a relative change this small, the next would be lost in rounding


def fit_spline(
    model: SplineModel, c: Real, samples: Samples, window: Real | float = 1
) -> SplineFit:
    """Fit `model` from the coefficients `c`, under a prior that is multiplied by the `window`.

    The noise is taken to be as large as the present residual. So a poor fit is regularised
    strongly, and the prior counts for less as the fit improves.
    """

    def cost(c: Real, residual: Complex) -> float:
        return precision * float(np.linalg.norm(residual)) ** 2 + prior.penalty(c)

    prior, residual = Prior.of(model, samples.known, window), samples.residual(model, c)
    for _ in range(NEWTON_STEPS):
        precision = samples.precision(residual)
        normal, gradient = samples.normal_equations(model, c, residual)
        prior, step, root, log_evidence = prior.update(c, precision * normal, precision * gradient)
        log_evidence += samples.log_likelihood(residual)
        for length in 0.5 ** np.arange(HALVINGS):
            trial = samples.residual(model, moved := c + length * step)
            if (fall := cost(c, residual) - cost(moved, trial)) > 0:
                c, residual = moved, trial
                break
        # Noise alone changes the cost by about the square root of the number of samples.
        if fall < np.sqrt(residual.size) / 2 or model.height(step) <= LAST_STEP * model.height(c):
            break
    return Fit(model, c, root, samples, residual, log_evidence)


def linear_range(samples: Samples, steps: int) -> Real:
    """Return how far each parameter of so many `steps` may move with a nearly linear effect."""
    radian = min(1 / samples.k.max(), samples.width / 4)
    return np.repeat([radian, 1.0], steps)


def fit_layers(c: Real, samples: Samples, tolerance: float = STALLED) -> LayerFit:
    """Descend from `c`, until a step lowers chi^2 by less than the share `tolerance`."""
    model, unit = LayerModel(samples.mode.a, samples.mode.b), linear_range(samples, c.size // 2)

    # The unknown is the move x from c, so that the first trust region is one `linear_range`.
    def residual(x: Real) -> Real:
        return stack(samples.residual(model, c + unit * x))

    def jacobian(x: Real) -> Real:
        blocks = [block for _, block in samples.jacobian(model, c + unit * x)]
        return -unit * stack(np.vstack(blocks))

    share = max(samples.min_chi * samples.noise / samples.signal, NEGLIGIBLE)  # that may be left
    found = least_squares(residual, 0 * c, jacobian, ftol=tolerance, xtol=share, max_nfev=40)
    left = np.asarray(np.array([1, 1j]) @ found.fun.reshape(2, -1), dtype=complex)
    # Where the data say nothing, the error bar is the whole range of the parameter.
    span = np.repeat([samples.width, np.sqrt(DENSEST)], c.size // 2)
    scaled = np.sqrt(samples.precision(left)) * found.jac * span / unit
    root = span[:, None] * np.linalg.inv(np.linalg.qr(np.r_[scaled, np.eye(c.size)], mode="r"))
    return Fit(model, c + unit * found.x, root, samples, left, samples.log_likelihood(left))
