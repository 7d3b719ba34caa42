"""The search for a smooth medium: splines, fitted to ever wider bands."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_lsq_spline

from radtrace.core.arrays import Real
from radtrace.fitting.frechet import SPLINE_DEGREE, SplineModel
from radtrace.fitting.gauss_newton import fit_spline
from radtrace.fitting.modes import Medium
from radtrace.fitting.results import SplineFit
from radtrace.fitting.samples import LOG_ODDS, ROUGH, WIDENING, Model, Samples, rms
from radtrace.inverse.spectrum import NOISE_FLOOR

SPLINE_CELLS = 16, 500  # the fewest and the most
CELLS_PER_RADIAN = 0.7  # a reflection at frequency k sees the wavelength pi / (k s) in q
#: The window of `localise`: its width over that of the medium, and its value far away.
WINDOW_WIDTH, WINDOW_FLOOR = 1.15, 1e-4


def fit_from(q: Medium, samples: Samples, top: float) -> SplineFit:
    """Fit a spline that resolves the frequency `top`, starting from the medium `q`."""
    r = np.linspace(samples.mode.a, samples.mode.b, 8 * SPLINE_CELLS[1])
    start = q(r)
    cells = CELLS_PER_RADIAN * top * np.sqrt(1 + max(start.max(), 0)) * samples.width
    model = SplineModel(r[0], r[-1], int(np.clip(cells, *SPLINE_CELLS)))
    c = make_lsq_spline(r, start, model.knots, SPLINE_DEGREE).c
    if (lowest := model.medium(c)(r).min()) < ROUGH - 1:  # the spline has overshot a deep well
        c *= (1 - ROUGH) / -lowest
    return fit_spline(model, c, samples)


def continuation(model: Model, c: Real, samples: Samples, end: float) -> SplineFit:
    """Fit ever wider bands, from the medium `c`: low frequencies see a misfit with few valleys."""
    # These rough fits may take the cells of the spline for uniform layers.
    cells = max(CELLS_PER_RADIAN * end * samples.width, SPLINE_CELLS[0])
    rough = samples.within(ROUGH).in_layers(int(cells))
    residual = rough.residual(model, c)
    for top, rows in [*samples.bands(end), (end, samples.k > 0)]:
        if top < end and rms(residual[rows]) < max(2 * samples.min_chi, ROUGH * rms(samples.echo)):
            continue  # these samples have nothing new to say
        stage = fit_from(model.medium(c), rough[rows], top)
        model, c, residual = stage.model, stage.c, rough.residual(stage.model, stage.c)
        if samples.explained(residual, 3 * ROUGH):
            return _finish(model.medium(c), samples, top, end)
    return replace(stage, samples=samples, residual=residual)


def _finish(q: Medium, samples: Samples, top: float, end: float) -> SplineFit:
    """Fit all the samples. Refine the spline, from `top` to `end`, while the evidence rises."""
    # From inside, the end of the signal has already shown how fine the medium is.
    top = end if samples.mode.inside else max(top, SPLINE_CELLS[0] / samples.width)
    best = fit_from(q, samples, top)
    while top < end and samples.share(best.residual) > NOISE_FLOOR:
        top = min(WIDENING * top, end)
        finer = fit_from(best.model.medium(best.c), samples, top)
        gain = finer.log_evidence - best.log_evidence
        if gain < -LOG_ODDS:
            break
        best = finer  # in a tie, the finer spline has the more honest error bars
        if gain < LOG_ODDS and best.explained:
            break
    return best


def localise(first: SplineFit) -> SplineFit:
    """Fit again under a Gaussian window about the `first` medium, if that raises the evidence.

    Noise at low frequencies gives long, smooth errors, which empty stretches pin down.
    """
    model = first.model
    r = (model.knots[: model.size] + model.knots[-model.size :]) / 2  # of each coefficient
    basis = model.basis(np.clip(r, model.a, model.b))
    clear = np.maximum(np.abs(basis @ first.c) - 3 * np.linalg.norm(basis @ first.root, axis=1), 0)
    if np.count_nonzero(clear) < 2 or first.exact:
        return first
    mean = np.average(r, weights=clear)
    width = WINDOW_WIDTH * np.sqrt(np.average((r - mean) ** 2, weights=clear))
    window = WINDOW_FLOOR + np.exp(-(((r - mean) / width) ** 2) / 2)
    second = fit_spline(model, first.c, first.samples, window)
    # A prior fitted to the data overstates the evidence, and the choice of prior is uncertain too.
    if second.log_evidence < first.log_evidence + LOG_ODDS:
        return first
    return replace(second, root=np.c_[second.root, (second.c - first.c) / 2])
