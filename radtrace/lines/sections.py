"""A line of a few uniform sections: its reflection, and its echoes as they are without loss."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.fft import fft, next_fast_len

from radtrace.core.arrays import Complex, Real
from radtrace.inverse.record import Record
from radtrace.lines.loss import Loss
from radtrace.lines.sweep import LOBE, pulse

LIFT_PERIOD = 8.0  # eta times the period of a lifted transform: later echoes fall by exp(-8)


def junction(rho: Complex | float, behind: Complex) -> Complex:
    """Return the reflection before a step that reflects `rho`, from the reflection `behind` it."""
    return np.asarray((rho + behind) / (1 + rho * behind))


class Sections(NamedTuple):
    """Steps at the ascending times `t`, with the reflections `rho`. The last is to a resistor."""

    t: Real
    rho: Real
    loss: Loss

    @property
    def loads(self) -> Real:
        """The reflection of the impedance behind each step, against the reference impedance."""
        return np.array(list(accumulate(self.rho, junction)))

    @property
    def load(self) -> float:
        """The same for the resistor."""
        return float(self.loads[-1])

    @property
    def end(self) -> float:
        """The time of the last strong step towards it. If loss is ignored, weaker ones follow."""
        size = np.sign(self.load) * self.rho
        strong = self.t[size >= size.max() / 2]
        return float(strong[strong > strong[-1] - LOBE][0])

    def _lossless(self, k: Complex, behind: Complex | float = 0.0) -> Complex:
        r = np.asarray(behind)
        for trip, rho in zip(np.diff(self.t, prepend=0)[::-1], self.rho[::-1], strict=True):
            r = np.exp(1j * trip * k) * junction(rho, r)
        return r

    def __call__(self, k: Real) -> Complex:
        """Return the reflection at the frequencies `k`."""
        # The factor sqrt(z / y) adds two steps: it begins at the port, and ends at the load.
        lifted, mismatch = self.loss.lift(k)
        return junction(mismatch, self._lossless(lifted, -mismatch))

    def echoes(self, like: Record) -> Real:
        """Return the echoes without loss at the times of a record. None of them is aliased."""
        size = next_fast_len(2 * like.t.size)
        spacing, lift = 2 * np.pi / (size * like.step), LIFT_PERIOD / (size * like.step)
        k = np.asarray(spacing * np.arange(1 / 2, 1 / spacing) + 1j * lift, dtype=complex)
        spectrum = pulse(k) * self._lossless(k) * np.exp(-1j * (k - k[0]) * like.t[0])
        total = fft(spectrum, size)[: like.t.size] * np.exp(-1j * k[0] * like.t)
        return np.asarray(2 / size * total.real)


MATCHED = Sections(np.zeros(1), np.zeros(1), Loss())
