"""Scattering coefficients, marched inwards, and how near the centre that can be trusted.

The march has no far end at which to check its arrival, so causality serves: whatever the record
shows before the pulse is an error, and the errors after it are about as large.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid

from radtrace.core.arrays import Real
from radtrace.core.errors import DivergenceError, InputError
from radtrace.data.scattering import ScatteringData
from radtrace.inverse import causes, convention, judge, lifting, taylor
from radtrace.inverse.judge import LEVEL, peak
from radtrace.inverse.problem import Problem
from radtrace.inverse.reconstruction import Reconstruction, radii
from radtrace.inverse.scattered import MARCH_ERROR, REFINE, InwardReflection

SHALLOW = 0.4  # a result that ends this far out earns a warning


def _padded(series: taylor.Series, start: float, r: Real) -> Real:
    """Return q, which keeps its value of 0 beyond the `start` of the march."""
    return series(np.minimum(r, start))


@dataclass(frozen=True)
class _Descent:
    """The part of a march that can be trusted, from its smallest radius to the port."""

    medium: Reconstruction
    left: float  # the travel time from its smallest radius to the centre
    scale: float  # the size of the medium, against which its errors are judged
    failure: DivergenceError | None  # if that ended the march before the band or the order did


def _descend(reflection: InwardReflection) -> _Descent:
    """March inwards, and keep the part that the band and the order support."""
    problem, error, near = reflection.problem, reflection.error, reflection.nearest
    port, record, time = reflection.port, reflection.echoes.record, reflection.time
    # Errors at low frequency grow like 1 / psi^2, which was measured on orders from 0 to 16.
    power = 2 * port.nu
    swamped = port.radius * (error / 3e3) ** (1 / power) if power else 0.0
    band = port, record, reflection.known, reflection.top
    march = lifting.lifted_march(*band, time, error, max(near / 10, swamped), 0.0, problem.step)
    failure = None
    try:
        march.advance(0.0, problem.progress, time - near)
    except DivergenceError as divergence:
        if march.r == port.radius:
            raise
        failure = divergence

    series = march.series
    r = radii(march.r, port.radius, reflection.top)[::-1]
    q = series(r)
    left = time + cumulative_trapezoid(np.sqrt(1 + q), r, initial=0)
    growth = 1 + (port.radius / r) ** power / 3
    # A march that runs away must not excuse its errors by its own huge q.
    reliable = (left > near) & ((error * growth < LEVEL) | (growth < 5))
    mean = (1 + reflection.delay / problem.b) ** 2 - 1  # of the whole medium, its centre included
    echo = lifting.weak_medium(record.h[record.t < 3 * time], record.step, 1 / time)
    scale = min(peak(np.append(q[reliable], mean)), peak(2 * echo))
    supported = (left > near) & ((error * growth < LEVEL * scale) | (growth < 5))
    count = max(int(np.append(supported, False).argmin()), 2)
    kept = np.union1d(r[:count], problem.b + reflection.blur)
    whole = partial(_padded, series, port.radius)
    medium = Reconstruction(kept, whole(kept), "taylor", len(series.steps), whole, problem.data)
    return _Descent(medium, float(left[count - 1]), scale, failure if count == r.size else None)


def _ringing(medium: Reconstruction, top: float) -> float:
    """Return how strongly the medium reflects the frequencies at which the filter sets in."""
    r, index = medium.r, np.sqrt(1 + medium.q)
    time = cumulative_trapezoid(index, r, initial=0)
    # Integrated by parts, so that a slope at the inner end does not count as an edge.
    bends = np.diff(np.diff(np.log(index)) / np.diff(time))
    k = top * np.array([0.58, 0.63, 0.68])
    return float(np.max(np.abs(np.exp(2j * np.outer(k, time[1:-1])) @ bends) / (4 * k)))


def _limits(reflection: InwardReflection, descent: _Descent) -> list[str]:
    """Judge a medium that came from a causal record: its fine detail, and both its ends."""
    b, medium, scale = reflection.problem.b, descent.medium, descent.scale
    found, inner = [], float(medium.r[0])
    rings = _ringing(medium, reflection.top) > LEVEL / 2 * scale + 2 * reflection.error
    if rings:
        trimmed = reflection.count < reflection.spectrum.k.size
        found.append(reflection.too_coarse() if trimmed else causes.too_narrow(reflection.top))
    beyond = medium.r >= b + rings * reflection.blur / 2  # a jump at b itself is blurred past it
    spill = (0.1 if rings else LEVEL / 3) * scale + 4 * max(reflection.noise, MARCH_ERROR)
    if np.abs(medium.q[beyond]).max() > spill + 4 * min(reflection.error, causes.CLEAN * scale):
        found.append(f"q is not 0 at b = {b:g}: the medium goes on past b, so try a larger b")
    if descent.left > 2 * reflection.nearest:
        lost = f"errors grow on the way in, so q is lost inside r = {inner:.3g}: {REFINE}"
        found.append(reflection.too_high(inner) if reflection.problem.order else lost)
    # The travel time that is left shows the mean of q in the centre.
    elif not found and abs((descent.left / inner) ** 2 - 1 - medium.q[0]) > scale + causes.CLEAN:
        found.append(
            f"much of the medium lies inside r = {inner:.3g}, unless the order or the geometry is "
            f"wrong: {reflection.too_shallow()}"
        )
    if scale < 2 * MARCH_ERROR / LEVEL and reflection.spectrum.w.any():
        found.append(
            f"the medium is too weak beside the march's errors of {MARCH_ERROR:g}: {REFINE}"
        )
    return found or ([reflection.too_shallow()] if inner > SHALLOW * b else [])


def invert(problem: Problem[ScatteringData]) -> Reconstruction:
    """Return the medium inside b with its doubts, or say why there is none."""
    reflection, b = InwardReflection.of(problem), problem.b
    descent = _descend(reflection)
    if problem.progress:
        problem.progress(1.0)
    echoes, inner = reflection.echoes, float(descent.medium.r[0])
    case = causes.Case(problem, reflection.spectrum, reflection.time, descent.scale)
    allowed, floor = LEVEL / 2 * descent.scale, 3 * max(reflection.noise, MARCH_ERROR)
    explained = echoes.acausal < max(allowed, floor)
    widest = np.diff(reflection.spectrum.k[: reflection.count]).max() * reflection.time

    rival, odds = reflection.rival()
    sound = rival.acausal < 2 * allowed + floor
    readings = {judge.CONVENTION: lambda: max(rival.acausal, floor / 3)}
    # Aliasing, or a gap at k = 0, may be kinder to the conjugate than to the data.
    excused = case.low() or (widest > 0.5 and explained)
    if sound and not excused and judge.better_reading(echoes.acausal, readings):
        otherwise = f"; if they do not, {reflection.too_coarse()}" if widest > 0.5 else ""
        raise InputError(judge.CONVENTION + otherwise)

    def likeliest() -> list[str]:
        found = [reflection.too_high(inner)] if problem.order > 1 else []
        found += ([reflection.too_coarse()] if widest > 0.5 else []) + case.low()
        return found if widest > 1 or case.low() else [*found, case.deeper()]

    lossy = causes.loss(case.spectrum.k, case.spectrum.w, case.spectrum.sigma)
    limits = case.repeats() + lossy + case.noisy(1.5 * reflection.noise)
    if 2.5 * echoes.gaps > allowed or (case.low() and echoes.acausal > allowed / 5 + floor):
        limits += case.low() or [reflection.too_coarse()]
    if explained:
        limits += _limits(reflection, descent)
    threshold = convention.BUMP_ODDS if reflection.delay >= 0 else convention.WELL_ODDS
    if sound and explained and odds > threshold:
        limits.append(convention.UNSETTLED)
    doubts = judge.verdict(explained, likeliest, limits, case.deeper())

    if descent.failure:
        raise DivergenceError(descent.failure.radius, "; ".join(doubts or [REFINE]))
    if inner >= b:
        raise InputError("; ".join(doubts))
    r = radii(inner, b, reflection.top)
    return replace(descent.medium, r=r, q=descent.medium(r), doubts=doubts)
