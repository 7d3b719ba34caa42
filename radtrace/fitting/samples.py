"""The numbers that a fit must match, and what a medium leaves unexplained of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from radtrace.core.arrays import Complex, Integer, Real
from radtrace.core.errors import InputError
from radtrace.core.weighting import floored, typical_sigma
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.fitting.frechet import SplineModel
from radtrace.fitting.layers import LayerModel
from radtrace.fitting.modes import Mode
from radtrace.inverse.causes import off_circle
from radtrace.inverse.judge import explains, peak
from radtrace.inverse.spectrum import NOISE_FLOOR, Spectrum

SOLVE_SIZE = 1000  # frequencies in one solve, which bounds both its memory and the wait for Ctrl-C
WIDENING = 1.6  # of one band over the last: a fit to one must start in the right valley of the next
NARROWEST = 4  # samples in a band
SEARCHED = 300  # samples that suffice to find the right valley
ROUGH = 0.01  # a fit that leaves this share of the signal is in the right valley
NEGLIGIBLE = 1e-6  # and one that leaves this share is as good as exact
CLOSED_FORM = 100  # frequencies times layers, at which the two solvers take as long
LOG_ODDS = 5.0  # a difference in log(probability) that settles a choice

Model = SplineModel | LayerModel


def rms(values: Real | Complex) -> float:
    """Return the root mean square."""
    return float(np.linalg.norm(values) / np.sqrt(values.size))


def stack(values: Complex) -> Real:
    """Return the real parts above the imaginary ones."""
    return np.concatenate([values.real, values.imag])


@dataclass(frozen=True, eq=False)
class Samples:
    """Measurements of a medium, one to a row, sorted by order and then by frequency."""

    mode: Mode  # how they were made, but for the order
    k: Real
    order: Integer
    values: Complex
    sigma: Real
    empty: Complex  # what the values would be if q were 0
    min_chi: float  # the noise is never taken for less than this times `sigma`
    known: dict[float, float]  # q at some radii

    def __getitem__(self, rows: NDArray[np.bool_] | Integer) -> Self:
        """Return some of the rows."""
        columns = [name for name, x in vars(self).items() if isinstance(x, np.ndarray)]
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
        return peak(self.values - self.empty)

    @property
    def echo(self) -> Complex:
        """The weighted residual of an empty medium."""
        return self.weigh(self.empty)

    @property
    def reach(self) -> Real:
        """How far each wave goes into an empty medium, in radians, over b - a."""
        # From outside, a ray of order n misses the centre by n / k.
        return self.k if self.mode.inside else np.maximum(self.k - self.order / self.mode.b, 0)

    @property
    def blind(self) -> bool:
        """Whether these are from outside, with no frequency low enough to guide a search."""
        return not self.mode.inside and float(self.k.min()) * self.width > np.pi

    def bands(self, end: float) -> Iterator[tuple[float, NDArray[np.bool_]]]:
        """Yield ever higher limits of `reach` below `end`, and the rows that are under each."""
        top, narrowest = self.reach.min() + 1 / self.width, np.sort(self.reach)[:NARROWEST][-1]
        while top < end:
            yield top, self.reach <= max(top, narrowest)
            top *= WIDENING

    def thinned(self, count: int = SEARCHED) -> Self:
        """Return `count` of the samples, chosen at random so that no echo is aliased."""
        return self[np.sort(np.random.default_rng(0).permutation(self.k.size)[:count])]

    def within(self, share: float) -> Self:
        """Return the samples, to be fitted no closer than this `share` of the signal."""
        return replace(self, min_chi=max(self.min_chi, share * self.signal / self.noise))

    def in_layers(self, count: int) -> Self:
        """Return the samples, with the closed form if that is the quicker for so many layers."""
        # It costs by the sample and the layer, and the general solver mostly by the order.
        quicker = not self.mode.inside and np.unique(self.k).size * count < CLOSED_FORM
        return replace(self, mode=replace(self.mode, closed_form=quicker))

    def share(self, residual: Complex) -> float:
        """Return the size of a weighted `residual`, as a share of the signal."""
        return rms(residual) * self.noise / self.signal

    def explained(self, residual: Complex, share: float = NEGLIGIBLE) -> bool:
        """Say whether a weighted `residual` is only noise, or else this `share` of the signal."""
        exact = self.share(residual) < NEGLIGIBLE
        return exact or explains(residual, 1.0, self.echo, share)

    def precision(self, residual: Complex) -> float:
        """Return 1 / variance of a real or an imaginary part, if the `residual` is all noise."""
        return 2 / max(rms(residual), self.min_chi) ** 2

    def log_likelihood(self, residual: Complex) -> float:
        """Return the log of the probability of the `residual` as such noise, up to a constant."""
        power = (rms(residual) / self.min_chi) ** 2
        return -residual.size * (power if power < 1 else 1 + float(np.log(power)))

    def blocks(self) -> Iterator[tuple[Mode, Integer]]:
        """Yield a mode and the rows that one solve can serve, until all the rows are done."""
        if self.mode.closed_form:
            yield replace(self.mode, order=self.order), np.arange(self.k.size)
            return
        for order in np.unique(self.order):
            rows = np.flatnonzero(self.order == order)
            for start in range(0, rows.size, SOLVE_SIZE):
                yield replace(self.mode, order=order), rows[start : start + SOLVE_SIZE]

    def predict(self, model: Model, c: Real) -> Complex:
        """Return the value that the medium `c` gives in each row."""
        q, breaks, predicted = model.medium(c), model.breaks(c), np.empty_like(self.values)
        for mode, rows in self.blocks():
            predicted[rows] = mode.solve(q, breaks, self.k[rows])[0]
        return predicted

    def weigh(self, predicted: Complex) -> Complex:
        """Return measured minus `predicted` values (the last axis), in standard deviations."""
        return (self.values - predicted) / self.sigma

    def residual(self, model: Model, c: Real) -> Complex:
        """Return what the medium `c` leaves unexplained, in standard deviations."""
        try:
            return self.weigh(self.predict(model, c))
        except InputError:  # there is no such medium: q has gone below -1, say
            return np.full_like(self.values, np.inf)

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


def impedance_samples(data: ImpedanceData, spectrum: Spectrum, b: float, q_a: float) -> Samples:
    """Return the samples of `data`, with the noise that its `spectrum` found."""
    # Given noise is a floor. Estimated noise may be too high, if it mistook signal for noise.
    given = data.noise is not None and np.any(data.noise)
    min_chi = 1.0 if given else max(spectrum.floor / spectrum.noise, NEGLIGIBLE)
    mode, k = Mode(data.a, b, 0, data.geometry, inside=True), spectrum.k
    columns = k, np.full(k.size, data.order), spectrum.phi, spectrum.sigma, data.empty(k)
    return Samples(mode, *columns, min_chi, {data.a: q_a, b: 0.0})


def scattering_samples(data: ScatteringData, b: float) -> Samples:
    """Return the samples of `data`, with their noise estimated if it is not given."""
    orders = np.broadcast_to(data.order, data.k.shape)
    rows = np.lexsort((data.k, orders))
    rows = rows[data.k[rows] > 0]
    k, t, order = data.k[rows], data.t[rows], orders[rows]
    if data.noise is None or not np.any(data.noise):
        sigma = np.full(k.size, np.sqrt(2) * rms(off_circle(t)))  # half of it is along the circle
    else:
        sigma = floored(np.broadcast_to(data.noise, data.k.shape)[rows], t)
    sigma = np.maximum(sigma, NOISE_FLOOR * peak(t))
    return Samples(Mode(0.0, b, 0, data.geometry), k, order, t, sigma, 0 * t, 1.0, {b: 0.0})
