"""The numbers that a fit must match, the families of media that it tries, and its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from radtrace.core.arrays import Complex, Integer, Real
from radtrace.core.weighting import floored, typical_sigma
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.fitting.modes import Inside, Medium, Mie, Mode, Outside
from radtrace.inverse.causes import off_circle
from radtrace.inverse.judge import explains, peak
from radtrace.inverse.spectrum import NOISE_FLOOR, Spectrum

SOLVE_SIZE = 1000  # frequencies in one solve, which bounds both its memory and the wait for Ctrl-C
WIDENING = 1.6  # of one band over the last: a fit to one must start in the right valley of the next
NARROWEST = 4  # samples in a band
SEARCHED = 300  # samples that suffice to find the right valley
ROUGH = 0.01  # a fit that leaves this share of the signal is in the right valley
NEGLIGIBLE = 1e-6  # and one that leaves this share is as good as exact


class Model(Protocol):
    """A family of media, each given by a vector `c`."""

    def medium(self, c: Real) -> Medium:
        """Return q(r), or raise InputError if `c` gives no medium."""

    def breaks(self, c: Real) -> Sequence[float]:
        """Return the radii where q is not smooth."""

    def derivative(self, c: Real, mode: Mode, k: Real) -> Complex:
        """Return the derivative of the data (rows) by each parameter (columns)."""


def rms(values: Real | Complex) -> float:
    """Return the root mean square."""
    return float(np.linalg.norm(values) / np.sqrt(values.size))


@dataclass(frozen=True, eq=False)
class Samples:
    """Measurements of a medium, one to a row, sorted by order and then by frequency.

    Parameters
    ----------
    mode : Inside, Outside or Mie
        How they were made, but for the order.
    k, order, values, sigma : numpy.ndarray
        The frequency, order, measured value and standard deviation of each.
    empty : numpy.ndarray
        What each would be if q were 0.
    min_chi : float
        The noise is never taken for less than this times `sigma`, however good a fit is.
    """

    mode: Mode
    k: Real
    order: Integer
    values: Complex
    sigma: Real
    empty: Complex
    min_chi: float

    def __getitem__(self, rows: NDArray[np.bool_] | Integer) -> Self:
        """Return some of the rows."""
        columns = "k", "order", "values", "sigma", "empty"
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    @property
    def width(self) -> float:
        """The length b - a."""
        return self.mode.b - self.mode.a

    @cached_property
    def noise(self) -> float:
        """The typical standard deviation."""
        return typical_sigma(self.sigma, self.values - self.empty)

    @property
    def signal(self) -> float:
        """The largest effect of the medium on a sample, or a little if there is none."""
        return peak(np.abs(self.values - self.empty))

    @property
    def radial_k(self) -> Real:
        """The phase that each wave gains in crossing an empty medium, over b - a."""
        if isinstance(self.mode, Inside):
            return self.k
        # A ray of order n misses the centre by n / k.
        return np.sqrt(np.maximum(self.k**2 - (self.order / self.mode.b) ** 2, 0))

    def bands(self, end: float) -> Iterator[float]:
        """Yield ever higher values of `radial_k` below `end`, from one radian above the least."""
        top = self.radial_k.min() + 1 / self.width
        while top < end:
            yield top
            top *= WIDENING

    def up_to(self, top: float) -> Self:
        """Return the samples with `radial_k` up to `top`, or a few more if those are too few."""
        return self[self.radial_k <= max(top, np.sort(self.radial_k)[:NARROWEST][-1])]

    def thinned(self, count: int = SEARCHED) -> Self:
        """Return `count` of the samples, chosen at random so that no echo is aliased."""
        return self[np.sort(np.random.default_rng(0).permutation(self.k.size)[:count])]

    def within(self, share: float) -> Self:
        """Return the samples, to be fitted no closer than this `share` of the signal."""
        return replace(self, min_chi=max(self.min_chi, share * self.signal / self.noise))

    def exact(self, residual: Complex) -> bool:
        """Say whether a weighted `residual` is negligible, whatever the noise."""
        return rms(residual) * self.noise < NEGLIGIBLE * self.signal

    def explained(self, residual: Complex, share: float = NEGLIGIBLE) -> bool:
        """Say whether a weighted `residual` is only noise, or else this `share` of the signal."""
        return self.exact(residual) or explains(residual, 1.0, self.weigh(self.empty), share)

    def precision(self, residual: Complex) -> float:
        """Return 1 / variance of a real or an imaginary part, if the `residual` is all noise."""
        return 2 / max(rms(residual), self.min_chi) ** 2

    def blocks(self) -> Iterator[tuple[Mode, Integer]]:
        """Yield a mode and the rows that one solve can serve, until all the rows are done."""
        if isinstance(self.mode, Mie):
            yield replace(self.mode, order=self.order), np.arange(self.k.size)
            return
        for order in np.unique(self.order):
            rows = np.flatnonzero(self.order == order)
            for start in range(0, rows.size, SOLVE_SIZE):
                yield replace(self.mode, order=int(order)), rows[start : start + SOLVE_SIZE]

    def predict(self, model: Model, c: Real) -> Complex:
        """Return the value that the medium `c` gives in each row."""
        q, breaks, predicted = model.medium(c), model.breaks(c), np.empty_like(self.values)
        for mode, rows in self.blocks():
            predicted[rows] = mode.measure(q, breaks, self.k[rows])
        return predicted

    def weigh(self, predicted: Complex) -> Complex:
        """Return measured minus `predicted` values (the last axis), in standard deviations."""
        return (self.values - predicted) / self.sigma

    def residual(self, model: Model, c: Real) -> Complex:
        """Return what the medium `c` leaves unexplained, in standard deviations."""
        return self.weigh(self.predict(model, c))

    def jacobian(self, model: Model, c: Real) -> Iterator[tuple[Integer, Complex]]:
        """Yield some rows of the `residual`, and minus their derivative by each of `c`."""
        for mode, rows in self.blocks():
            yield rows, model.derivative(c, mode, self.k[rows]) / self.sigma[rows, None]

    def normal_equations(self, model: Model, c: Real, residual: Complex) -> tuple[Real, Real]:
        """Return Re J^H J and the gradient Re J^H `residual`, where J is the `jacobian`."""
        normal = gradient = np.zeros(1)
        for rows, jacobian in self.jacobian(model, c):
            parts = stack(jacobian)
            normal, gradient = normal + parts.T @ parts, gradient + parts.T @ stack(residual[rows])
        return normal, gradient


def stack(values: Complex) -> Real:
    """Return the real parts above the imaginary ones."""
    return np.concatenate([values.real, values.imag])


M = TypeVar("M", bound=Model)


@dataclass(frozen=True, eq=False)
class Fit(Generic[M]):
    """Parameters `c` of `model`, with covariance `root @ root.T`, and their weighted `residual`."""

    model: M
    c: Real
    root: Real
    samples: Samples
    residual: Complex

    @property
    def medium(self) -> Medium:
        """The fitted q(r)."""
        return self.model.medium(self.c)

    @property
    def std(self) -> Real:
        """The standard deviation of each parameter."""
        return np.asarray(np.linalg.norm(self.root, axis=1))

    @property
    def chi(self) -> float:
        """The root mean square of the residual, which is near 1 if only noise is left."""
        return rms(self.residual)

    @property
    def explained(self) -> bool:
        """Whether the residual is as small as can be asked."""
        return self.samples.explained(self.residual)


def impedance_samples(data: ImpedanceData, spectrum: Spectrum, b: float) -> Samples:
    """Return the samples of `data`, with the noise that its `spectrum` found."""
    k, sigma, empty = spectrum.k, floored(spectrum.sigma, spectrum.w), data.empty(spectrum.k)
    # Given noise is a floor. Estimated noise may be too high, if it mistook signal for noise.
    given = data.noise is not None and np.any(data.noise)
    min_chi = 1.0 if given else max(spectrum.floor / spectrum.noise, NEGLIGIBLE)
    mode = Inside(data.a, b, data.order, data.geometry)
    return Samples(mode, k, np.full(k.size, data.order), spectrum.w + empty, sigma, empty, min_chi)


def chi_off_circle(samples: Samples, sign: int = 1) -> float:
    """Return the least `chi` that any lossless medium could leave of the samples, times `sign`."""
    return rms(off_circle(sign * samples.values) / samples.sigma)


def scattering_samples(data: ScatteringData, b: float) -> Samples:
    """Return the samples of `data`, with their noise estimated if it is not given."""
    orders = np.broadcast_to(data.order, data.k.shape)
    rows = np.lexsort((data.k, orders))
    rows = rows[data.k[rows] > 0]
    k, t, order = data.k[rows], data.t[rows], orders[rows]
    if data.noise is None or not np.any(data.noise):
        sigma = np.full(k.size, np.sqrt(2 * np.mean(off_circle(t) ** 2)))  # half is along it
    else:
        sigma = floored(np.broadcast_to(data.noise, data.k.shape)[rows], t)
    sigma = np.maximum(sigma, NOISE_FLOOR * peak(np.abs(t)))
    return Samples(Outside(b, 0, data.geometry), k, order, t, sigma, np.zeros_like(t), 1.0)
