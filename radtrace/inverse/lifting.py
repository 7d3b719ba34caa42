"""The one path from a measured reflection to a march: a time record, then a lifted rule.

With the impedance phi of the field u, the reflection is R = (1 - phi) / (1 + phi). It is bounded
and analytic above the real axis, where phi may have poles. A known part of it is subtracted from
the samples, and added back on the lifted line, so that the record holds only what is unknown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import erfc

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real
from radtrace.core.special import bessel_order
from radtrace.core.weighting import quantile
from radtrace.data.impedance import ImpedanceData
from radtrace.inverse import taylor
from radtrace.inverse.grid import equal_grid
from radtrace.inverse.record import Record, Taper

#: A known part of R, at real or complex frequencies.
Known = Callable[[Complex], Complex]

FIT_DURATIONS = 4.0, 10.0  # the range of the times, over T, within which a fit looks for echoes
LEAST_LIFT = 0.7  # eta T
#: A low-pass filter is within 3e-6 of 0 or 1 at this many widths from its middle, and it blurs an
#: echo over a travel time of as many inverse widths.
FILTER_REACH = 3.2


def low_pass(k: Real | Complex, top: float) -> Complex:
    """Return a filter that falls from 1 to 0 below `top`. It is entire, so it can be lifted."""
    return np.asarray(erfc(10 * (k / top - 1) + FILTER_REACH) / 2)


def blur(top: float) -> float:
    """Return the travel time over which `low_pass` spreads an echo, to either side."""
    return FILTER_REACH * 10 / top


@dataclass(frozen=True)
class Port:
    """The radius and the mode of a reflection, and the `direction` in r from which it returns."""

    radius: float
    order: int = 0
    geometry: str = "slab"
    direction: float = 1.0

    @cached_property
    def nu(self) -> float:
        """The order of the mode's Bessel functions."""
        return bessel_order(self.order, self.geometry)

    def shift(self, k: Real | Complex) -> Complex | float:
        """Return what the impedance of psi has more than that from which R is formed."""
        # The record of psi dies out soonest. But in mode 0 of a cylinder its R has a pole above
        # the axis, and that of u = psi / sqrt(r) has none.
        return 0.0 if self.nu else np.asarray(self.direction / (2j * k * self.radius))

    def reflection(self, phi: Complex, k: Real | Complex) -> Complex:
        """Return R for the impedance `phi`."""
        return np.asarray(2 / (1 + phi - self.shift(k)) - 1)

    def rule(self, k: Complex, weights: Real, reflection: Complex) -> ImpedanceData:
        """Return the impedance for this `reflection`, as data with weights at the nodes Re k."""
        phi = (1 - reflection) / (1 + reflection) + self.shift(k)
        return ImpedanceData(
            k.real, phi, a=self.radius, order=self.order, geometry=self.geometry, weights=weights
        )


@dataclass(frozen=True, eq=False)
class Echoes:
    """The `record` of a reflection, and estimates of its errors in the units of q.

    `acausal` is the size of what comes before the pulse, and `gaps` the standard deviation that
    the missing frequencies leave.
    """

    record: Record
    acausal: float
    gaps: float


def echoes(k: Real, values: Complex, sigma: Real, taper: Taper, time: float, lead: float) -> Echoes:
    """Return the record of samples that vanish at k = 0, for a medium of this travel `time`."""
    shortest, longest = time * np.array(FIT_DURATIONS)
    grid = equal_grid(k, values, sigma, longest, zero=True, shortest=shortest)
    lead = min(lead, grid.period / 8)
    record = grid.record(taper, lead + grid.period / 2, 1.5)
    noise = quantile(sigma) * np.sqrt(2 * np.sum(taper(grid.k) ** 2)) * record.step / grid.period
    record, unpredicted = record.dealiased(-lead, float(noise))
    early = np.r_[unpredicted, record.h[record.t < 0]]
    acausal = np.abs(weak_medium(early, record.step, 1 / time)).max()
    gaps = 4 * grid.gap_error(taper, np.linspace(0, 2 * time, 9)).max() if grid.filled.size else 0
    return Echoes(record, float(acausal), float(gaps))


def weak_medium(h: Real, step: float, rate: float) -> Real:
    """Return the weak medium with the echoes `h`: -4 times their sum, fading at this `rate`."""
    size = 2 * next_fast_len(h.size)
    fading = 1 - np.exp(-rate * step - 2j * np.pi * np.fft.rfftfreq(size))
    return -4 * np.fft.irfft(np.fft.rfft(h, size) / fading)[: h.size]


def lifted_march(
    port: Port,
    record: Record,
    known: Known,
    top: float,
    time: float,
    error: float,
    end: float,
    q_a: float = 0.0,
    longest: float | None = None,
    gain: Known = np.ones_like,
) -> taylor.March:
    """Return a march from the `port` towards the radius `end`, good for this travel `time`.

    The reflection is `known` plus the transform of the `record` over its `gain`. The band ends at
    `top`. It leaves about this `error` in q, so the rule and the steps need be little better.
    """
    validation.problem_size(top, time, 1)
    # Only an outward march, with its defect correction, can use more digits and two tail nodes.
    target, tail, highest = (error / 100, 2, 3.0) if port.direction > 0 else (error / 15, 1, 5.0)
    # A higher line is smoother, but errors that are not causal grow by exp(2 eta T) on the way.
    lift = min(max(-np.log(error) / 3, LEAST_LIFT), highest) / time
    # The midpoint rule errs by exp(-eta period), and its period must hold the round trip.
    period = max(-np.log(min(target, 1e-3)) / lift, 2.5 * time) - record.t[0]
    k, weights, reflection = record.lifted(lift, period, top, tail)
    reflection = known(k) + reflection / gain(k)
    rule, tolerance = port.rule(k, weights, reflection), taylor.tolerance_for(50 * target)
    return taylor.March(rule, end, q_a, longest or np.inf, tolerance, lift)
