"""One test, and one message with its cure, for each reason to doubt a medium.

The sizes are estimates of the error in q, from the weak-scattering formula. The thresholds are not
sharp: they were set so that the seeded sweeps in the tests flag every error above 5%.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import ndtr, stdtr

from radtrace.core.arrays import Complex, Real
from radtrace.core.special import outgoing_impedance
from radtrace.core.weighting import quantile
from radtrace.inverse.judge import LEVEL, above_noise, peak
from radtrace.inverse.problem import Problem
from radtrace.inverse.spectrum import FEWEST_SAMPLES, Spectrum

CLEAN = LEVEL / 10  # a result that leaves less than this has shown that its data are sound
WIDE_GAP = 2.0  # gap times travel time: the latest echo turns by four radians between samples
SIGNIFICANT = 4.0  # standard deviations by which a test must stand out from the noise
OUTLIER = 6.0  # standard deviations that noise does not reach in a million samples
NOISE_LEFT = 7.0  # noise leaves two or three times its typical error, and this very rarely


def usual(sigma: Real) -> Real:
    """Return `sigma` without its isolated peaks: such samples are known from their neighbours."""
    return np.minimum(sigma, 3 * median_filter(sigma, 5)) if np.ptp(sigma) else sigma


def noise_error(k: Real, sigma: Real, width: float) -> float:
    """Return the typical error in q that noise of size `sigma` in the impedance causes."""
    return float(np.linalg.norm(sigma * np.gradient(k) / (k + 1 / width)) + quantile(sigma) / 4)


def too_coarse(k: float, gap: float, time: float) -> str:
    """Blame the `gap` after the frequency `k`, for a medium of this travel `time`."""
    return (
        f"the frequency grid is too coarse for this depth (a gap of {gap:.3g} "
        f"after k = {k:.3g}): keep the spacing below {1 / time:.3g}"
    )


def too_narrow(top: float) -> str:
    """Blame a band that ends at `top`."""
    return (
        f"the bandlimit {top:.4g} is too small: the reflections have not died out there, so "
        "fine detail is lost and a jump in q rings; measure at higher frequencies"
    )


def off_circle(t: Complex) -> Real:
    """Return how far each t is outside the circle |1 + 2t| = 1, where lossless media put it."""
    return np.abs(t + 0.5) - 0.5


def _drifts(values: Real, shape: Real) -> bool:
    """Say whether the `values` hold a multiple of `shape`, by Student's t test."""
    unit = shape / np.linalg.norm(shape)
    freedom, drift = 1 / np.sum(unit**4) - 1, unit @ values  # less, if a few carry the weight
    if freedom < 1:
        return False
    spread = np.linalg.norm(unit * (values - drift * unit)) * np.sqrt(1 + 1 / freedom)
    return bool(not spread or stdtr(freedom, -abs(drift) / spread) < ndtr(-SIGNIFICANT))


def loss(k: Real, t: Complex, sigma: Real, share: float = CLEAN) -> list[str]:
    """Test whether scattering coefficients keep to one side of their circle, or lie far off it.

    A steady drift of less than this `share` of the largest t is passed over.
    """
    off, signal = off_circle(t), peak(t)
    far = np.any(np.abs(off) > OUTLIER * sigma + CLEAN * signal)
    if not far and np.mean(off**2) < (share * signal) ** 2:
        return []
    # Noise along the circle also takes t outside it, by its variance.
    radial = off / sigma - sigma * np.mean((off / sigma) ** 2)
    # An error of gain moves each t by a multiple of |t|^2, taken here on the circle.
    shapes = np.ones(t.size), np.sin(np.angle(1 + 2 * t) / 2) ** 2
    if not far and not any(_drifts(radial, shape / sigma) for shape in shapes if shape.any()):
        return []
    worst = np.abs(off / sigma).argmax()
    scale = -(1 / t[worst]).real  # the factor that would put it on the circle
    gain = f" (t is {1 / scale:.3g} times too large)" if far and 0 < scale < 1 else ""
    return [
        f"|1 + 2t| reaches {1 + 2 * off[worst]:.4g} at k = {k[worst]:.4g}{gain}, where a lossless "
        "medium gives 1: look for loss, an error of calibration or a faulty sample"
    ]


