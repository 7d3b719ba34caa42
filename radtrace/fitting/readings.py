"""The fit to readings from outside, which are a linear map of the scattering coefficients."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_array

from radtrace.core import validation
from radtrace.core.arrays import Complex, Integer, Progress, Real
from radtrace.core.errors import InputError
from radtrace.data.field import NONRADIAL, FieldData
from radtrace.data.series import STANDS_OUT, Readings
from radtrace.fitting import doubts, search
from radtrace.fitting.modes import Mode
from radtrace.fitting.samples import NEGLIGIBLE, Model, Samples, stack
from radtrace.inverse import judge
from radtrace.inverse.reconstruction import Reconstruction

ROUNDS = 4  # of fitting the medium, then moving the centre and weighing the calibration


@dataclass(frozen=True, eq=False)
class MixedSamples(Samples):
    """Estimates of t with correlated errors, whose residual is that of the readings."""

    triangle: csr_array  # R, where the weighted readings are Q R t
    drift: Complex  # what a shift of the centre can absorb of the residual, in two columns

    def __getitem__(self, rows: NDArray[np.bool_] | Integer) -> Self:
        """Return some of the rows."""
        return replace(super().__getitem__(rows), triangle=self.triangle[rows][:, rows])

    def mix(self, changes: Complex) -> Complex:
        """Return what `changes` in t (columns) do to the readings, with the centre left free."""
        mixed = self.triangle @ changes
        return np.asarray(mixed - self.drift @ (self.drift.conj().T @ mixed).real)

    def weigh(self, predicted: Complex) -> Complex:
        """Return the residual of the `predicted` t (the last axis), in standard deviations."""
        return self.mix((self.values - predicted).T).T

    def jacobian(self, model: Model, c: Real) -> Iterator[tuple[Integer, Complex]]:
        """Yield all the rows at once, and minus the derivative of the residual."""
        derivative = np.empty((self.k.size, c.size), dtype=complex)
        for mode, rows in self.blocks():
            derivative[rows] = model.derivative(c, mode, self.k[rows])
        yield np.arange(self.k.size), self.mix(derivative)


def _linearise(
    sweep: list[Readings], centre: complex, b: float, free: bool
) -> tuple[MixedSamples, Callable[[Complex], complex]]:
    """Return the samples, and the Gauss-Newton step of a `free` centre as a function of t."""
    parts, triangles = [], []
    for x in sweep:
        n, h = np.arange(x.orders(centre, b)), NEGLIGIBLE / x.k
        waves, *moved = (x.waves(centre + step, n.size) for step in (0, h, 1j * h))
        # A weak prior, since no t passes 1, settles the orders that the readings leave open.
        basis, block = np.linalg.qr(np.r_[waves, np.eye(n.size) / STANDS_OUT])
        project = basis[: x.field.size].conj().T
        t = np.linalg.solve(block, project @ x.field)
        slope = free * ((moved - waves) @ t).T / h
        parts.append((np.full(n.size, x.k), n, t, x.field - waves @ t, slope, project @ slope))
        triangles.append(csr_array(block))
    columns: list[NDArray[Any]] = [np.concatenate(x) for x in zip(*parts, strict=True)]
    k, order, estimate, left, slopes, projected = columns
    triangle = block_diag(triangles, "csr")
    root: Real = np.linalg.pinv(np.linalg.qr(stack(slopes)).R)  # of the centre's covariance

    def step(t: Complex) -> complex:
        gradient = left.conj() @ slopes + (triangle @ (estimate - t)).conj() @ projected
        return complex(*root @ root.T @ gradient.real)

    sigma = 1 / np.abs(triangle.diagonal())
    plain = Mode(0.0, b, 0, "cylinder"), k, order, estimate, sigma, 0 * estimate, 1.0, {b: 0.0}
    return MixedSamples(*plain, triangle, np.asarray(projected @ root)), step


def _gains(samples: MixedSamples, t: Complex) -> Complex:
    """Return what a complex gain in each band of frequencies adds to the residual (columns)."""
    band = np.unique(samples.k, return_inverse=True)[1]
    band = band * min(1, np.sqrt(band.size) / (band[-1] + 1)) // 1  # so many bound the memory
    return samples.mix(np.kron(t[:, None] * (band[:, None] == np.unique(band)), [1, 1j]))


def _fit(
    data: FieldData, b: float, jumps: int | None, progress: Progress | None
) -> tuple[Reconstruction, float]:
    """Return the medium, and the share of the field that it leaves beyond the noise."""
    reduction, sweep = data.reduce(b=b), data.sweep()
    centre, share = complex(*reduction.centre), reduction.nonradial
    # That share is taken for an error of calibration. Noise falls on all the modes alike,
    # but such an error only on those that carry the field.
    power = np.array([np.linalg.norm(x.field) ** 2 / x.series(centre, b).c.size for x in sweep])
    noise = np.maximum(reduction.sigma**2, NEGLIGIBLE**3 * power)
    for _ in range(ROUNDS):
        variance = noise + share**2 * power
        weighted = [x.scaled(v**-0.5) for x, v in zip(sweep, variance, strict=True)]
        samples, step = _linearise(weighted, centre, b, free=data.centre is None)
        best = search.from_outside(samples, jumps, progress)
        t = best.samples.predict(best.model, best.c)
        centre += (shift := step(t))
        expected = (noise / variance)[np.unique(samples.k, return_inverse=True)[1]]
        excess = t.size * best.chi**2 - expected.sum() - STANDS_OUT * np.linalg.norm(expected)
        signal = np.linalg.norm(samples.echo)
        share = np.sqrt(max(excess, 0)) / (signal or 1)
        # The medium has allowed for the shift, but for a term of second order.
        centred = signal * abs(shift * sweep[-1].k) ** 2 < 1
        if centred and np.allclose(np.log2((noise + share**2 * power) / variance), 0, atol=1):
            break
    limits = []
    if share > NEGLIGIBLE:
        best = replace(best, root=np.c_[best.root, best.with_gains(_gains(samples, t))[1]])
    if share > judge.LEVEL / doubts.ABSORBED:
        limits.append(
            f"the fit leaves {share:.1%} of the field beyond its noise, which the error bars take "
            "for an error of calibration: or else there is loss, or a larger b or other jumps fit"
        )
    if share > 1 / 2:  # `nonradial` misses an object that is symmetric about the only source's line
        limits.append("so much is left that the object may not be radial")
    result = doubts.judged(best, data, limits)
    reduction = data.replace(centre=(centre.real, centre.imag)).reduce(b=b)
    return result.about(reduction), np.hypot(share, reduction.nonradial)


def fit_readings(
    data: FieldData, b: float, jumps: int | None, progress: Progress | None
) -> Reconstruction:
    """Fit the medium and its centre. If much of the field is left, try the other convention."""
    size, count = data.k.max() * validation.positive("b", b), np.unique(data.k).size
    if size > validation.MAX_ORDER / 2 or count * size**2 > validation.MAX_VALUES:
        raise InputError(f"{count} frequencies up to k b = {size:.3g} are past the limit of a fit")
    result, left = _fit(data, b, jumps, progress)
    if left > NONRADIAL:
        other = {judge.CONVENTION: lambda: _fit(data.conjugate(), b, jumps, None)[1]}
        return replace(result, doubts=(*judge.better_reading(left, other, by=1.5), *result.doubts))
    return result
