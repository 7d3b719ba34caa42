"""Other readings of scattering coefficients: the slips that users of Mie codes make.

The samples are fitted under each reading, and the most probable one is named.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from radtrace.core.arrays import Complex
from radtrace.core.errors import InputError
from radtrace.data.scattering import ScatteringData
from radtrace.fitting import search
from radtrace.fitting.frechet import SplineModel
from radtrace.fitting.gauss_newton import fit_layers, fit_spline
from radtrace.fitting.results import Fit
from radtrace.fitting.samples import LOG_ODDS, NEGLIGIBLE, Samples, rms, scattering_samples
from radtrace.fitting.scan import LOW_BAND, SCAN_RADIANS, low_band, scan
from radtrace.inverse.causes import off_circle
from radtrace.inverse.judge import CLEARLY, CONVENTION

FEW_FREQUENCIES = 40  # with fewer, other layers may fit under a wrong reading too
SIGN = "the sign of t seems reversed: t is minus Mie's b_n"
GEOMETRY = 'the geometry seems to be a {0}: give geometry="{0}", or --geometry {0}'
ORDERS = "each order seems too low by 1: Mie's series starts at order 1"
ELECTRIC = "these seem to be Mie's a_n, which solve another equation: use t = -b_n"


class Trial(NamedTuple):
    """A fit with some `slips` undone: its residual, its number of jumps, and any one layer."""

    slips: list[str]
    residual: Complex
    jumps: int
    layer: str = ""
    unusual: bool = False

    def log_odds(self, samples: Samples) -> float:
        """Weigh its likelihood against its slips and its number of parameters."""
        # Occam's factor: a jump has two parameters, each known to noise / signal of its range.
        power = np.linalg.norm(samples.echo) ** 2 * samples.precision(self.residual) / 2
        prior = self.jumps * np.log1p(power) + LOG_ODDS * (len(self.slips) + 2 * self.unusual)
        return float(samples.log_likelihood(self.residual) - prior)


def _readings(samples: Samples) -> Iterator[tuple[list[str], Samples]]:
    """Yield each combination of slips, with the samples as they would be without them."""
    other = "sphere" if samples.mode.geometry == "cylinder" else "cylinder"
    for shift, swap, conjugate in product((0, 1), repeat=3):
        slips = conjugate * [CONVENTION] + swap * [GEOMETRY.format(other)] + shift * [ORDERS]
        mode = replace(samples.mode, geometry=other) if swap else samples.mode
        values = samples.values.conj() if conjugate else samples.values
        yield slips, replace(samples, mode=mode, order=samples.order + shift, values=values)


def _trials(low: Samples, jumps: int | None, given: list[Trial]) -> list[Trial]:
    """Add one layer under every reading and then, until one fits, `jumps` under each slip."""
    trials = list(given)
    for (slips, samples), electric in product(_readings(low), (False, True)):
        (radius, q), residual = scan(samples, electric)
        layer = f" (one layer of radius {radius:.3g} and index {np.sqrt(1 + q):.3g} then fits)"
        # An index below 1 is rare, and so is a cylinder whose series starts at order 1.
        first = np.unique(samples.order)[:2].tolist()
        unusual = q < 0 or samples.mode.geometry == "cylinder" and first == [1, 2]
        trials.append(Trial(slips + electric * [ELECTRIC], residual, 1, layer, bool(unusual)))
    # Where the search often fails on sound data, to fail says nothing against a reading.
    # And a spline can fit any reading of fewer samples than one to a half wave.
    dense = low.k.size > 2 / np.pi * low.k.max() * low.width
    telling = low.k.min() * low.width < LOW_BAND if jumps else dense and not low.blind
    for slips, samples in _readings(low):
        if jumps == 1 or not telling or any(low.explained(trial.residual) for trial in trials):
            break
        if len(slips) < 2 and low.k.size > 2 * (jumps or 0):
            trials.append(Trial(slips, search.from_outside(samples, jumps).residual, jumps or 1))
    return trials


def _mirrored(found: Fit[Any]) -> list[str]:
    """Test the slip that can pass for noise: to first order, conjugating t only negates q."""
    samples = replace(found.samples, values=found.samples.values.conj())
    smooth = isinstance(found.model, SplineModel)
    c = -found.c if smooth else found.c * np.repeat([1, -1], found.c.size // 2)
    if found.exact or 2 * rms(samples.residual(found.model, c)) > rms(samples.echo):
        return []
    other = fit_spline(found.model, c, samples) if smooth else fit_layers(c, samples, NEGLIGIBLE)
    likelier = other.log_evidence > found.log_evidence + 2 * LOG_ODDS
    return [CONVENTION] if likelier and other.explained else []


def likeliest_slip(found: Fit[Any], data: ScatteringData, jumps: int | None) -> list[str]:
    """Name the slips that `found` may suffer from. Refuse a plainly opposite time convention."""
    low, b = low_band(found.samples), found.model.b
    # The circle shows the sign by itself, and bounds the misfit under every other reading.
    right, wrong = (rms(off_circle(t) / low.sigma) for t in (low.values, -low.values))
    sign = [SIGN] if wrong * np.exp(LOG_ODDS / low.k.size) < right else []
    lossy = not sign and right > max(1, found.chi / CLEARLY)
    if lossy or 2 * low.k.min() * b > SCAN_RADIANS:
        return sign
    few = jumps and np.unique(found.samples.k).size < FEW_FREQUENCIES
    if found.explained and not sign and not few:
        return _mirrored(found)

    given = []
    if sign:
        low = low_band(scattering_samples(data.replace(t=-data.t), b))
    elif jumps != 1:
        given = [Trial([], low.residual(found.model, found.c), jumps or 1)]
    low = low.within(NEGLIGIBLE)
    trials = _trials(low, jumps, given)
    best = max(trials, key=lambda trial: trial.log_odds(low))
    far_better = CLEARLY * rms(best.residual) < min(rms(x.residual) for x in trials if not x.slips)
    if far_better and sign + best.slips == [CONVENTION]:
        raise InputError(CONVENTION)
    if not (sign + best.slips and (low.explained(best.residual) or far_better)):
        return sign or _mirrored(found)
    hedge = "" if sign or not found.explained else "another reading is likelier, though both fit: "
    return [hedge + "; ".join(sign + best.slips) + best.layer]
