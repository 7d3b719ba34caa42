"""The readings of one frequency as a series of modes, and the centre about which it is shortest.

For a source at the radius s and a receiver at r, an angle theta apart, the scattered field is the
sum over all n of c_n Z_n(ks) Z_n(kr) cos(n theta). Outside the medium Z = H, and inside Z = J.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import hankel1, jv

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real

STANDS_OUT = 3.0  # standard deviations by which a term must pass the noise
SCAN_POINTS = 48  # radii, and angles, in the scan for the centre
SCAN_READINGS = 400  # of each frequency, in the search for the centre
SCAN_FREQUENCIES = 6
DOUBLE = np.finfo(float)


def _hankels(count: int, z: Real) -> Complex:
    """Return the first Hankel functions (columns), by a recurrence that is stable upwards."""
    h = [hankel1(0, z), hankel1(1, z)]
    for n in range(1, count - 1):
        h.append(2 * n / z * h[n] - h[n - 1])
    return np.transpose(h[:count])


@np.errstate(all="ignore")  # H overflows at orders that no medium excites
def modal_waves(ends: Complex, count: int, inside: bool) -> Complex:
    """Return the terms (columns) with c = 1, for k times a source and a receiver (rows)."""
    validation.table_size(len(ends), count, "modes", "readings")
    n, (radii, index) = np.arange(count), np.unique(np.abs(ends), return_inverse=True)
    bessel = jv(n, radii[:, None]) if inside else _hankels(count, radii)
    angular = np.where(n, 2, 1) * np.cos(np.diff(np.angle(ends)) * n)  # n and -n together
    waves = bessel[index.reshape(-1, 2)].prod(axis=1) * angular
    return np.where(np.abs(waves) < np.cbrt(DOUBLE.max), waves, 0j)


def _wiscombe(size: float) -> int:
    """Return how many orders reach the far field of an object of radius `size` / k."""
    return int(size + 4 * np.cbrt(size)) + 3


class Series(NamedTuple):
    """The coefficients of one frequency, and their `spread` if a weighted reading's were 1."""

    c: Complex
    spread: Real
    variance: float  # of a weighted reading about the series; NaN if none is to spare
    error: float  # the same, or the mean square of the later terms, which alias onto c
    angles: int  # how many terms the readings can tell apart


