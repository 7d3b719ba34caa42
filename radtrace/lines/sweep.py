"""A sweep and its time record. The top of the band is k = 1, and times are of the round trip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import fft
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.special import i0, iv

from radtrace.core.arrays import Complex, Progress, Real
from radtrace.inverse.grid import BLOCK_CELLS, Grid, equal_grid, equal_spacing
from radtrace.inverse.record import Record
from radtrace.inverse.spectrum import estimate_noise

KAISER = 4.0  # the parameter of the taper: a step overshoots by about 1%
LOBE = 2 * np.pi  # the main lobe of the pulse ends within this time of its peak
USABLE = 0.95  # of the period: an echo after that may as well be an early one
MAX_RADIANS = 10_000.0  # of bandlimit times one-way delay
FAINT = 0.01  # a reflection below this moves a level by less than 2%
LEAST_NOISE = 1e-5  # the rounding of the numbers in a file


def pulse(k: Real | Complex) -> Real:
    """Return the spectrum of the probing pulse: a Kaiser window that falls to 0 at k = 1."""
    x = KAISER * np.sqrt(np.where(k.real < 1, 1 - k**2, 0))
    bessel = iv(0, x) if np.iscomplexobj(x) else i0(x)  # which is far quicker
    return np.asarray((bessel - 1) / (i0(KAISER) - 1))


@dataclass(frozen=True, eq=False)
class Sweep:
    """The reflection `r`, the conjugate of S11, at ascending `k` times the `bandlimit` in Hz."""

    bandlimit: float
    k: Real
    r: Complex
    progress: Progress  # is called during long fits, so that they can be interrupted

    @property
    def unit(self) -> float:
        """The seconds of one-way delay for each unit of an echo's time."""
        return 1 / (4 * np.pi * self.bandlimit)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of a sample."""
        return max(estimate_noise(self.k, self.r), LEAST_NOISE)

    @cached_property
    def period(self) -> float:
        """The time after which the sweep mistakes a late echo for an early one."""
        if spacing := equal_spacing(self.k):
            return 2 * np.pi / spacing
        gaps = np.diff(self.k)
        # A missing row or two does not coarsen a sweep, but a hole must be narrower than a fit.
        spacing = max(median_filter(gaps, 5, mode="mirror").max(), 2 * gaps.max() / BLOCK_CELLS)
        # The dense part of a graded sweep tells late echoes from early ones for the sparse part.
        spacing = min(spacing, max(1 / (2 * BLOCK_CELLS), np.quantile(gaps, 1 / 4)))
        return float(min(2 * np.pi / spacing, 4 * MAX_RADIANS))

    @property
    def reach(self) -> float:
        """The latest time that can be read."""
        return min(USABLE * self.period, 2 * MAX_RADIANS)

    @property
    def lead(self) -> float:
        """How long before the reference plane an imperfect calibration may put an echo."""
        return float(np.clip((1 - USABLE) / 2 * self.period, 3 * LOBE, 8 * LOBE))

    @cached_property
    def envelope(self) -> Record:
        """The sizes of the echoes within the measured band, which need no gap to be filled."""
        k = np.arange(self.k[0], 1 + np.pi / self.period, 2 * np.pi / self.period)
        window, size = np.blackman(k.size), 4 * k.size
        t = self.period * np.arange(USABLE * size) / size - self.lead
        delayed = np.interp(k, self.k, self.r) * np.exp(1j * k * self.lead)
        return Record(t, np.abs(fft(window * delayed, size)[: t.size]) / window.sum())

    @property
    def duration(self) -> float:
        """The time of the last echo that stands out of the envelope."""
        size = self.envelope.h
        return float(self.envelope.t[size > max(FAINT / 4, 4 * np.median(size))].max(initial=LOBE))

    def strongest(self) -> str:
        """Say where the strong echoes come from, which neither a gap nor a load can hide."""
        t, size = self.envelope.t, self.envelope.h
        peaks = np.flatnonzero((size == maximum_filter1d(size, 9)) & (size >= size.max() / 4))
        times = np.sort(t[peaks[np.argsort(-size[peaks])[:3]]])
        delays = ", ".join(f"{max(time, 0) * self.unit:.3g}" for time in times)
        return f"the strongest echoes come from a one-way delay of {delays} s"

    @property
    def bridged(self) -> float:
        """The time within which the fit across the gap at k = 0 looks for echoes."""
        # A wide gap needs a wide band beside it. A fit can afford one if the echoes end early.
        block = 2 * np.pi * BLOCK_CELLS / self.k[0]  # the time for which the gap is a block wide
        if self.period < block / 2:
            return self.period
        return float(min(self.period, np.clip(2 * self.duration + self.lead, block / 2, 3 * block)))

    @cached_property
    def grid(self) -> Grid:
        """The samples on an equal grid, delayed by `lead` so that all echoes are causal."""
        delayed, sigma = self.r * np.exp(1j * self.k * self.lead), np.full(self.k.size, LEAST_NOISE)
        return equal_grid(self.k, delayed, sigma, self.bridged, progress=self.progress)

    @property
    def misfit(self) -> float:
        """What causal echoes leave unexplained of the lowest samples."""
        return LEAST_NOISE * (self.grid.low.misfit if self.grid.low else 1)

    @cached_property
    def record(self) -> Record:
        """The echoes on that grid. Those well before the pulse are not the line's."""
        delayed = self.grid.record(pulse, 0)
        kept = delayed.t > self.lead - 3 * LOBE - delayed.step / 2
        return Record(delayed.t[kept] - self.lead, delayed.h[kept])

    def gap_error(self, t: Real) -> Real:
        """Return the standard deviation that the gaps leave in the step response at times `t`."""
        error = self.grid.gap_error(pulse, t + self.lead)
        if np.abs(self.grid.values).max() > max(2, np.abs(self.r).max()):  # no line is so active
            error = np.hypot(error, 1)
        if self.bridged < self.period:  # later echoes are missing from the gap
            late = self.envelope.h[self.envelope.t > self.bridged - self.lead]
            error = np.hypot(error, late.max(initial=0))
        return error
