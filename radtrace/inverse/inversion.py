"""From data to medium: validate, march outwards or inwards, and report any doubts."""

from typing import Any

from radtrace.core.arrays import Progress
from radtrace.data.impedance import ImpedanceData
from radtrace.inverse import inward, judge, outward
from radtrace.inverse.problem import Data, Problem, pose
from radtrace.inverse.reconstruction import Reconstruction


def invert(
    data: Data,
    *,
    b: float,
    method: str = "taylor",
    step: float | None = None,
    step_levels: int = 0,
    q_a: float = 0.0,
    progress: Progress | None = None,
) -> Reconstruction:
    r"""Recover q by marching the trace formula: outwards from a, or inwards from b.

    Parameters
    ----------
    data : ImpedanceData, ScatteringData or FieldData
        An impedance is marched from r = a. Its weights are used as they are. Without weights, the
        frequencies may lie on any grid, and the band and taper follow from the noise. A forward
        solve then checks the result, and the march is repeated while that corrects its defect.
        Of scattering data, the lowest order is marched inwards. They must be dense: about
        three samples for each unit of kb, from near 0 to kb = 150 or more. `refine` needs fewer.
        Of sensors' readings, `FieldData.modes` are marched, and radii count from the centre.
    b : float
        A radius beyond which the medium is empty.
    method : {"taylor", "euler", "heun-cn"}
        The compiled Taylor-series march, or one of the paper's two schemes for an impedance.
    step : float, optional
        The step in r of the paper's schemes, or the longest step of the Taylor march.
    step_levels : int
        Levels of Richardson extrapolation in the step, for the paper's schemes. Each raises the
        order by one, so Heun with Crank-Nicolson needs two for order 4.
    q_a : float
        The known value of q at r = a, for an impedance.
    progress : callable, optional
        Called now and then with the fraction of a march that is done.

    Returns
    -------
    Reconstruction
        The medium on [a, b]. From outside, it starts at the smallest radius that the data
        support: at best a travel time of 32 / max(k) from the centre.

    Raises
    ------
    InputError
        If an argument cannot be used, the data follow the opposite time convention, or they are
        too sparse to march.
    DivergenceError
        If the march loses the solution.

    Warns
    -----
    RadtraceWarning
        If the result is doubtful; the message names the likely cause and the cure.

    Notes
    -----
    The march solves :math:`w' = -ikw(w + 2\phi_0) + ikq` at each frequency, together with

    .. math:: \frac{q'}{1 + q} = \frac{8}{\pi} \int_0^\infty
              \left(\mathrm{Re}\,w + 1 - \sqrt{1 + q}\right) dk.

    Samples without weights are first carried to a line above the real axis, by way of their time
    record. From outside, the march solves the same system for the inward impedance.
    """
    problem = pose(data, b, q_a, method, step, step_levels, progress)
    result = invert_quietly(problem)
    judge.report(result.doubts)
    return result


def invert_quietly(problem: Problem[Any]) -> Reconstruction:
    """Solve a problem that has been validated, and leave the doubts for the caller to report."""
    solver = outward if isinstance(problem.data, ImpedanceData) else inward
    result: Reconstruction = solver.invert(problem)
    return result.about(problem.reduction)
