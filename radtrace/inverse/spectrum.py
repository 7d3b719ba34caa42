"""What raw samples say about themselves: their noise, and where their signal ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import InputError
from radtrace.core.sharing import shared
from radtrace.core.special import outgoing_impedance
from radtrace.core.weighting import floored, quantile, typical_sigma
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.inverse.judge import above_noise

STENCIL = 7  # samples in a divided difference
FEWEST_SAMPLES = STENCIL + 1
NOISE_FLOOR = 1e-11  # noise below this share of the signal is not worth resolving
ROUNDING = 1e-15


@shared
def _stencils(k: Real, stride: int) -> Real:
    """Return divided differences on runs of `k`, scaled so that they pass noise unchanged."""
    x = sliding_window_view(k, STENCIL)[::stride]
    gaps = (x[:, :, None] - x[:, None, :]) / np.ptp(x, axis=1)[:, None, None]
    c = 1 / np.prod(gaps + np.eye(STENCIL), axis=2)
    return np.asarray(c / np.linalg.norm(c, axis=1, keepdims=True))


def estimate_noise(k: Real, values: Complex) -> float:
    """Return the standard deviation of a complex sample, at ascending and distinct `k`.

    A high divided difference removes a smooth signal and leaves the noise. The median ignores
    resonances, and the lowest frequencies, where the signal is strongest, are left out. But late
    echoes turn too fast to be removed, so the quiet stretches between them give a second bound.
    """
    if k.size < STENCIL:
        return 0.0
    start = min(k.size // 3, k.size - STENCIL)
    stride = 1 + k.size // 1000
    runs = sliding_window_view(values[start:], STENCIL)[::stride]
    differences = np.sum(_stencils(k[start:], stride) * runs, axis=1)
    window = np.hanning(k.size + 2)[1:-1] ** 2
    record = np.sort(np.abs(np.fft.fft(window * values))) / np.linalg.norm(window)
    # The modulus of unit complex noise is below sqrt(-log(1 - p)) with probability p.
    rough = quantile(np.abs(differences)) / np.sqrt(np.log(2))
    quiet = record[k.size // 4] / np.sqrt(np.log(4 / 3))
    return float(quiet if quiet < rough / 2 else rough)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Samples of w = phi - phi_0 at ascending, distinct, positive frequencies.

    Each property is worked out once, when it is first wanted: clean data with weights need few.

    Parameters
    ----------
    k, phi, w : numpy.ndarray
        The frequencies, the impedance (or t), and the part of that which is due to the medium.
    spread : numpy.ndarray
        How far repeated samples lie from their mean, scaled to compare with its `sigma`.
    given : numpy.ndarray
        The standard deviation of each sample; if not `calibrated`, up to a common factor.
    limit : float
        What w tends to at high frequency, sqrt(1 + q(a)) - 1.
    """

    k: Real
    phi: Complex
    w: Complex
    spread: Real
    given: Real
    calibrated: bool
    limit: float

    @cached_property
    def floor(self) -> float:
        """The least noise that is assumed, even of exact data."""
        return max(NOISE_FLOOR * float(np.abs(self.w).max()), ROUNDING)

    @cached_property
    def sigma(self) -> Real:
        """The standard deviation of each sample."""
        scale = 1.0 if self.calibrated else estimate_noise(self.k, self.w) / quantile(self.given)
        return floored(np.maximum(scale * self.given, self.floor), self.w)

    @cached_property
    def noise(self) -> float:
        """The typical standard deviation."""
        return typical_sigma(self.sigma, self.w)

    @cached_property
    def asymptote(self) -> Real:
        """Coefficients of the powers of k_max / (ik) in `tail`; 0 if q starts flat from 0."""
        return _fit_asymptote(self.k, self.w, self.limit)

    @cached_property
    def echoes(self) -> Complex:
        """What is left of w without its `tail`: reflections and noise."""
        return self.w - self.tail(self.k) if self.asymptote.any() else self.w

    @cached_property
    def precision(self) -> float:
        """The echoes in the quietest eighth of the band: about the least error that q can have."""
        if np.abs(self.w[self.k > 7 / 8 * self.k[-1]]).max() < 1e3 * self.floor:
            return 1e3 * self.floor  # the march need be no more precise, so look no further
        starts = np.unique(np.searchsorted(self.k, self.k[-1] * np.arange(8) / 8))
        return float(np.maximum.reduceat(np.abs(self.echoes), starts).min())

    def tail(self, k: Real | Complex) -> Complex:
        """Return the part of w that is due to q at r = a itself, and not to reflections."""
        return np.asarray(np.polyval(self.asymptote[::-1], self.k[-1] / (1j * k)))

    def band(self, width: float) -> tuple[float, float]:
        """Return the frequency at which the echoes sink into the noise, and one safely past it.

        `width` is b - a. They are compared in bins that span the beats between reflections.
        """
        by_width = np.flatnonzero(np.diff(np.floor(self.k * width / 6), prepend=-1))
        starts = np.unique(by_width // 4 * 4)
        starts = starts[starts <= self.k.size - 4]
        count = np.diff(starts, append=self.k.size)
        power = np.add.reduceat(np.abs(self.echoes) ** 2, starts) / count
        noise = np.add.reduceat(self.sigma**2, starts) / count
        last = self.k[starts + count - 1][power > noise * above_noise(count)].max(initial=6 / width)
        return float(last), float(min(1.5 * last, self.k[-1]))


@shared
def _powers(x: Real) -> tuple[Real, Real, Real]:
    """Return a taper on x in (1/3, 1], and the QR factors of the tapered powers of 1 / (ix)."""
    taper = np.sin(np.pi * (x - 1 / 3) * 1.5) ** 2  # keeps reflections out of the fit
    powers = taper[:, None] * (1j * x[:, None]) ** -np.arange(1, 7)
    return taper, *np.linalg.qr(np.r_[powers.real, powers.imag])


def _fit_asymptote(k: Real, w: Complex, limit: float) -> Real:
    """Fit as many powers of 1/k to the top of the band as clearly improve the fit."""
    top = k > k[-1] / 3
    best, count = np.array([limit]), int(top.sum())
    if count < 30:  # too few to tell six powers from a reflection
        return best
    taper, basis, triangle = _powers(k[top] / k[-1])
    tapered = taper * (w[top] - limit)
    rest = np.concatenate([tapered.real, tapered.imag])
    shares, least = rest @ basis, rest @ rest
    for terms in range(1, shares.size + 1):
        rest -= shares[terms - 1] * basis[:, terms - 1]
        # Far more than the share 1 / count that a term fitted to noise would remove.
        if rest @ rest < least * (1 - max(15 / count, 0.05)):
            c = np.linalg.lstsq(triangle[:terms, :terms], shares[:terms])[0]
            # Large terms that cancel are imitating an echo.
            if np.abs(c).sum() < np.abs(w[top] - limit).max():
                best, least = np.r_[limit, c], rest @ rest
    return best


def analyse(data: ImpedanceData | ScatteringData, q_a: float = 0.0) -> Spectrum:
    """Sort the samples of one order, and average repeated ones."""
    rows = np.flatnonzero(data.k > 0)
    rows = rows[np.argsort(data.k[rows], kind="stable")]
    k, phi = data.k[rows], data.values[rows]
    if not phi.imag.any() and np.ptp(phi.real) > 0:
        raise InputError(
            f"{data.quantity} is purely real, so the data have no phase, and a magnitude cannot "
            "place an echo: measure both"
        )
    given = np.full(k.size, 1.0) if data.noise is None else np.resize(data.noise, data.k.size)[rows]
    given, spread = np.maximum(given, ROUNDING), np.zeros(k.size)
    distinct = np.diff(k, prepend=-np.inf) > 1e-12 * k
    if not distinct.all():
        starts, weights = np.flatnonzero(distinct), given**-2
        total = np.add.reduceat(weights, starts)
        mean = np.add.reduceat(weights * phi, starts) / total
        spread = np.maximum.reduceat(np.abs(phi - mean[np.cumsum(distinct) - 1]) / given, starts)
        k, phi, given = k[starts], mean.astype(complex), total**-0.5
        spread *= given
    w = phi - outgoing_impedance(data.nu, k, data.a) if isinstance(data, ImpedanceData) else phi
    return Spectrum(k, phi, w, spread, given, data.noise is not None, np.sqrt(1 + q_a) - 1)


def require_enough(spectrum: Spectrum) -> None:
    """Refuse samples that are too few to interpolate or to tell from noise."""
    if spectrum.k.size < FEWEST_SAMPLES:
        raise InputError(
            f"at least {FEWEST_SAMPLES} distinct frequencies are needed, not {spectrum.k.size}"
        )
