"""Uniform loss, which makes a line a lossless one that is measured at complex frequencies.

Let the series impedance be L z and the shunt admittance C y, where only L and C vary along the
line. That is the lossless line at the frequency i sqrt(z y), with every impedance times
sqrt(z / y). With p = -ik,

    z = p + skin sqrt(p + corner),    y = p (p / CENTRE)^(-2 dielectric / pi).
"""

from typing import NamedTuple

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.core.sharing import shared
from radtrace.inverse.record import Record

CENTRE = 0.3  # the mean frequency of the pulse, at which a dielectric's capacitance is quoted


class Loss(NamedTuple):
    """A `skin` effect, which is a plain resistance below its `corner`, and a `dielectric`'s angle.

    Circuit simulators often simplify these. A `matched` skin effect leaves the impedance alone, an
    `acausal` one leaves the phase alone too, and a constant loss `tangent` leaves the speed alone.
    A microstrip's `dispersion` slows the high frequencies, and loses nothing.
    """

    skin: float = 0.0
    corner: float = 0.0
    dielectric: float = 0.0
    matched: float = 0.0
    acausal: float = 0.0
    tangent: float = 0.0
    dispersion: float = 0.0

    @classmethod
    def from_skin(cls, k: float, attenuation: float) -> "Loss":
        """Return a pure skin effect that has about this attenuation at the frequency `k`."""
        return cls(skin=attenuation / np.sqrt(k / 8))

    @shared
    def lift(self, k: Real) -> Complex:
        """Return two rows: the complex frequency for each k > 0, and the echo of sqrt(z / y)."""
        p = -1j * k
        series = np.sqrt(p + self.skin * np.sqrt(p + self.corner))
        shunt = np.sqrt(p + self.tangent * k) * (p / CENTRE) ** (-self.dielectric / np.pi)
        gamma = series * shunt + self.matched * np.sqrt(p) + self.acausal * np.sqrt(k)
        gamma += self.dispersion * p * k**2
        return np.array([1j * gamma, (series - shunt) / (series + shunt)])

    def attenuation(self, k: float) -> float:
        """Return the nepers that an echo loses at the frequency `k`, for each unit of its time."""
        return float(self.lift(np.array([k], dtype=float))[0, 0].imag)

    def undo(self, record: Record, until: float, limit: float) -> Record:
        """Return the echoes without loss up to a time, with no wave amplified beyond `limit`.

        The spectrum of `record` is the lossless reflection on the curve of complex frequencies. So
        the inverse Fourier transform is taken along that curve, where exp(-ikt) grows with t.
        """
        heard = Record(record.t[record.t < 2 * until], record.h[record.t < 2 * until])
        spacing = np.pi / np.ptp(heard.t)
        k = spacing * np.arange(1 / 2, 1 / spacing)
        lifted, weights = self.lift(k)[0], np.diff(self.lift(k + spacing / 2)[0], prepend=0)
        terms = heard(k) * weights * record.step / np.pi
        wave, turn = np.exp(-1j * lifted * record.t[0]), np.exp(-1j * lifted * record.step)
        echoes = record.h.copy()
        for m in np.flatnonzero(record.t < until):
            excess = np.abs(wave) / limit
            echoes[m] = (terms @ (wave / (1 + excess**4))).real
            wave *= turn * (excess < limit)  # a wave that has faded out must not overflow
        return Record(record.t, echoes)
