"""Checks on the input: a sweep, as arrays or as a scikit-rf network, and a datasheet's loss."""

from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from radtrace.core import validation
from radtrace.core.arrays import Complex, Progress, Real
from radtrace.core.errors import InputError
from radtrace.io.analyser import LOWEST_BAND, OHMS
from radtrace.lines.reading import LEVEL_ERROR
from radtrace.lines.section_fit import Datasheet
from radtrace.lines.sweep import LEAST_NOISE, Sweep

if TYPE_CHECKING:
    from skrf import Network

FEWEST = 16  # frequencies
LOPSIDED = 8.0  # by causality, Im S11 varies about as much as Re S11, not this many times less


def _first_port(network: "Network", reference: float) -> tuple[Real, Complex, float]:
    """Return the frequencies, the reflection and the real reference impedance of port 1."""
    port = network.subnetwork([0])
    if reference == OHMS and np.all(port.z0 == port.z0[0, 0].real):
        reference = float(port.z0[0, 0].real)
    elif np.any(port.z0 != reference):
        port.renormalize(reference)
    return port.f, port.s[:, 0, 0], reference


def samples(
    frequency: "ArrayLike | Network", s11: ArrayLike | None, reference: float, progress: Progress
) -> tuple[Sweep, float, list[str]]:
    """Return the sweep, its reference, and the doubts that the samples raise by themselves."""
    reference = validation.positive("reference", reference)
    if hasattr(frequency, "z0") != (s11 is None):
        raise InputError("give either frequency and s11, or a scikit-rf Network alone")
    if s11 is None:
        frequency, s11, reference = _first_port(cast("Network", frequency), reference)
    f = validation.real_array("frequency", cast(ArrayLike, frequency))
    s = validation.complex_array("s11", s11)
    if f.ndim != 1 or f.shape != s.shape:
        raise InputError(f"frequency and s11 differ in length: {f.shape}, {s.shape}")
    validation.frequency_count(f.size)
    if f.min() < 0:
        raise InputError("frequencies cannot be negative")
    # No analyser measures at 0: such a row is some program's guess.
    repeats = s[f > 0]
    f, which, count = np.unique(f[f > 0], return_inverse=True, return_counts=True)
    s = np.zeros(f.size, dtype=complex)
    np.add.at(s, which, repeats / count[which])
    if f.size < FEWEST:
        raise InputError(f"at least {FEWEST} distinct frequencies are needed, not {f.size}")
    if np.abs(s).max() > 2:  # no error of calibration goes so far
        raise InputError(
            f"the data are not passive: |S11| reaches {np.abs(s).max():.3g}; give it as a complex "
            "ratio, not in decibels or ohms"
        )
    turned = s * np.exp(-0.5j * np.angle(s @ s))  # so that a constant phase becomes none
    if turned.real.std() > max(LOPSIDED * np.sqrt(np.mean(turned.imag**2)), LEAST_NOISE):
        raise InputError(
            "S11 has little or no phase, and a magnitude cannot place an echo: measure both, "
            "and check that radians were not taken for degrees"
        )
    doubts = []
    if np.sum(np.abs(repeats - s[which]) ** 2) > LEVEL_ERROR**2 * np.sum(count - 1):
        doubts.append("repeated frequencies disagree, and were averaged: give one line at a time")
    if f[-1] < LOWEST_BAND:
        doubts.append(f"the highest frequency is {f[-1]:g} Hz: give them in Hz, not in MHz or GHz")
    if np.abs(s).max() > 1 + LEVEL_ERROR:
        doubts.append("the data are not passive (|S11| > 1): check the calibration")
    if np.abs(s.imag).max() < LEAST_NOISE < np.abs(s).max():
        doubts.append("S11 has no phase: if it is only a magnitude, the profile means nothing")
    sweep = Sweep(f[-1], f / f[-1], s.conj(), progress)
    return sweep, validation.positive("reference", reference), doubts


def datasheet(loss: ArrayLike | None, velocity_factor: float | None) -> Datasheet | None:
    """Return the frequency of a `loss` in Hz, and its nepers for each second, unless it is 0."""
    values = validation.real_array("loss", 0 if loss is None else loss).ravel()
    if values.size in (1, 2) and values[0] == 0:
        return None
    if values.size != 2 or values[0] < 0 or values[1] < LOWEST_BAND:
        raise InputError("loss must be 0, or dB for 100 m and a frequency in Hz, as in 14.5, 100e6")
    if velocity_factor is None:
        raise InputError("a loss for 100 m needs the velocity factor (--velocity-factor)")
    return values[1], values[0] * np.log(10) / 20 / 100 * velocity_factor * speed_of_light
