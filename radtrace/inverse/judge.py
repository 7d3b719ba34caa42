"""The one judge of every result, which asks whether it explains the samples to within the noise.

If it does not, the likeliest cause is named. If it does, it may still be one of many media that
do, because the band is narrow, the grid coarse or the noise large; those are its limits.
`causes` has one test for each cause and each limit.
"""

from collections.abc import Callable, Iterable, Mapping
from warnings import warn

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import RadtraceWarning

#: An estimated error above this share of the peak of |q| earns a warning.
LEVEL = 0.02
#: Another reading of the data is clearly the better if it leaves this many times less unexplained.
CLEARLY = 4.0
CONVENTION = (
    "the data seem to follow the opposite time convention, exp(+i omega t): "
    "use data.conjugate(), or --conjugate on the command line"
)


def peak(q: Real | Complex) -> float:
    """Return the size of a medium, against which its errors are judged."""
    return max(float(np.abs(q).max()), 1e-7)  # an empty medium is not blamed for its rounding


def above_noise(count: Real | int) -> Real:
    """Return the factor by which the mean power of `count` samples must pass that of noise."""
    return np.asarray(1.3 + 5 / np.sqrt(count))  # an error in sigma, and five standard deviations


def explains(residual: Complex, sigma: Real | float, signal: Complex, share: float) -> bool:
    """Say whether the `residual` is only noise, or else less than this `share` of the `signal`.

    No noise is believed that is most of the signal: it would excuse any medium at all.
    """
    left, whole = (float(np.mean(np.abs(x / sigma) ** 2)) for x in (residual, signal))
    return left <= max(min(float(above_noise(residual.size)), whole / 2), share**2 * whole)


def better_reading(
    misfit: float, readings: Mapping[str, Callable[[], float]], by: float = CLEARLY
) -> list[str]:
    """Try other `readings` of the data, and name the best if its misfit is `by` times smaller."""
    misfits = {message: attempt() for message, attempt in readings.items()}
    best = min(misfits, key=misfits.__getitem__)
    return [best] if by * misfits[best] < misfit else []


def verdict(
    explained: bool, causes: Callable[[], Iterable[str]], limits: Iterable[str], otherwise: str
) -> tuple[str, ...]:
    """Return the doubts about a result.

    Its `limits` always count. If the samples are not `explained`, so do the `causes`, which may
    be costly to test; and if neither offers a reason, the doubt is the one given as `otherwise`.
    """
    if explained:
        return tuple(limits)
    return tuple(dict.fromkeys([*causes(), *limits])) or (otherwise,)


def report(doubts: tuple[str, ...]) -> None:
    """Give the doubts as one warning, which points at the caller of a public function."""
    if doubts:
        warn("; ".join(doubts), RadtraceWarning, stacklevel=3)
