"""The best single uniform layer for scattering coefficients, by a scan of all radii and indices.

Without low frequencies the misfit has a valley for every half turn of the phase, and no descent
can find the right one. But one layer has only two parameters, and a closed form.
"""

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import least_squares
from scipy.special import jv

from radtrace.core.arrays import Complex, Real
from radtrace.core.sharing import shared
from radtrace.core.special import bessel_order
from radtrace.fitting.layers import DENSEST
from radtrace.fitting.mie import coefficient, wave, waves
from radtrace.fitting.samples import Samples, stack

SCAN_RADIANS = 128.0  # the largest k m R that is scanned, for a radius R and an index m
SCAN_STEP = np.pi / 8  # in k R; valleys are pi apart
LOW_BAND = 16.0  # the k b up to which a scan is cheap, and a few layers are usually found
STARTS = 6  # valleys whose floors are found


@shared
def _tables(nu: Real, k: Real, radii: Real, optical: Real) -> tuple[Complex, Complex]:
    """Return the waves outside an edge, which depend only on R, and inside it, only on m R."""
    return waves(nu, np.outer(radii, k)), wave(jv, nu, np.outer(optical, k))


@np.errstate(all="ignore")
def scan(samples: Samples, electric: bool = False) -> tuple[Real, Complex]:
    """Return the radius and the q of the best layer, and its weighted residual.

    With `electric`, fit Mie's -a_n in place of -b_n: the slope of the field jumps by m^2.
    """
    b, k = samples.mode.b, samples.k
    nu = samples.order.astype(float) + bessel_order(0, samples.mode.geometry)

    def weigh(outer: Complex, inner: Complex, index: Real) -> Complex:
        ratio, half = inner[1] / inner[0], nu % 1  # in a sphere, that field is sqrt(r) u
        ratio = (ratio + half) / index**2 - half if electric else ratio
        return samples.weigh(coefficient(outer, ratio))

    def residual(x: Real) -> Complex:
        radius, inside = np.abs(x) * step
        return weigh(waves(nu, k * radius), wave(jv, nu, k * inside), inside / radius)

    def stacked(x: Real) -> Real:
        return stack(residual(x))

    def descend(start: Real) -> Real:
        found = least_squares(stacked, start, method="lm", ftol=0.5 / k.size)
        radius, inside = floor = np.abs(found.x)
        return floor if radius * step < 2 * b and inside**2 < DENSEST * radius**2 else start

    step = SCAN_STEP * min(1 / k.max(), b / 8)
    reach = min(SCAN_RADIANS / k.max(), b * np.sqrt(DENSEST))
    radii = np.arange(step, min(b, reach) + step / 2, step)
    optical = np.arange(step, reach, step / 2)  # resonances make the valleys narrower in m R
    outer, inner = _tables(nu, k, radii, optical)
    cost = np.empty((radii.size, optical.size))
    for i, radius in enumerate(radii):
        cost[i] = np.linalg.norm(weigh(outer[:, :, i], inner, optical[:, None] / radius), axis=-1)
    cost[optical**2 > DENSEST * radii[:, None] ** 2] = np.inf

    valleys = np.argwhere(cost == minimum_filter(cost, 3))
    rows, columns = valleys[np.argsort(cost[tuple(valleys.T)])[:STARTS]].T
    floors = [descend(start) for start in np.c_[radii[rows], optical[columns]] / step]
    # The valley of a high index is narrow, and so the less probable for its depth.
    x = max(
        floors, key=lambda x: samples.log_likelihood(residual(x)) - 4 * abs(np.log(x[1] / x[0]))
    )
    return np.array([x[0] * step, (x[1] / x[0]) ** 2 - 1]), residual(x)


def low_band(samples: Samples) -> Samples:
    """Return the samples of lowest frequency, as many as a scan can afford."""
    samples = samples[samples.k <= max(LOW_BAND / samples.width, 2 * samples.k.min())]
    return samples.thinned(int(SCAN_RADIANS))  # a layer of that size has so many orders