@dataclass(frozen=True, eq=False)
class Case:
    """Samples, and the one-way travel `time` and the peak `scale` of the medium found for them.

    Each test returns its message in a list, or an empty one.
    """

    problem: Problem[Any]
    spectrum: Spectrum
    time: float
    scale: float = 1.0

    @cached_property
    def noise(self) -> float:
        """The typical error in q that the noise causes."""
        k, sigma = self.spectrum.k, self.spectrum.sigma
        return noise_error(k, usual(sigma), self.problem.width) if k.size > 1 else 0.0

    def limits(self, std: float | None = None) -> list[str]:
        """Test all that may be wrong with an impedance, whose noise causes the error `std`."""
        if self.spectrum.k.size < FEWEST_SAMPLES:
            return [f"the grid is too coarse: use far more than {self.spectrum.k.size} frequencies"]
        found = self.coarse() + self.repeats() + self.active() + (self.start() or self.band())
        return found + self.noisy(self.noise if std is None else std)

    def low(self) -> list[str]:
        """Test whether the frequencies that carry the mean of q are missing."""
        lowest, outer = self.spectrum.k[0], self.problem.a + self.time
        # Under the centrifugal barrier, the wave does not reach the medium at all.
        if lowest <= max(1 / self.time, 0.4 * self.problem.order / outer):
            return []
        return [
            f"low frequencies are missing (none below k = {lowest:.3g}), and they carry the mean "
            f"of q: measure down to k = {0.5 / self.time:.2g} (refine can bridge a wider gap)"
        ]

    def coarse(self) -> list[str]:
        """Test whether the gaps between the frequencies could hide a part of the medium."""
        k, time = self.spectrum.k, self.time
        gaps = np.diff(k)
        wide = np.flatnonzero(gaps * time > WIDE_GAP)
        if not wide.size:
            return []
        # A gap hides about as much signal as its neighbours show.
        beside = np.clip(wide[:, None] + np.arange(-1, 3), 0, k.size - 1)
        near = np.abs(self.spectrum.w[beside]).max(axis=1)
        hidden = near * np.log(k[wide + 1] / k[wide]) * np.minimum(gaps[wide] * time - WIDE_GAP, 1)
        worst = wide[hidden.argmax()]
        return (
            [too_coarse(k[worst], gaps[worst], time)]
            if hidden.sum() > 2 * LEVEL * self.scale
            else []
        )

    def repeats(self) -> list[str]:
        """Test whether samples at one frequency can be measurements of one thing."""
        spectrum = self.spectrum
        excess = spectrum.spread - OUTLIER * spectrum.sigma
        if excess.max() <= CLEAN * np.abs(spectrum.w).max():
            return []
        return [
            f"repeated frequencies disagree by far more than the noise, most at k = "
            f"{spectrum.k[excess.argmax()]:.4g}, and were averaged: if the data hold several "
            "samples, orders or radii, invert each by itself"
        ]

    def active(self) -> list[str]:
        """Test whether an impedance has Re phi >= 0, as that of a lossless medium does."""
        phi = self.spectrum.phi
        # Under the centrifugal barrier phi is large and nearly imaginary, so allow it 1%.
        margin = OUTLIER * self.spectrum.sigma + 1e-2 * np.abs(phi) * (self.problem.order > 0)
        if not (count := np.sum(phi.real < -margin - 1e-9)):
            return []
        return [
            f"the data are not passive (Re phi < 0 at {count} of {phi.size} frequencies), "
            "which no lossless medium gives: check the sign of phi and the calibration"
        ]

    @cached_property
    def _highest(self) -> slice:
        """The last fifth of the band, and three samples at least."""
        k = self.spectrum.k
        return slice(min(int(np.searchsorted(k, 0.8 * k[-1])), k.size - 3), None)

    def start(self) -> list[str]:
        """Test whether w tends to sqrt(1 + q(a)) - 1, if the band is 30 radians or more."""
        limit, q_a = self.spectrum.w[self._highest].real, self.problem.q_a
        found, allowed = (1 + limit.mean()) ** 2 - 1, max(LEVEL * self.scale, 3 * limit.std())
        if abs(found - q_a) <= allowed or self.spectrum.k[-1] * self.problem.width <= 30:
            return []
        return [
            f"the data tend to the value for q(a) = {found:.3g}, not {round(q_a, 3) + 0:g}: "
            "give q_a, or check the scale of phi"
        ]

    def band(self) -> list[str]:
        """Test whether the reflections have died out at the top of the band."""
        rest, top = self.spectrum.echoes[self._highest], self.spectrum.k[-1]
        noise = np.mean(self.spectrum.sigma[self._highest] ** 2) * above_noise(rest.size)
        level = np.sqrt(max(np.mean(np.abs(rest) ** 2) - noise, 0))
        narrow = level > LEVEL / 2 * self.scale or top * self.problem.width < np.pi
        return [too_narrow(top)] if narrow else []

    def noisy(self, std: float) -> list[str]:
        """Test whether noise that causes the typical error `std` is large."""
        if std <= 0.75 * LEVEL * self.scale:
            return []
        return [
            f"the noise (about {self.spectrum.noise:.2g} a sample) is large beside the signal: "
            "average more measurements, and see the error bars of refine"
        ]

    def amplified(self) -> list[str]:
        """Test whether the centrifugal barrier makes the noise at low frequencies large."""
        problem, k = self.problem, self.spectrum.k
        if not problem.order:
            return []
        # The flux is constant, so the field falls on its way to b like 1 / sqrt(Re phi).
        at_a = outgoing_impedance(problem.data.nu, k, problem.a).real
        at_b = outgoing_impedance(problem.data.nu, k, problem.b).real
        sigma = usual(self.spectrum.sigma) * np.sqrt(at_b / np.maximum(at_a, 1e-100))
        if noise_error(k, sigma, problem.width) < 0.4 * LEVEL * self.scale:
            return []
        return [
            f"order {problem.order} amplifies the noise at low frequencies, which may spoil q "
            "towards b: use a lower order, or see the error bars of refine"
        ]

    def order(self) -> list[str]:
        """Test whether the order amplifies any error a hundredfold or more."""
        order, a, b = self.problem.order, self.problem.a, self.problem.b
        if order < 3 or (digits := 2 * order * np.log10(b / a)) < 2:
            return []
        return [
            f"order {order} may be too high for these data (errors at low frequency grow by "
            f"about 1e{digits:.0f} on the way to b): use a lower order, or a smaller b"
        ]

    def deeper(self) -> str:
        """Name the causes that remain when nothing is wrong with the samples."""
        return (
            f"part of the data is unexplained at b = {self.problem.b:g}: the medium may go on "
            "past b, so try a larger b; if not, check the radius, order and geometry, look for "
            "loss or a faulty sample, or sample the resonances more finely"
        )
