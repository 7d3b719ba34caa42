"""From samples to the best fit: starts that need no guess, tried until one explains the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Progress
from radtrace.core.errors import InputError
from radtrace.fitting.jumps import fit_jumps, widen
from radtrace.fitting.layers import LayerModel
from radtrace.fitting.modes import Medium
from radtrace.fitting.results import Fit, LayerFit, SplineFit
from radtrace.fitting.samples import Samples
from radtrace.fitting.scan import low_band, scan
from radtrace.fitting.smooth import SPLINE_CELLS, continuation, fit_from

MAX_JUMPS = 30


def check_band(end: float, width: float) -> None:
    """Refuse signal at a frequency `end` that the finest spline could not follow."""
    if end * width > (limit := 4 * SPLINE_CELLS[1]):
        raise InputError(
            f"these data have signal past k (b - a) = {limit}, the limit of refine: "
            "use invert, or leave out the highest frequencies"
        )


def splines(samples: Samples, end: float, start: Medium | None = None) -> Iterator[SplineFit]:
    """Yield smooth fits to samples whose signal ends at the frequency `end`."""
    check_band(end, samples.width)
    if start is not None:
        yield fit_from(start, samples, end)
    layer = LayerModel(samples.mode.a, samples.mode.b)
    yield continuation(layer, np.zeros(2), samples, end)
    if not samples.mode.inside:
        yield continuation(layer, scan(low_band(samples))[0], samples, end)


def layers(samples: Samples, jumps: int) -> Iterator[LayerFit]:
    """Yield fits with so many `jumps`."""
    jumps = validation.whole("jumps", jumps, 1, MAX_JUMPS)
    if samples.k.size <= 2 * jumps:
        raise InputError(
            f"jumps={jumps} has {2 * jumps} unknowns, and needs more samples than that, "
            f"not {samples.k.size}"
        )
    samples = samples.in_layers(jumps)
    start = widen(samples, jumps) if samples.mode.inside else scan(low_band(samples))[0]
    yield fit_jumps(samples, jumps, start)
    yield fit_jumps(samples, jumps, widen(samples, jumps + 2))


def best(attempts: Iterator[Fit[Any]], progress: Progress | None = None) -> Fit[Any]:
    """Return the first of two `attempts` that explains its samples, or else the closer."""
    fits = []
    for attempt in attempts:
        fits.append(attempt)
        if progress:
            progress(len(fits) / 2)
        if attempt.explained:
            break
    return min(fits, key=lambda attempt: attempt.chi)


def from_outside(samples: Samples, jumps: int | None, progress: Progress | None = None) -> Fit[Any]:
    """Fit scattering coefficients, whose signal never ends: every wave is delayed."""
    attempts = splines(samples, samples.k.max()) if jumps is None else layers(samples, jumps)
    return best(attempts, progress)
