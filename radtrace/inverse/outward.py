"""An impedance, marched outwards and judged: as it is if it has weights, or else corrected."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from radtrace.core.errors import DivergenceError, InputError
from radtrace.core.special import outgoing_impedance
from radtrace.data.impedance import ImpedanceData
from radtrace.inverse import causes, judge, taylor
from radtrace.inverse.correction import SETTLED, Outcome, OutwardReflection, implied_error
from radtrace.inverse.judge import LEVEL, peak
from radtrace.inverse.problem import Problem
from radtrace.inverse.reconstruction import Reconstruction, radii, travel_time
from radtrace.inverse.spectrum import Spectrum, analyse
from radtrace.paper import marches


def _march(problem: Problem[ImpedanceData], rule: ImpedanceData, precision: float) -> Outcome:
    """March real frequencies with weights. The true medium would leave w = 0 and q = 0 at b."""
    data, b, q_a, step = problem.data, problem.b, problem.q_a, problem.step
    series = None
    if problem.method == "taylor":
        tolerance = taylor.tolerance_for(precision)
        series, w_b = taylor.march(rule, b, q_a, step or np.inf, problem.progress, tolerance)
        r = radii(data.a, b, data.k.max())
        q, steps = series(r), len(series.steps)
    else:
        steps = marches.default_steps(problem.method, rule, b)
        steps = math.ceil(problem.width / step - 1e-9) if step else steps
        scheme = marches.euler if problem.method == "euler" else marches.heun_cn
        if problem.step_levels:
            scheme = partial(marches.richardson_in_h, scheme, levels=problem.step_levels)
        r, q, phi_b = scheme(rule, b, steps, q_a=q_a, progress=problem.progress)
        w_b = phi_b - outgoing_impedance(rule.nu, rule.k, b)
    assert rule.weights is not None
    error = max(implied_error(rule.k, rule.weights, w_b, problem.width), abs(q[-1]))
    return Outcome(Reconstruction(r, q, problem.method, steps, series, data), error)


def recover(problem: Problem[ImpedanceData], spectrum: Spectrum) -> Outcome:
    """Return the medium of an impedance with no judgement of it, unless the march diverges."""
    if problem.data.weights is not None:
        return _march(problem, problem.data, spectrum.precision)
    if problem.method == "taylor":
        return OutwardReflection(problem, spectrum).corrected()
    reflection = OutwardReflection(replace(problem, step=None, progress=None), spectrum)
    rule = reflection.on_real_axis(reflection.corrected().result)
    return _march(problem, rule, spectrum.precision)


def opposite_convention(problem: Problem[ImpedanceData], left_over: float = 1.0) -> bool:
    """Say whether the conjugate of the data is explained far better than the data are."""
    other = Problem(problem.data.conjugate(), problem.a, problem.b, problem.q_a)

    def attempt() -> float:
        try:
            return recover(other, analyse(other.data, other.q_a)).left_over
        except DivergenceError:
            return np.inf

    # Under the wrong convention the echoes come before the pulse, and most go unexplained.
    return left_over > 10 * LEVEL and bool(judge.better_reading(min(left_over, 1), {"": attempt}))


def invert(problem: Problem[ImpedanceData]) -> Reconstruction:
    """Return the medium of an impedance with its doubts, or say why there is none."""
    data, spectrum = problem.data, analyse(problem.data, problem.q_a)
    try:
        outcome = recover(problem, spectrum)
    except DivergenceError as error:
        case = causes.Case(problem, spectrum, problem.width)
        found = [*case.low(), *case.order(), *case.limits(), error.advice]
        advice = judge.CONVENTION if opposite_convention(problem) else "; ".join(found)
        raise DivergenceError(error.radius, advice) from None

    result, left_over = outcome.result, outcome.left_over
    case = causes.Case(problem, spectrum, travel_time(result.r, result.q), peak(result.q))
    if data.weights is not None and left_over < causes.CLEAN and data.phi.real.min() >= 0:
        # These data were marched as they are, and a clean arrival at b clears them.
        return replace(result, doubts=tuple(case.coarse() if left_over > 10 * SETTLED else ()))
    noise = max(outcome.noise, case.noise)
    explained = outcome.error < LEVEL * case.scale + causes.NOISE_LEFT * noise
    # The largest error is two or three times the typical one. A gap needs a closer fit to clear it.
    unsure = 2.5 * outcome.gaps > LEVEL * case.scale
    unsure |= outcome.error > causes.CLEAN * case.scale + 3 * noise
    # Noise that has left a large residual has left a large error too.
    std = max(case.noise, min(outcome.error / 4, 2 * noise))
    limits = (case.low() if unsure else []) + case.limits(std) or case.amplified()

    def likeliest() -> list[str]:
        if opposite_convention(problem, left_over):
            raise InputError(judge.CONVENTION)
        found = [*case.low(), *case.order()]
        if problem.method != "taylor":
            found.append(f"the step of {problem.method!r} may be too long: try a shorter one")
        return found

    return replace(result, doubts=judge.verdict(explained, likeliest, limits, case.deeper()))