@dataclass(frozen=True, eq=False)
class Readings:
    """The readings of one frequency. `ends` has their sources and receivers, as x + iy.

    The `field`, like the `waves`, is multiplied by the `weight`, which is 1 / noise.
    """

    k: float
    ends: Complex
    field: Complex
    weight: Real
    inside: bool

    def scaled(self, factor: float) -> "Readings":
        """Return the readings with their weights multiplied by `factor`."""
        return replace(self, field=factor * self.field, weight=factor * self.weight)

    def orders(self, centre: complex, b: float) -> int:
        """Return how many orders a medium within the radius b can add to these readings."""
        return max(_wiscombe(self.k * b), self.series(centre, b).c.size)

    def waves(self, centre: complex, count: int) -> Complex:
        """Return what each of the first coefficients (columns) adds to each reading (rows)."""
        return self.weight[:, None] * modal_waves(self.k * (self.ends - centre), count, self.inside)

    def triangle(self, centre: complex, count: int) -> Complex:
        """Return R of [waves, field] = Q R. Its last column has what each term adds to the fit."""
        return np.asarray(np.linalg.qr(np.c_[self.waves(centre, count), self.field], mode="r"))

    def series(self, centre: complex, b: float = 0, least: int = 1, count: int = 16) -> Series:
        """Fit at `least` so many terms, and one more than an information criterion asks for.

        The series can end only at a term that stands out from those after it. The `count` of
        terms that are tried doubles until the last half are only noise. With enough terms any field
        looks radial, so from outside they must suit a medium within `b`, if that is known.
        """
        size, triangle = self.field.size, self.triangle(centre, count)
        norms = np.linalg.norm(triangle[:, :-1], axis=0)
        new = np.abs(triangle[:, :-1].diagonal())  # of each term, what the earlier ones lack
        rank = int(np.argmin(np.r_[new**2 > DOUBLE.eps * norms[: new.size] ** 2, False]))
        power, n = np.abs(triangle[:, -1]) ** 2, np.arange(rank + 1)
        left = np.r_[np.cumsum(power[::-1])[::-1], 0][n]  # the squared residual of n terms
        with np.errstate(invalid="ignore"):
            variance, later = left / (size - n), (left - left[-1]) / (rank - n)  # see `Series`
        ended = later[rank // 2] <= 2 * variance[-1] + DOUBLE.eps * left[0]
        most = _wiscombe(self.k * b) if b and not self.inside else validation.MAX_ORDER
        # Small terms may be only a dip, if much of the field is left.
        dip = STANDS_OUT**2 * left[-1] > left[0] and 8 * count <= size
        if rank == count and (count < least or count < most and (dip or not ended)):
            return self.series(centre, b, least, 2 * count)
        # With the source at the centre the later terms are 0. Otherwise, unseen, they may be large.
        complete = rank < count and not norms[rank]
        later[-1] = 0 if complete else np.inf
        error = np.fmax(variance, later)
        stands_out = np.r_[True, power[:rank] > STANDS_OUT**2 * error[1:]]
        inverse = np.linalg.inv(triangle[:rank, :rank])
        fits = np.cumsum(inverse * triangle[:rank, -1], axis=1)  # a column for each length
        if not self.inside and not b:  # no t passes 1
            stands_out[1:] &= np.abs(fits).max(axis=0) < STANDS_OUT
        scores = size * np.log(left + DOUBLE.tiny) + STANDS_OUT**2 * n
        end = int(np.argmin(np.where(stands_out, scores, np.inf)))
        kept = min(max(end + 1, least), rank)
        c, spread = fits[:kept, kept - 1], np.linalg.norm(inverse[:kept, :kept], axis=1)
        return Series(c, spread, variance[min(end, most)], error[end], size if complete else rank)


def _coherence(readings: Readings, points: Complex) -> Real:
    """Return how well the phase differences of neighbours agree with an echo from each point.

    The phases themselves would agree only within a wavelength of the object, which a scan misses.
    """
    from scipy.spatial import KDTree

    places, field = readings.ends.view(float), readings.field
    nearest = np.ravel(KDTree(places).query(places, [min(2, field.size)])[1])
    path = np.abs(readings.ends - points[:, None, None]).sum(axis=2)
    turn = np.exp(1j * readings.k * (path[:, nearest] - path))
    return np.asarray((turn @ (field * field[nearest].conj())).real)


def find_centre(sweep: list[Readings]) -> complex:
    """Return the point about which the series of some ascending frequencies converge fastest."""
    from scipy.optimize import minimize

    sweep = sweep[:: math.ceil(len(sweep) / SCAN_FREQUENCIES)]
    # Scan most finely in the middle of the circle through the instruments: |z|^2 = 2 z.m + const.
    mean = sweep[0].ends.mean()
    z = sweep[0].ends.ravel() - mean
    middle = np.linalg.lstsq(np.c_[z.real, z.imag], np.abs(z) ** 2 / 2, rcond=0.01)[0] @ [1, 1j]
    radii = np.geomspace(1 / sweep[-1].k, 2 * np.abs(z).max(), SCAN_POINTS)
    turns = np.exp(2j * np.pi * np.arange(SCAN_POINTS) / SCAN_POINTS)
    points = mean + middle + np.outer(radii, turns).ravel()
    centre = complex(points[np.argmax(sum(_coherence(readings, points) for readings in sweep))])

    def cost(xy: Real, counts: list[int]) -> float:
        """Return the sum of log(residual) over every truncation of every series."""
        total = 0.0
        for readings, count in zip(sweep, counts, strict=False):
            power = np.abs(readings.triangle(complex(*xy), count)[:, -1]) ** 2
            total += np.log(np.cumsum(power[:0:-1]) + DOUBLE.eps * power.sum()).sum()
        return total

    for used in 1, len(sweep):  # the longest wave has the widest valley
        counts = [readings.series(centre).c.size + 1 for readings in sweep[:used]]
        simplex = [centre.real, centre.imag] + np.eye(3, 2) / sweep[used - 1].k
        # An infinite xatol leaves the end to the cost, whose logarithms have no unit.
        options: Any = {"initial_simplex": simplex, "xatol": np.inf}
        centre = complex(*minimize(cost, simplex[-1], (counts,), "Nelder-Mead", options=options).x)
    return centre
