"""An impedance without weights: its reflection, and defect correction.

The record of a finite grid is imperfect, because late echoes alias and gaps are guessed. A medium
that is nearly right, the guide, knows both. So its reflection is subtracted from the samples, only
the difference is recorded, and the march is repeated.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import DivergenceError, InputError
from radtrace.core.quadrature import gauss_panels
from radtrace.core.sharing import shared
from radtrace.core.special import outgoing_impedance
from radtrace.core.weighting import quantile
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
SETTLED = 3e-9  # a relative error this small is the march's own, which no correction mends
CELL_PHASE = 3.4  # radians: the forward solver's series still gives twelve digits
SLOWEST = 40.0  # the travel time over b - a, beyond which a march has lost the solution


@dataclass(frozen=True)
class Outcome:
    """A medium, and estimates of its errors in the units of q.

    `error` follows from what the medium leaves unexplained, and `noise` is the typical part of that
    which is due to the noise. `gaps` is the standard deviation from missing frequencies.
    """

    result: Reconstruction
    error: float
    noise: float = 0.0
    gaps: float = 0.0

    @property
    def left_over(self) -> float:
        """The `error` as a share of the peak of q."""
        return self.error / peak(self.result.q)


def implied_error(k: Real, weights: Real, w: Complex, width: float) -> float:
    """Return the error in q that a residual `w` in the impedance implies.

    That is the size of the weak medium that would give it, doubled to allow for stronger ones:
    q(a + x) = (2 / pi) Re int i w(k) exp(-2ikx) dk / k, for |x| < 4 pi `width`.
    """
    terms, bins = 4 / np.pi * weights * w / (k + 1 / width), np.rint(k * width * 8).astype(int)
    binned = np.bincount(bins, terms.real) + 1j * np.bincount(bins, terms.imag)
    return float(np.abs(np.fft.fft(binned, 2 ** (binned.size.bit_length()))).max())


class OutwardReflection:
    """The samples of an impedance in their useful band, as a reflection at r = a."""

    def __init__(self, problem: Problem[ImpedanceData], spectrum: Spectrum) -> None:
        require_enough(spectrum)
        self.problem, self.spectrum = problem, spectrum
        self.port = Port(problem.a, problem.order, problem.data.geometry)
        last, end = spectrum.band(problem.width)
        band = slice(max(int(np.searchsorted(spectrum.k, end, "right")), FEWEST_SAMPLES))
        self.k, self.w = spectrum.k[band], spectrum.w[band]
        self.top = float(self.k[-1])
        self.start = min(last, 0.995 * self.top)  # of the taper
        # Cutting the record at both ends spreads its band, and most if the taper is short.
        self.edge = max(1.2 * self.top, 1.5 * self.start)
        self.values = self.port.reflection(spectrum.phi[band], self.k)
        self.whitening = self.gain(None, self.k)
        slope = (1 + self.values) ** 2 / 2  # of R against phi
        self.sigma = spectrum.sigma[band] * np.abs(slope * self.whitening)

    def taper(self, k: Real) -> Real:
        """Return the spectrum of the pulse, which falls to 0 where the echoes sink into noise."""
        fall = (self.top - k) / (self.top - self.start)
        return np.asarray(np.sin(np.pi / 2 * np.clip(fall, 0, 1)) ** 2)

    @shared
    def solve(self, guide: Reconstruction | None, k: Complex | Real) -> tuple[Complex, Complex]:
        """Return R of the `guide` and psi(a) / psi(b), less its delay; without one, R_0 and 1."""
        a, b, nu = self.problem.a, self.problem.b, self.port.nu
        phi, psi = outgoing_impedance(nu, k, a), np.ones(k.size, dtype=complex)
        if guide is not None:  # on cells just fine enough for the band, beyond which it has no use
            cells = self.top * np.sqrt(1 + guide.q.max()) * (b - a) / CELL_PHASE
            edges = np.linspace(a, b, int(cells) + 8)
            if nu != 0.5:
                cells = (nu + 4) * np.log(b / a) / transfer.PHASE
                edges = np.union1d(edges, a * (b / a) ** np.arange(0, 1, 1 / np.ceil(cells)))
            rows = k.real < self.edge
            z = k[rows].astype(complex)
            at_b = 1j * z * outgoing_impedance(nu, z, b)
            slope, field = transfer.carry(guide, nu, edges[::-1], z, edges[[0, -1]], at_b)
            phi = np.r_[slope[0] / (1j * z), phi[z.size :]]
            psi[rows] = np.exp(1j * z * travel_time(guide.r, guide.q)) / field[1]
        return self.port.reflection(phi, k), psi

    def gain(self, guide: Reconstruction | None, k: Complex | Real) -> Complex:
        """Return the causal filter through which the defect is recorded.

        A change in q changes R by the integral of psi^2, over the square of the incident wave
        psi(a) / (1 + R). Only that wave knows the resonances, so the filter leaves a short record.
        It also whitens the noise, which the cut at t = 0 would otherwise spread to low frequencies.
        """
        reflection, psi = self.solve(guide, k)
        return np.asarray((psi / (1 + reflection)) ** 2)

    def known(self, guide: Reconstruction | None, k: Complex | Real) -> Complex:
        """Return the reflection of the `guide` at low `k`, and that of q near a at high `k`."""
        low = self.solve(guide, k)[0]
        if guide is None and not self.spectrum.asymptote.any():
            return low
        # At the lowest frequencies the tail has no share, and may be huge.
        tail = (np.abs(k) > self.start / 10) * self.spectrum.tail(k)
        high = self.port.reflection(outgoing_impedance(self.port.nu, k, self.problem.a) + tail, k)
        return np.asarray(high + lifting.low_pass(k, self.start) * (low - high))

    def echoes(self, guide: Reconstruction | None, time: float) -> Echoes:
        """Return the record of what the samples hold besides the `known` reflection."""
        defect = (self.values - self.known(guide, self.k)) * self.gain(guide, self.k)
        lead = min(3 * lifting.blur(self.start), time / 2)
        return lifting.echoes(self.k, defect, self.sigma, self.taper, time, lead)

    def march(self, guide: Reconstruction | None) -> Outcome:
        """March the record, and compare the medium's own reflection with the samples."""
        problem, b = self.problem, self.problem.b
        time = 1.2 * (travel_time(guide.r, guide.q) if guide else problem.width)
        echoes = self.echoes(guide, time)
        known, gain = partial(self.known, guide), partial(self.gain, guide)
        error = max(echoes.acausal, SETTLED * peak(self.w))
        band = self.port, echoes.record, known, self.edge
        while True:  # the rule must suit the travel time, which only the march can tell
            march = lifting.lifted_march(*band, time, error, b, problem.q_a, problem.step, gain)
            march.advance(b, problem.progress, time)
            if march.r == b:
                break
            time *= 2
            if time > SLOWEST * problem.width:
                raise DivergenceError(march.r, taylor.ADVICE)
        r, series = radii(problem.a, b, problem.data.k.max()), march.series
        result = Reconstruction(r, series(r), "taylor", len(series.steps), series, problem.data)
        return replace(self.compare(result, march.time), gaps=echoes.gaps)

    def compare(self, result: Reconstruction, time: float) -> Outcome:
        """Return a medium of this travel `time`, with the error that its residual implies."""
        # A few samples to each turn of the latest echo are enough.
        rows = slice(None, None, max(int(1 / (time * np.diff(self.k).max())), 1))
        k, sigma, width = self.k[rows], causes.usual(self.sigma[rows]), self.problem.width
        weights = np.gradient(k) * self.taper(k) * sigma / self.sigma[rows]
        residual = 2 * (self.values[rows] - self.solve(result, k)[0]) * self.whitening[rows]
        error = max(implied_error(k, weights, residual, width), abs(result.q[-1]))
        # A medium that leaves most of the signal is that wrong, however large its own q.
        if not explains(residual, 2 * sigma, self.w[rows], 1 / 2):
            share = peak(residual) / peak(self.w)
            error = max(error, max(share, 1 / 2) * np.abs(result.q).max())
        # Echoes may have passed for noise, so none is believed that is far above the residual.
        sigma = sigma * min(quantile(np.abs(residual) / sigma), 1)
        return Outcome(result, error, causes.noise_error(k, 2 * sigma, width))

    def corrected(self) -> Outcome:
        """March, and correct the defect for as long as that helps."""
        best = self.march(None)
        for _ in range(CORRECTIONS):
            if best.left_over < SETTLED or best.error < 4 * best.noise:
                break
            try:
                trial = self.march(best.result)
            except (DivergenceError, InputError):  # the guide is too wild
                break
            if (share := trial.error / best.error) < 1:
                best = replace(trial, gaps=max(trial.gaps, share * best.gaps))
            if share > 2 / 3:
                break
        return best

    def on_real_axis(self, guide: Reconstruction) -> ImpedanceData:
        """Return the samples on Gauss panels, which the paper's schemes need."""
        edges = np.linspace(0, self.top, int(self.top * travel_time(guide.r, guide.q) / 2) + 2)
        edges = np.union1d(edges, edges[1] / 4.0 ** np.arange(1, 6))  # for the logarithms at 0
        k, weights = to_infinity(*gauss_panels(edges), self.top)
        record = self.echoes(guide, self.problem.width).record
        defect = (k < self.top) * record(k) / self.gain(guide, k)
        return self.port.rule(k.astype(np.complex128), weights, self.known(guide, k) + defect)
