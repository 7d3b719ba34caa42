"""The search for a layered medium, with no guess of where its jumps are.

The misfit has a valley for every half wavelength by which an edge can be out. So the band is
widened by stages, from an empty medium. Whenever the layers fall short, two more steps are put
where the linearised data want them most, and then the least useful steps are taken out again.
"""

from collections.abc import Iterator

import numpy as np

from radtrace.core.arrays import Real
from radtrace.fitting.gauss_newton import STALLED, fit_layers, linear_range
from radtrace.fitting.results import LayerFit
from radtrace.fitting.samples import LOG_ODDS, NEGLIGIBLE, ROUGH, SEARCHED, Samples, rms


def _joined(c: Real, edges: Real) -> Real:
    """Return `c` with steps of no height at the `edges`."""
    return np.asarray(np.c_[c.reshape(2, -1), [edges, 0 * edges]].ravel())


def best_pair(found: LayerFit) -> tuple[Real, float]:
    """Return the two radii where new steps would help most, and by how much they lower chi^2."""
    model, samples, n = found.model, found.samples, found.c.size // 2
    s = np.sqrt(1 + np.abs(found.c[n:]).max())
    count = min(int(2 * s * samples.width / linear_range(samples, 1)[0]) + 16, 2 * SEARCHED)
    sites = model.a + samples.width * np.arange(1, count + 1) / count
    normal, gradient = samples.normal_equations(model, _joined(found.c, sites), found.residual)
    # A move of four linear ranges costs as much as the whole misfit, as in Levenberg's method.
    precision = samples.precision(found.residual)
    misfit = 2 * found.residual.size / precision
    normal += np.diag(misfit / (4 * linear_range(samples, n + count)) ** 2)
    # The present steps may adjust to the new ones, which leaves a Schur complement.
    old, new = np.r_[:n, n + count : 2 * n + count], 2 * n + count + np.arange(count)
    adjust = np.linalg.solve(normal[np.ix_(old, old)], normal[np.ix_(old, new)])
    gram = normal[np.ix_(new, new)] - normal[np.ix_(new, old)] @ adjust
    g = gradient[new] - gradient[old] @ adjust
    d = np.maximum(gram.diagonal(), np.finfo(float).eps * normal.diagonal()[new])
    # Each pair is a least-squares problem in two unknowns, which Cramer's rule solves.
    i, j = np.triu_indices(count, 1)
    gain = g[i] ** 2 * d[j] + g[j] ** 2 * d[i] - 2 * g[i] * g[j] * gram[i, j]
    gain /= np.maximum(d[i] * d[j] - gram[i, j] ** 2, 1e-12 * d[i] * d[j])  # despite rounding
    best = gain.argmax()
    return sites[[i[best], j[best]]], float(precision * gain[best])


def _removals(c: Real) -> Iterator[Real]:
    """Yield `c` with one step less: its two layers take either level, or share the jump."""
    steps = c.reshape(2, -1)[:, np.argsort(c[: c.size // 2])]
    for j in range(steps.shape[1]):
        rest = np.delete(steps, j, axis=1)
        yield rest.ravel()
        if j < rest.shape[1]:
            (e1, e2), (h1, h2) = steps[:, j : j + 2]
            merged = rest.copy()
            merged[:, j] = (abs(h1) * e1 + abs(h2) * e2) / (abs(h1) + abs(h2) or 1), h1 + h2
            yield merged.ravel()


def _prune(found: LayerFit, jumps: int) -> LayerFit:
    """Take out steps one by one, the least missed first, until `jumps` are left."""
    model, samples = found.model, found.samples
    while found.c.size > 2 * jumps:
        c = min(_removals(found.c), key=lambda c: rms(samples.residual(model, c)))
        found = fit_layers(c, samples)
    return found


def _grow(found: LayerFit, sites: Real, jumps: int) -> LayerFit:
    """Put in steps at the `sites`, and keep the best `jumps` of all."""
    return _prune(fit_layers(_joined(found.c, sites), found.samples), jumps)


def _improve(found: LayerFit, jumps: int) -> LayerFit:
    """Add and exchange steps while that helps, and more than the noise is left."""
    while found.chi > found.samples.min_chi:
        sites, gain = best_pair(found)
        if gain * (found.chi / found.samples.min_chi) ** 2 < 4 * LOG_ODDS:  # for four parameters
            break
        trial = _grow(found, sites, jumps)
        if trial.chi > (1 - STALLED) * found.chi:
            return min(found, trial, key=lambda candidate: candidate.chi)
        found = trial
    return found


def alias(found: LayerFit) -> Real | None:
    """Return other edges within b that fit as well, if the frequencies are too far apart to tell.

    A layer that is thicker by pi / (s spacing) turns each echo through a whole number of circles.
    """
    model, samples = found.model, found.samples.within(NEGLIGIBLE)
    edges, drops = found.c.reshape(2, -1)[:, np.argsort(found.c[: found.c.size // 2])]
    spacing = np.median(np.diff(np.unique(samples.k), prepend=0))
    periods = np.pi / (spacing * np.sqrt(1 + np.cumsum(drops[::-1])[::-1]))
    as_well = samples.log_likelihood(found.residual) - 2 * LOG_ODDS
    for shift in np.r_[np.diag(periods), -np.diag(periods)]:
        moved = edges + np.cumsum(shift)
        possible = np.all(np.diff(moved, prepend=model.a) > 0) and moved[-1] <= model.b
        c = np.r_[moved, drops]
        if possible and samples.log_likelihood(samples.residual(model, c)) > as_well:
            return np.asarray(moved)
    return None


def widen(samples: Samples, jumps: int) -> Real:
    """Return at most `jumps` steps, by continuation in frequency from an empty medium."""
    c = np.array([samples.mode.a + samples.width / 2, 0.0])
    for _, rows in samples.bands(samples.reach.max()):
        c = _improve(fit_layers(c, samples[rows].thinned().within(ROUGH)), jumps).c
    return c


def fit_jumps(samples: Samples, jumps: int, c: Real) -> LayerFit:
    """Fit exactly `jumps` steps to all the samples, starting from however many are in `c`."""
    found = _prune(fit_layers(c, samples.thinned().within(NEGLIGIBLE)), jumps)
    while found.c.size < 2 * jumps:
        found = _grow(found, best_pair(found)[0], jumps)
    found = _improve(found, jumps)
    return fit_layers(found.c, samples, STALLED / found.residual.size)
