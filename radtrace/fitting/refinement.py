"""A least-squares fit to the data, with error bars: of a smooth medium, or of a few layers."""

from dataclasses import replace

import numpy as np

from radtrace.core.arrays import Progress
from radtrace.core.errors import DivergenceError, InputError
from radtrace.data.field import FieldData
from radtrace.data.impedance import ImpedanceData
from radtrace.fitting import doubts, search
from radtrace.fitting.readings import fit_readings
from radtrace.fitting.samples import WIDENING, impedance_samples, scattering_samples
from radtrace.fitting.slips import likeliest_slip
from radtrace.fitting.smooth import localise
from radtrace.inverse import judge
from radtrace.inverse.causes import Case
from radtrace.inverse.outward import opposite_convention, recover
from radtrace.inverse.problem import Data, Problem, pose
from radtrace.inverse.reconstruction import Reconstruction, travel_time
from radtrace.inverse.spectrum import analyse, require_enough


def _from_inside(problem: Problem[ImpedanceData], jumps: int | None) -> Reconstruction:
    """Fit impedances. A spline starts from the trace formula's medium, if that is sound."""
    data, width, spectrum = problem.data, problem.width, analyse(problem.data, problem.q_a)
    require_enough(spectrum)
    samples = impedance_samples(data, spectrum, problem.b, problem.q_a)
    if jumps is not None:
        layers = search.best(search.layers(samples, jumps), problem.progress)
        if not layers.explained and opposite_convention(problem):
            raise InputError(judge.CONVENTION)
        return doubts.judged(layers, data)
    end = spectrum.band(width)[1]
    search.check_band(end, width)
    try:
        march = recover(replace(problem, progress=None), spectrum)
        start, left_over = march.result if march.left_over < 1 else None, march.left_over
    except DivergenceError:
        start, left_over = None, np.inf
    if opposite_convention(problem, left_over):
        raise InputError(judge.CONVENTION)
    used = samples[samples.k <= WIDENING * end]  # those just past the end show that it has ended
    best = localise(search.best(search.splines(used, end, start), problem.progress))
    result = best.tabulate()
    assert result.std is not None
    case = Case(problem, spectrum, travel_time(result.r, result.q), judge.peak(result.q))
    limits = case.limits(result.std.max() if best.explained else None)
    # Behind a high barrier, very different media fit alike, and the error bars can miss that.
    if limits or left_over > judge.LEVEL or not best.explained:
        limits += case.order()
    return doubts.judged(best, data, limits, case.low())


def refine(
    data: Data,
    *,
    b: float,
    q_a: float = 0.0,
    jumps: int | None = None,
    progress: Progress | None = None,
) -> Reconstruction:
    """Fit a smooth or a layered medium to the data by least squares, and give error bars.

    Parameters
    ----------
    data : ImpedanceData, ScatteringData or FieldData
        The measurement, on any grid. Its noise is estimated if it is not given. Scattering
        data may hold any orders, which are fitted together, and few frequencies.
        Readings from outside are fitted as they are, and so is the centre unless it is given.
    b : float
        A radius beyond which the medium is empty.
    q_a : float
        The known value of q at r = a, for impedance data. A layered fit finds it by itself.
    jumps : int, optional
        Fit uniform layers with this many jumps between a (or the centre) and `b`, of which
        the last leads to q = 0. Without it, the medium is smooth.
    progress : callable, optional
        Called after each attempt with the fraction of them that is done.

    Returns
    -------
    Reconstruction
        The medium on [a, b], or on [0, b] from scattering data, with its pointwise standard
        deviation in `std`. A layered fit has the radii of its jumps in `breaks` and their
        standard deviations in `breaks_std`; its `std` is that of each layer's level.

    Raises
    ------
    InputError
        If an argument cannot be used, or the data follow the opposite time convention.

    Warns
    -----
    RadtraceWarning
        If the result is doubtful; the message names the likely cause and the cure.

    Notes
    -----
    A smooth medium is a spline of degree 7, as fine as the data ask. No fit needs a first guess:
    it starts from the trace formula, or works up from the lowest frequencies. The error bars are
    linearised, and assume independent noise and a medium of the kind that is fitted. Those of a
    smooth fit are widened if its residuals show loss or an error of calibration.

    From a Mie code, give t = -b_n with orders from 1, the geometry, and the k of the host.

    Examples
    --------
    >>> from radtrace import profiles, scatter
    >>> data = scatter(profiles.layers([0, 0.7], [2.0]), b=1, k=[1, 2, 3, 4])
    >>> rod = refine(data, b=1, jumps=1)
    >>> print(rod.breaks.round(8), rod(0.5).round(8))
    [0.7] 2.0
    """
    if isinstance(data, FieldData) and data.a is None and not q_a:  # `pose` refuses a q_a
        result = fit_readings(data, b, jumps, progress)
    elif isinstance((problem := pose(data, b, q_a, progress=progress)).data, ImpedanceData):
        result = _from_inside(problem, jumps).about(problem.reduction)
    else:
        best = search.from_outside(scattering_samples(problem.data, problem.b), jumps, progress)
        result = doubts.judged(best, data, likeliest_slip(best, problem.data, jumps))
    judge.report(result.doubts)
    return result
