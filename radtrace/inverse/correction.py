"""An impedance without weights: its reflection, and defect correction.

The record of a finite grid is imperfect, because late echoes alias and gaps are guessed. A medium
that is nearly right, the guide, knows both. So its reflection is subtracted from the samples, only
the difference is recorded, and the march is repeated.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import DivergenceError, InputError
from radtrace.core.quadrature import gauss_panels
from radtrace.core.special import empty_impedance
from radtrace.data.impedance import ImpedanceData
from radtrace.forward import transfer
from radtrace.inverse import causes, lifting, taylor
from radtrace.inverse.judge import explains, peak
from radtrace.inverse.lifting import Echoes, Port
from radtrace.inverse.problem import Problem
from radtrace.inverse.reconstruction import Reconstruction, radii, travel_time
from radtrace.inverse.record import to_infinity
from radtrace.inverse.spectrum import FEWEST_SAMPLES, Spectrum, require_enough

CORRECTIONS = 6  # at most
SETTLED = 3e-9  # an estimated error this small is the march's own, which no correction mends
CELL_PHASE = 3.4  # radians: the forward solver's series still gives twelve digits
SLOWEST = 40.0  # the travel time over b - a, beyond which a march has lost the solution


@dataclass(frozen=True)
class Outcome:
    """A medium, or why there is none, and estimates of its errors in the units of q.

    `error` follows from what the medium leaves unexplained, and `noise` is the typical part of that
    which is due to the noise. `gaps` is the standard deviation from missing frequencies.
    """

    result: Reconstruction | DivergenceError
    error: float = np.inf
    noise: float = 0.0
    gaps: float = 0.0

    @property
    def left_over(self) -> float:
        """The `error` as a share of the peak of q."""
        return (
            np.inf if isinstance(self.result, DivergenceError) else self.error / peak(self.result.q)
        )


def implied_error(k: Real, weights: Real, w: Complex, width: float) -> float:
    """Return the error in q that a residual `w` in the impedance implies.

    That is the size of the weak medium that would give it, doubled to allow for stronger ones:
    q(a + x) = (2 / pi) Re int_0^inf i w(k) exp(-2ikx) dk / k, for |x| up to 4 pi `width`.
    """
    terms, bins = 4 / np.pi * weights * w / (k + 1 / width), np.rint(k * width * 8).astype(int)
    binned = np.bincount(bins, terms.real) + 1j * np.bincount(bins, terms.imag)
    return float(np.abs(np.fft.fft(binned, 2 ** (binned.size.bit_length()))).max())


class OutwardReflection:
    """The samples of an impedance in their useful band, as a reflection at r = a."""

    def __init__(self, problem: Problem, spectrum: Spectrum) -> None:
        require_enough(spectrum)
        self.problem, self.spectrum, data = problem, spectrum, problem.data
        self.port = Port(data.a, data.order, data.geometry)
        last, end = spectrum.band(problem.width)
        self.count = max(int(np.searchsorted(spectrum.k, end, "right")), FEWEST_SAMPLES)
        self.k = spectrum.k[: self.count]
        self.top = float(self.k[-1])
        self.start = min(last, 0.97 * self.top)  # of the taper
        self.values = self.port.reflection(spectrum.phi[: self.count], self.k)
        self.empty = (spectrum.phi - spectrum.w)[: self.count]
        slope = (1 + self.values) ** 2 / 2  # of R against phi
        self.sigma = spectrum.sigma[: self.count] * np.abs(slope * self.gain(self.k))

    def _empty(self, k: Real | Complex) -> Complex:
        return self.empty if k is self.k else self.spectrum.empty(k)

    def gain(self, k: Real | Complex) -> Complex:
        """Return a causal filter that makes the noise in R white, as it was in the impedance.

        Without it, cutting the record at t = 0 would spread noise to the lowest frequencies, where
        R is nearly -1 and has almost none.
        """
        return np.asarray((1 + self.port.reflection(self._empty(k), k)) ** -2)

    def taper(self, k: Real) -> Real:
        """Return the spectrum of the pulse, which falls to 0 where the echoes sink into noise."""
        fall = (self.top - k) / (self.top - self.start)
        return np.asarray(np.sin(np.pi / 2 * np.clip(fall, 0, 1)) ** 2)

    def predict(self, guide: Reconstruction, k: Real | Complex) -> Complex:
        """Return the reflection of the `guide`, on cells just fine enough for its band."""
        data, b = self.problem.data, self.problem.b
        cells = self.top * np.sqrt(1 + guide.q.max()) * (b - data.a) / CELL_PHASE
        edges = np.linspace(data.a, b, int(cells) + 8)
        if data.nu != 0.5:
            cells = (data.nu + 4) * np.log(b / data.a) / transfer.PHASE
            edges = np.union1d(edges, np.geomspace(data.a, b, int(cells) + 2))
        k = np.asarray(k, dtype=np.complex128)
        slope = 1j * k * empty_impedance(b, k, data.order, data.geometry)
        slope = transfer.carry(guide, data.nu, edges[::-1], k, edges[:1], slope)[0, 0]
        return self.port.reflection(slope / (1j * k), k)

    def known(self, guide: Reconstruction | None, k: Real | Complex) -> Complex:
        """Return the reflection of the `guide` at low `k`, and that of q near a at high `k`."""
        spectrum = self.spectrum
        empty = self._empty(k)
        low = self.port.reflection(empty, k)
        if guide is None and not spectrum.asymptote.any():
            return low
        # At the lowest frequencies the tail has no share, and may be huge.
        high = self.port.reflection(empty + (np.abs(k) > self.start / 10) * spectrum.tail(k), k)
        if guide is not None:
            rows = k.real < 1.2 * self.start
            low[rows] = self.predict(guide, k[rows])
        return np.asarray(high + lifting.low_pass(k, self.start) * (low - high))

    def echoes(self, guide: Reconstruction | None, time: float) -> Echoes:
        """Return the record of what the samples hold besides the `known` reflection."""
        rest = (self.values - self.known(guide, self.k)) * self.gain(self.k)
        lead = 3 * lifting.blur(self.start)
        return lifting.echoes(self.k, rest, self.sigma, self.taper, time, min(lead, time / 2))

    @cached_property
    def precision(self) -> float:
        """The echoes, or the noise, at the top of the band."""
        highest = self.spectrum.echoes[: self.count][self.k >= 0.9 * self.top]
        return max(float(np.median(np.abs(highest))), self.spectrum.floor)

    def march(self, guide: Reconstruction | None) -> Outcome:
        """March the record, and compare the medium's own reflection with the samples."""
        problem, data, b = self.problem, self.problem.data, self.problem.b
        time = 1.2 * (travel_time(guide.r, guide.q) if guide else problem.width)
        echoes = self.echoes(guide, time)
        # Cutting the record at both ends spreads its band a little.
        band = self.port, echoes.record, partial(self.known, guide), 1.2 * self.top
        error = max(self.precision, echoes.acausal)
        while True:  # the rule must suit the travel time, which only the march can tell
            march = lifting.lifted_march(
                *band, time, error, b, problem.q_a, problem.step, self.gain
            )
            march.advance(b, problem.progress, time)
            if march.r == b:
                break
            time *= 2
            if time > SLOWEST * problem.width:
                raise DivergenceError(march.r, taylor.ADVICE)
        r, series = radii(data.a, b, data.k.max()), march.series
        result = Reconstruction(r, series(r), problem.method, len(series.steps), series, data)

        # A few samples to each turn of the latest echo are enough for the comparison.
        rows = slice(None, None, max(int(1 / (march.time * np.diff(self.k).max())), 1))
        k, sigma = self.k[rows], causes.usual(self.sigma[rows])
        weights = np.gradient(k) * self.taper(k) * sigma / self.sigma[rows]
        residual = 2 * (self.values[rows] - self.predict(result, k)) * self.gain(self.k)[rows]
        error = max(implied_error(k, weights, residual, problem.width), abs(result.q[-1]))
        signal = self.spectrum.w[: self.count][rows]
        # A march that runs away must not excuse its residual by its own huge q.
        if peak(result.q) > 1 and not explains(residual, 2 * sigma, signal, 1 / 2):
            error = max(error, peak(result.q))
        noise = causes.noise_error(k, 2 * sigma, problem.width)
        return Outcome(result, error, noise, echoes.gaps)

    def corrected(self) -> Outcome:
        """March, and correct the defect for as long as that helps."""
        best = self.march(None)
        for _ in range(CORRECTIONS):
            assert isinstance(best.result, Reconstruction)
            if best.error < max(SETTLED * peak(best.result.q), 4 * best.noise):
                break
            try:
                trial = self.march(best.result)
            except (DivergenceError, InputError):  # the guide is too wild
                break
            gain = best.error / max(trial.error, 1e-300)
            best = replace(trial, gaps=max(trial.gaps, best.gaps / gain)) if gain > 1 else best
            if gain < 1.5:
                break
        return best

    def on_real_axis(self, guide: Reconstruction) -> ImpedanceData:
        """Return the samples on Gauss panels, which the paper's schemes need."""
        edges = np.linspace(0, self.top, int(self.top * travel_time(guide.r, guide.q) / 2) + 2)
        edges = np.union1d(edges, edges[1] / 4.0 ** np.arange(1, 6))  # for the logarithms at 0
        k, weights = to_infinity(*gauss_panels(edges), self.top)
        record = self.echoes(guide, self.problem.width).record
        known, rest = self.known(guide, k), (k < self.top) * record(k) / self.gain(k)
        return self.port.rule(k.astype(np.complex128), weights, known + rest)
