"""A time record, and from it the reflection on a line above the real axis.

The reflection R(k) is the transform of the echoes h(t), none of which comes before the pulse.
Damping them by exp(-eta t) gives R(k + i eta). Resonances are poles just below the real axis, so
that line is smooth, and the midpoint rule converges geometrically on it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import ifft, next_fast_len

from radtrace.core.arrays import Complex, Real
from radtrace.core.compiled import kernel
from radtrace.core.quadrature import Rule, legendre

#: The spectrum of the probing pulse, as a function of k.
Taper = Callable[[Real], Real]

#: Linear prediction works on this many times before the pulse, and tries these orders.
HISTORY, PREDICTOR_ORDERS = 48, (18, 12, 6)


def to_infinity(k: Real, weights: Real, end: float, nodes: int = 2) -> Rule:
    """Continue a rule that stops at `end` by so many Gauss points in 1/k, for an even integrand."""
    x, x_weights = (half[: nodes - 1 : -1] for half in legendre(2 * nodes))
    return Rule(np.append(k, end / x), np.append(weights, end * x_weights / x**2))


@kernel
def _recur(coefficients: Real, rows: Real) -> None:
    """Fill each of the `rows` from those before it, but for the first few, which are given."""
    for i in range(coefficients.size, len(rows)):
        for n in range(coefficients.size):
            for j in range(rows.shape[1]):
                rows[i, j] += coefficients[n] * rows[i - coefficients.size + n, j]


def _predict(history: Real, order: int, count: int) -> Real:
    """Continue the columns of `history` by `count` rows, by the recurrence that fits them best."""
    runs = sliding_window_view(history[:, :: 1 + history.shape[1] // 4], order + 1, axis=0)
    runs = runs.reshape(-1, order + 1)
    rows = np.r_[history[-order:], np.zeros((count, history.shape[1]))]
    _recur(np.asarray(np.linalg.lstsq(runs[:, :-1], runs[:, -1])[0]), rows)
    return np.asarray(rows[order:])


@dataclass(frozen=True, eq=False)
class Record:
    """The echo `h` in each of the equal intervals round the times `t`, which start before 0."""

    t: Real
    h: Real

    @property
    def step(self) -> float:
        """The interval between the times."""
        return float((self.t[-1] - self.t[0]) / (self.t.size - 1))

    def __call__(self, k: Real) -> Complex:
        """Return R at the real frequencies `k`, by Horner's rule."""
        return np.asarray(
            np.polyval(self.h[::-1], np.exp(1j * k * self.step)) * np.exp(1j * k * self.t[0])
        )

    def dealiased(self, start: float, noise: float) -> tuple["Record", Real]:
        """Return the record from `start` < 0, less the false echoes that come before and run on.

        Nothing arrives before the pulse, so all that shows there is aliased from other periods:
        resonances, and in a cylinder a slow tail. Those are sums of a few exponentials, which
        linear prediction continues. Its order is the highest that can predict the last quarter of
        the false echoes from the rest, and its error there is returned too. Echoes of just the
        size of the `noise` in each interval are left alone.
        """
        first = int(np.searchsorted(self.t, start))
        stride = max(first // HISTORY, 1)
        t, h = self.t[first:], self.h[first:].copy()
        before = self.h[max(first - HISTORY * stride, 0) : first].reshape(-1, stride)
        known, unseen = np.split(before, [3 * len(before) // 4])
        clear = not noise / 2 < np.sqrt(np.mean(unseen**2)) < 2 * noise
        for order in (n for n in PREDICTOR_ORDERS if clear and 2 * n <= len(known)):
            error = unseen - _predict(known, order, len(unseen))
            if 2 * np.linalg.norm(error) >= np.linalg.norm(unseen):
                continue
            alias = _predict(before, order, 3 * len(before) // 2).ravel()[: h.size]
            if np.abs(alias[: before.size]).max() < 3 * np.abs(before).max():  # it is stable
                h[: alias.size] -= alias
                return Record(t, h), error.ravel()
        return Record(t, h), unseen.ravel()

    def lifted(
        self, lift: float, period: float, edge: float, tail: int = 2
    ) -> tuple[Complex, Real, Complex]:
        """Return nodes k + i `lift`, their weights for the integral over k, and R at each.

        The rule confuses times that are `period` apart, by exp(-lift period). Its midpoints end at
        `edge`, beyond which R is 0 and `tail` Gauss points in 1/k reach infinity.
        """
        size = next_fast_len(int(period / self.step))
        spacing = 2 * np.pi / (size * self.step)
        count = int(edge / spacing) + 1
        t, h = self.t[:size], self.h[:size]
        # What the taper has spread to negative times is faded out: a cut would widen the band.
        onset = np.sin(np.pi / 2 * np.minimum(2 - 2 * t / t[0], 1)) ** 2 if t[0] < 0 else 1
        damped = onset * h * np.exp((0.5j * spacing - lift) * t)
        k = spacing * np.arange(count, dtype=np.float64)
        values = size * ifft(damped, size)[:count] * np.exp(1j * k * t[0])

        rule = to_infinity(k + spacing / 2, np.full(count, spacing), spacing * count, tail)
        # This cancels the error of the midpoint rule at its end, for an integrand c / k^2.
        rule.weights[count:] *= 1 - 1 / (12 * count**2)
        nodes = np.asarray(rule.k + 1j * lift, dtype=complex)
        return nodes, rule.weights, np.append(values, np.zeros(tail))
