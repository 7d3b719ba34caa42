"""Scattering coefficients as a reflection, which returns from the centre (Chapter 16).

The inward impedance chi of the regular solution has poles on the real axis, but its reflection has
modulus 1 there.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import jv

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import InputError
from radtrace.core.special import hankel, outgoing_impedance
from radtrace.data.scattering import ScatteringData
from radtrace.inverse import causes, convention, lifting
from radtrace.inverse.judge import CLEARLY
from radtrace.inverse.lifting import Echoes, Port
from radtrace.inverse.problem import Problem
from radtrace.inverse.spectrum import FEWEST_SAMPLES, Spectrum, analyse

HIGHEST_ORDER = 30  # beyond it, even the march's own errors grow too large within a tenth of b
MARCH_ERROR = 1e-6  # the error in q that the filter and the rule leave even of exact data
TOO_SHALLOW = 0.75  # data are refused if the march must stop this far out

REFINE = "use refine, which fits sparse data too, and reaches the centre"


def _dense(k: Real, time: float) -> int:
    """Count the samples before one gap, or the mean of eight, hides an echo from the centre."""
    wide = np.diff(k) * time > 2 * causes.WIDE_GAP
    wide[: max(k.size - 8, 0)] |= (k[8:] - k[:-8]) / 8 * time > causes.WIDE_GAP
    return int(np.append(wide, True).argmax()) + 1


def _travel_time(k: Real, t: Complex, b: float) -> float:
    """Return T from b to the centre: at high frequency, 1 + 2t turns like exp(2ik (T - b))."""
    top = min(int(np.searchsorted(k, k[-1] / 2)), k.size - 2)
    turns = np.unwrap(np.angle(1 + 2 * t[top:]))
    return max(b + float(turns[-1] - turns[0]) / (2 * float(k[-1] - k[top])), b / 20)


@dataclass(frozen=True, eq=False)
class InwardReflection:
    """The first `count` samples of one order, as a reflection from within the radius `outer`.

    `delay` is what the medium adds to the travel time from there to the centre.
    """

    problem: Problem[ScatteringData]
    spectrum: Spectrum
    count: int
    outer: float
    delay: float

    @classmethod
    def of(cls, problem: Problem[ScatteringData]) -> "InwardReflection":
        """Choose the band from the data alone, or refuse data that would carry a march nowhere."""
        spectrum, b = analyse(problem.data.mode(problem.order)), problem.b
        if (k := spectrum.k).size < FEWEST_SAMPLES:
            raise InputError(f"{k.size} frequencies are too few for the march: {REFINE}")
        count = _dense(k, b)
        time = _travel_time(k[:count], spectrum.w[:count], b) if count > 1 else b
        whole = cls(problem, spectrum, min(count, _dense(k, time)), b, time - b)
        reach = TOO_SHALLOW * max(time, b)
        if whole.count < FEWEST_SAMPLES or whole.blur > reach:
            raise InputError(whole.too_shallow())
        if problem.order > HIGHEST_ORDER or whole.nearest > reach:
            raise InputError(whole.too_high(b))
        # Empty space delays the echoes, so that more of them alias. But a port that cuts the
        # medium puts echoes before the pulse, which ends the search for a nearer one.
        best = whole
        while best.error > CLEARLY * max(best.noise, MARCH_ERROR):
            nearer = replace(best, outer=0.8 * best.outer)
            if nearer.time < 5 * best.blur or nearer.error >= best.error:
                break
            best = nearer
        return best if CLEARLY * best.error < whole.error else whole

    @property
    def top(self) -> float:
        """The highest frequency that is used."""
        return float(self.spectrum.k[self.count - 1])

    @property
    def blur(self) -> float:
        """The travel time over which an echo is spread, to either side."""
        return lifting.blur(self.top)

    @cached_property
    def port(self) -> Port:
        """Where the march starts: an echo from `outer` itself is blurred into the space beyond."""
        return Port(self.outer + self.blur, self.problem.order, self.problem.data.geometry, -1.0)

    @property
    def time(self) -> float:
        """The travel time from the port to the centre."""
        return self.port.radius + self.delay

    @property
    def nearest(self) -> float:
        """The travel time from the centre at which the march meets the echo from there."""
        # That echo is blurred, and the centrifugal barrier turns the wave back before the centre.
        return float(np.hypot(self.blur, 2.2 * self.port.nu / self.top))

    def known(self, k: Complex) -> Complex:
        """Return R of an empty medium in the band, and beyond it of a wave that never returns."""
        port, low = self.port, k.real < 1.2 * self.top
        reflection = port.reflection(outgoing_impedance(port.nu, k.conj(), port.radius).conj(), k)
        z = k[low] * port.radius
        chi = 1j * ((port.nu + 0.5) / z - jv(port.nu + 1, z) / jv(port.nu, z))
        change = port.reflection(chi, k[low]) - reflection[low]
        reflection[low] += lifting.low_pass(k[low], self.top) * change
        return reflection

    @cached_property
    def _terms(self) -> tuple[Complex, Complex]:
        """The denominator i u - u' / k of R, for u = J and for u = H; J is the real part of H."""
        k, port = self.spectrum.k[: self.count], self.port
        with np.errstate(all="ignore"):  # far under the barrier, H overflows
            value = hankel(port.nu, np.asarray(k * port.radius, dtype=complex))
            slope = 1j * value * (outgoing_impedance(port.nu, k, port.radius) + port.shift(k))
            return np.asarray(1j * value.real - slope.real), 1j * value - slope

    def _samples(self, t: Complex) -> tuple[Real, Complex, Real]:
        """Return k, what the medium adds to R, and its noise."""
        k, (empty, scattered) = self.spectrum.k[: self.count], self._terms
        # Without loss only the phase of 1 + 2t is signal. Keeping that alone halves the noise.
        t = np.expm1(1j * np.angle(1 + 2 * t[: self.count])) / 2
        with np.errstate(all="ignore"):
            # By the Wronskian of J and H, R - R_0 has no cancellation.
            gain = -4 / (np.pi * k * self.port.radius * empty)
            change = gain * t / (empty + t * scattered)
            sigma = self.spectrum.sigma[: self.count] * np.abs(gain / empty)
        # Under the barrier the noise is magnified, but the wave hardly reaches the medium.
        usual = 3 * np.median(sigma[sigma < np.inf])
        hidden = (k * self.port.radius < self.port.nu) & ~(np.abs(change) > 3 * sigma)
        return k, np.where(hidden, 0, change), np.where(hidden, usual, sigma)

    @cached_property
    def _own(self) -> tuple[Real, Complex, Real]:
        return self._samples(self.spectrum.w)

    def _echoes(self, samples: tuple[Real, Complex, Real]) -> Echoes:
        validation.problem_size(self.top, self.time, self.count)
        taper = partial(lifting.low_pass, top=self.top)
        return lifting.echoes(*samples, lambda k: taper(k).real, self.time, self.blur)

    @cached_property
    def echoes(self) -> Echoes:
        """The record of the samples."""
        return self._echoes(self._own)

    @cached_property
    def noise(self) -> float:
        """The typical error in q that the noise causes."""
        k, _, sigma = self._own
        return float(np.linalg.norm(sigma * np.gradient(k) / (k + 1 / self.time)))

    @property
    def error(self) -> float:
        """The size of the record's errors, in the units of q."""
        return max(self.echoes.acausal, self.echoes.gaps, self.noise, MARCH_ERROR)

    def rival(self) -> tuple[Echoes, float]:
        """Return the record under the opposite convention, and the log of the odds on that one."""
        time = max(self.time - 2 * self.delay, self.outer / 20)
        other = self._echoes(self._samples(self.spectrum.w.conj()))
        return other, convention.evidence(self.echoes.record, self.time, other.record, time)

    def too_high(self, inner: float) -> str:
        """Blame the order for a march that is lost inside the radius `inner`."""
        order = self.problem.order
        return (
            f"order {order} is too high for these data: errors grow like r^-{2 * order} on the way "
            f"in, so q is lost inside r = {inner:.3g}; use a lower order, or refine"
        )

    def too_coarse(self) -> str:
        """Blame the gap that ended the band, or else the widest in it."""
        gaps = np.diff(self.spectrum.k[: self.count + 8])
        first = int(np.argmax(gaps > 0.99 * gaps.max()))
        return (
            f"{causes.too_coarse(self.spectrum.k[first], gaps[first], 2 * self.time)}, or {REFINE}"
        )

    def too_shallow(self) -> str:
        """Blame what keeps the march far from the centre: the grid, or the end of the data."""
        if self.count < self.spectrum.k.size:
            return self.too_coarse()
        return (
            f"the bandlimit {self.top:.4g} is too small: the march must stop a travel time of "
            f"{self.blur:.3g} from the centre; measure at higher frequencies, or {REFINE}"
        )
