"""From samples of a reflection at any frequencies to an equal grid, and so to a time record.

A Fourier transform needs R at equal steps all the way down to k = 0. Samples that lie on such a
grid are used as they are, and causal fits supply the rest, a block of frequencies at a time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.ndimage import minimum_filter1d
from scipy.special import erfc

from radtrace.core.arrays import Complex, Progress, Real
from radtrace.core.errors import InputError
from radtrace.core.weighting import quantile
from radtrace.inverse.causal import DRAWS, CausalFit, fit_echoes
from radtrace.inverse.record import Record, Taper

#: The usual and the greatest width of one fit, in cells of 2 pi / duration.
BLOCK_CELLS, WIDEST_BLOCK = 64, 300
ALIGNED = 1e-3  # a sample within this share of a step is on the grid


@dataclass(frozen=True, eq=False)
class Grid:
    """A reflection at equal steps of `k`, of which the first is within half a step of 0.

    `low` is the fit to the lowest samples, unless R(0) was known. Each column of `errors` is one
    posterior draw of the error at the frequencies that were `filled` in.
    """

    k: Real
    values: Complex
    low: CausalFit | None
    filled: Real
    errors: Complex

    @property
    def spacing(self) -> float:
        """The step of the grid."""
        return float((self.k[-1] - self.k[0]) / (self.k.size - 1))

    @property
    def period(self) -> float:
        """The time after which the grid mistakes a late echo for an early one."""
        return 2 * np.pi / self.spacing

    def weights(self, k: Real) -> Real:
        """Return the share of the cell round each `k` that lies above 0."""
        return np.clip(k / self.spacing + 0.5, 0, 1)

    def record(self, taper: Taper, lead: float, periods: float = 1.0) -> Record:
        """Return the echoes of a pulse with the spectrum `taper`, for `periods` from -`lead`."""
        size = next_fast_len(4 * self.k.size)
        index = np.arange(round(periods * size)) - round(lead / self.period * size)
        t = self.period / size * index.astype(np.float64)

        def transform(k: Real, values: Complex) -> Real:
            total = fft(self.weights(k) * taper(k) * values, size)[index % size]
            return np.asarray(2 / size * (total * np.exp(-1j * k[0] * t) if k[0] else total).real)

        if self.low is None or _symmetric(self.k[0] / self.spacing):
            return Record(t, transform(self.k, self.values))
        # A grid that straddles 0 unevenly integrates badly there. So the lowest frequencies come
        # from the fit, on multiples of the spacing, and the grid carries only what they leave.
        harmonics = self.spacing * np.arange(self.k.size, dtype=np.float64)
        low = transform(harmonics, self._faded(self.low, harmonics))
        return Record(t, low + transform(self.k, self.values - self._faded(self.low, self.k)))

    def _faded(self, fit: CausalFit, k: Real) -> Complex:
        """Return the fit, faded out smoothly within the band on which it holds."""
        part, inside = np.zeros(k.size, dtype=complex), k <= fit.top
        fade = erfc(8 * k[inside] / fit.top - 4) / 2 if fit.top < self.k[-1] else 1
        part[inside] = fade * fit(k[inside])
        return part

    def gap_error(self, taper: Taper, t: Real) -> Real:
        """Return the standard deviation that the gaps leave in the step response at times `t`."""
        k, turns = self.filled, np.outer(t, self.filled)
        integrals = t[:, None] * np.sinc(turns / (2 * np.pi)) * np.exp(-0.5j * turns)
        draws = (integrals * taper(k) * self.weights(k)) @ self.errors * 2 / self.period
        return np.asarray(np.sqrt(np.mean(draws.real**2, axis=1)))


def _symmetric(offset: float) -> bool:
    """Say whether a grid with this offset, in steps, is its own mirror image about k = 0."""
    return bool(abs(2 * offset - round(2 * offset)) < ALIGNED)


def equal_spacing(k: Real | Complex) -> float | None:
    """Return the step of the real, equal grid on which the ascending `k` lie, if there is one."""
    gaps = np.diff(k.real)
    steps = np.round(gaps / gaps.min())
    spacing, place = gaps.sum() / steps.sum(), np.cumsum(steps)
    aligned = np.abs(k[1:] - k[0].real - spacing * place).max() < ALIGNED * spacing
    return float(spacing) if aligned and steps.mean() < BLOCK_CELLS / 8 else None


def equal_grid(
    k: Real | Complex,
    values: Complex,
    sigma: Real,
    duration: float,
    zero: bool = False,
    progress: Progress | None = None,
    shortest: float = np.inf,
) -> Grid:
    """Put samples at ascending `k`, on or above the real axis, on an equal grid that reaches 0.

    The fits look for echoes within `duration`, which also sets the step if the samples have none
    of their own. Where the samples would alias, a fit may look less far, down to the `shortest`
    time. With `zero`, the reflection is known to vanish at k = 0.
    """
    top, own = float(k[-1].real), equal_spacing(k)
    spacing = own or top / np.ceil(top * duration / (2 * np.pi))
    grid = top - spacing * np.arange(int(top / spacing + 0.5 - ALIGNED), -1, -1, dtype=np.float64)
    if abs(grid[0]) < ALIGNED * spacing:
        grid[0] = 0.0
    filled, missing = np.zeros(grid.size, dtype=complex), np.ones(grid.size, dtype=bool)
    missing[0] = grid[0] != 0 or not zero
    if own:
        rows = np.maximum(np.round((k.real - grid[0]) / spacing), 0).astype(int)
        filled[rows] = values
        # A sample that is far noisier than most is better known from its neighbours.
        missing[rows] = sigma > max(10 * quantile(sigma, 0.75), 1e-4 * np.abs(values).max())
    gaps, errors = grid[missing], np.zeros((missing.sum(), DRAWS), dtype=complex)
    if not gaps.size and (zero or _symmetric(grid[0] / spacing)):
        return Grid(grid, filled, None, gaps, errors)

    duration = min(duration, 2 * np.pi / spacing)
    cell, lowest = 2 * np.pi / duration, float(k[0].real)
    if lowest + BLOCK_CELLS * cell > WIDEST_BLOCK * cell < top:
        raise InputError(
            "the gap below the lowest frequency is too wide to bridge for so deep a medium or so "
            f"long a line: start below {(WIDEST_BLOCK - BLOCK_CELLS) * cell / top:.2g} times the "
            "highest frequency"
        )
    if zero:
        k, values, sigma = np.r_[0, k], np.r_[0, values], np.r_[sigma.min(), sigma]
    done, low, fit = 0, None, None
    while low is None or done < gaps.size:
        first = gaps[done] if low else 0.0
        row = min(int(np.searchsorted(k.real, first + spacing / 2)), k.size - 2)
        ahead = k.real[row : row + BLOCK_CELLS]
        # A run of evenly spaced samples aliases, but scattered ones do not.
        period = 2 * np.pi / minimum_filter1d(np.diff(ahead), BLOCK_CELLS // 4).max()
        span = min(max(0.9 * period, shortest), duration)
        # A block holds the next gap and a margin of samples to each side; a wide gap needs a wide
        # one. Moved down in frequency, a later block suits the same fit by real echoes.
        cell = 2 * np.pi / span
        margin, width = BLOCK_CELLS / 4 * cell, max(ahead[0] - first, 0)
        start = max(first - margin - width, 0)
        shift = max(start - margin / 4, 0)
        end = min(first + 3 * margin + 4 * width, shift + WIDEST_BLOCK * cell, top)
        near = (start <= k.real) & (k.real <= end)
        fit = fit_echoes(k[near] - shift, values[near], sigma[near], span, end - shift, fit)
        stop = max(np.searchsorted(gaps, end - margin if end < top else np.inf), done + 1)
        nodes = gaps[done:stop] - shift
        filled[np.flatnonzero(missing)[done:stop]], errors[done:stop] = fit(nodes), fit.error(nodes)
        done, low = int(stop), low or fit
        if progress:
            progress(end / top)
    return Grid(grid, filled, None if zero else low, gaps, errors)
