"""The one rule by which samples of uneven noise are weighted."""

import numpy as np

from radtrace.core.arrays import Complex, Real

SIGMA_RANGE = 30.0  # no sample is taken to be more precise than the typical one by more than this


def quantile(values: Real, share: float = 0.5) -> float:
    """Return a quantile, by default the median. NumPy's own are ten times slower on few values."""
    rank = int(share * values.size)
    return float(np.partition(values, rank)[rank])


def typical_sigma(sigma: Real, signal: Complex) -> float:
    """Return the standard deviation of the noisier among the samples that carry the `signal`.

    That is the upper decile of `sigma`, where each sample counts by the signal that it shows above
    three standard deviations. A median would follow the many samples in which the echo has died.
    """
    if sigma.min() == sigma.max():
        return float(sigma[0])
    if not (shown := np.maximum(np.abs(signal) - 3 * sigma, 0)).any():
        return float(np.median(sigma))
    return float(np.quantile(sigma, 0.9, weights=shown, method="inverted_cdf"))


def floored(sigma: Real, signal: Complex) -> Real:
    """Return the standard deviations to weight by, where `signal` is the medium's part of the data.

    Every model has an error of its own. A sample that claims to be exact would make a fit chase
    that error, and ignore all the other samples.

    Examples
    --------
    >>> floored(np.array([0.0, 0.03, 0.03, 50.0]), np.ones(4, dtype=complex)).tolist()
    [0.001, 0.03, 0.03, 50.0]
    """
    return np.maximum(sigma, typical_sigma(sigma, signal) / SIGMA_RANGE)
