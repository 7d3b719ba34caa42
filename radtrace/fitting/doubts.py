"""The causes of doubt that belong to a fit, one test for each, and the judge's verdict on it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from radtrace.data.scattering import ScatteringData
from radtrace.fitting.frechet import SPLINE_DEGREE, SplineModel
from radtrace.fitting.jumps import alias, best_pair
from radtrace.fitting.priors import cosines
from radtrace.fitting.results import Fit, LayerFit, SplineFit
from radtrace.fitting.samples import NEGLIGIBLE, ROUGH, Samples, rms
from radtrace.fitting.scan import SCAN_RADIANS
from radtrace.inverse import causes
from radtrace.inverse.causes import CLEAN, OUTLIER, SIGNIFICANT, off_circle
from radtrace.inverse.judge import CLEARLY, LEVEL, peak, verdict
from radtrace.inverse.problem import Data
from radtrace.inverse.reconstruction import Reconstruction, travel_time
from radtrace.inverse.spectrum import FEWEST_SAMPLES

#: A fit takes most of a small loss, or error of gain, for a part of the medium. The error in q,
#: over its peak, was measured at 3 to 8 times the largest residual over the signal.
ABSORBED = 10.0


def loss(samples: Samples, data: ScatteringData) -> list[str]:
    """Test for loss. Unless the noise is given, none is believed that is much of the signal."""
    given = data.noise is not None and np.any(data.noise)
    sigma = np.minimum(samples.sigma, np.inf if given else samples.signal / (CLEARLY * OUTLIER))
    found = causes.loss(samples.k, samples.values, sigma, CLEAN / ABSORBED)
    return [f"{message}, which the error bars take for noise" for message in found]


def bias(found: Fit[Any]) -> tuple[float, list[str]]:
    """Test for what noise lacks: large outliers, and correlation between neighbours.

    Return the error in q, over its peak, that their cause may have left as well.
    """
    samples, residual = found.samples, found.residual
    size = np.abs(residual * samples.sigma) / samples.signal
    # Regress each residual on the one before, and take the standard error from what is left.
    before, power = residual[:-1].conj(), np.sum(np.abs(residual) ** 2)
    slope = (residual[1:] @ before).real / (power or 1)
    spread = np.linalg.norm(((residual[1:] - slope * residual[:-1]) * before).real)
    correlated = slope * power > SIGNIFICANT * spread and residual.size >= FEWEST_SAMPLES
    outliers = (np.abs(residual) > SIGNIFICANT) & (size > CLEAN)
    share = ABSORBED * float(size[outliers | correlated & (np.abs(residual) > 1)].max(initial=0))
    if CLEARLY * share < LEVEL:
        return share, []
    worst = np.abs(residual).argmax()
    order = f" in order {samples.order[worst]}" if np.ptp(samples.order) else ""
    return share, [
        f"the fit misses the data by more than their noise, most clearly at k = "
        f"{samples.k[worst]:.4g}{order}, so q may be biased: look for a faulty sample there, "
        "for loss, or for an error of calibration; give the noise if it varies"
    ]


def gain(found: SplineFit) -> tuple[float, list[str]]:
    """Test for a gain in phi, or in w, that is under the noise. Return the error in q as well.

    No residual shows such a gain, but a fit that is allowed one finds it.
    """
    samples = found.samples
    fitted = samples.values - found.residual * samples.sigma  # free of the noise that is tested
    patterns = {"phi": fitted, "the echo": fitted - samples.empty}
    tests = {name: found.with_gains(np.c_[x / samples.sigma]) for name, x in patterns.items()}
    name, (fall, move) = max(tests.items(), key=lambda test: test[1][0])
    error = found.model.height(move) if fall > SIGNIFICANT**2 else 0.0
    if CLEARLY * error <= LEVEL * found.model.height(found.c):
        return error, []
    return error, [
        f"the data fit clearly better with a small gain in {name}, which would move q by "
        f"{error:.1g}: look for an error of calibration or loss, or check q_a"
    ]


def unresolved(found: SplineFit, result: Reconstruction) -> tuple[float, list[str]]:
    """Test for detail that is nearly too fine for the band. Return its size as well.

    About as much again is likely to be finer still, and lost.
    """
    model, basis, k = found.model, cosines(found.model.size, centred=True), found.samples.k
    # Cosine m makes m half waves, and the data see 2 k T / pi of them. Take the last quarter.
    seen = 2 / np.pi * k.max() * travel_time(result.r, result.q)
    fine = slice(int(np.ceil(0.75 * seen * model.size / model.cells)), -(SPLINE_DEGREE // 2))
    error = model.height(basis[:, fine] @ np.linalg.solve(basis, found.c)[fine])
    # Fewer samples than that are aliased, and far media fit them nearly down to the noise.
    enough = k.size >= FEWEST_SAMPLES and (k.size > seen or found.explained)
    if enough and 2 * error < LEVEL * peak(result.q):
        return error, []
    return error, [
        f"the data are too few, or their bandlimit {k.max():.4g} too small, to resolve "
        "this medium: add frequencies or orders, or give jumps=n if it has sharp layers"
    ]


def _edges(found: LayerFit) -> list[str]:
    """Test whether each jump is needed, lies within b, and is the only one that fits."""
    (edges, drops), mode = found.c.reshape(2, -1), found.samples.mode
    edge_errors, drop_errors = SIGNIFICANT * np.linalg.norm(found.root, axis=1).reshape(2, -1)
    # Two edges that cannot be told apart share one jump.
    shared = np.sum(np.abs(edges - edges[:, None]) <= edge_errors, axis=1) > 1
    if np.any(idle := shared | (np.abs(drops) <= drop_errors + NEGLIGIBLE * peak(drops))):
        where = max(edges[idle][0], mode.a)
        return [f"the data show no separate jump at r = {where:.4g}: try fewer jumps"]
    if np.any(edges - edge_errors > mode.b * (1 + NEGLIGIBLE)):
        return [f"the medium goes on past b, to r = {edges.max():.4g}: use a larger b"]
    if (other := alias(found)) is None:
        return []
    return [
        f"jumps at r = {', '.join(f'{r:.4g}' for r in other)} fit as well, since the frequencies "
        "are too far apart: add samples between them, or use a smaller b"
    ]


def _unexplained(found: Fit[Any]) -> str:
    """Name the causes that remain when no test has found one."""
    samples = found.samples
    if isinstance(found.model, SplineModel):
        return (
            f"no smooth medium within b = {samples.mode.b:g} was found that explains the data: it "
            "may go on past b, so try a larger b, or jumps=n if it has sharp layers; if not, check "
            "order and geometry, look for loss or an error of calibration, or add lower "
            "frequencies, which guide the search"
        )
    count = "1 jump does" if found.c.size == 2 else f"{found.c.size // 2} jumps do"
    reach = f" (without them it is sure only of one layer, with k m R below {SCAN_RADIANS:g})"
    reach = reach if samples.blind else ""
    return (
        f"{count} not explain the data (the misfit is {found.chi * samples.noise:.2g}): try "
        "more jumps or a smooth fit, check b, order and geometry, look for loss or an error "
        "of calibration, or add lower frequencies, which guide the search" + reach
    )


def judged(
    found: Fit[Any], data: Data, limits: Sequence[str] = (), low: Sequence[str] = ()
) -> Reconstruction:
    """Return the result of a fit with its doubts, and with error bars that allow for its faults.

    The `limits` of the samples always count, and a lack of `low` frequencies if the fit is poor.
    """
    result, samples, residual = found.tabulate(), found.samples, found.residual
    assert result.std is not None
    std, scale, own = result.std, peak(result.q), list[str]()
    share, biased = bias(found)
    if isinstance(found.model, SplineModel):
        explained, error = samples.explained(residual, CLEAN), 0.0
        if not samples.mode.inside:
            error, own = unresolved(found, result)
        elif explained and not share and not found.exact:
            error, own = gain(found)
        result = replace(result, std=np.hypot(std, error + share * scale))
    else:
        # The best pair of further jumps is one of very many, so it must stand out the more.
        explained = found.exact or found.explained and best_pair(found)[1] < 3 * SIGNIFICANT**2
        own, q_a = _edges(found) if explained else [], samples.known.get(samples.mode.a)
        if explained and q_a and abs(result.q[0] - q_a) > SIGNIFICANT * std[0] + LEVEL * scale:
            own.append(f"the first layer has q = {result.q[0]:.3g}, not q_a = {q_a:g}")

    # Neither one faulty sample nor loss is a reason to look for another medium.
    rest = np.delete(residual, np.abs(residual).argmax())
    alone = bool(biased) and (2 * rms(rest) ** 2 < found.chi**2 or samples.explained(rest))
    lossy = loss(samples, data) if isinstance(data, ScatteringData) else []
    off = rms(off_circle(samples.values) / samples.sigma) if lossy else 0.0
    explained = explained or alone and samples.share(rest) < ROUGH or found.chi < CLEARLY * off
    if (explained or alone) and not (lossy or limits):
        own = biased + own
    vague = [f"the error bars reach {std.max():.2g}: see std"] if std.max() > LEVEL * scale else []
    # Missing low frequencies may also be why the error bars are large.
    doubts = verdict(explained and not (vague and low), lambda: low, limits, _unexplained(found))
    return replace(result, data=data, doubts=(*lossy, *doubts, *own, *vague))
