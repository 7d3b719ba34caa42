"""Media made of a few uniform layers, and the derivative of their data."""

from dataclasses import dataclass

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import InputError
from radtrace.fitting.modes import Medium, Mode
from radtrace.forward import profiles

DENSEST = 200.0  # the largest q, which keeps a stray step from asking for a very long solve


@dataclass(frozen=True)
class LayerModel:
    """Sums of steps: q(r) is the sum of the drops h_j of those edges e_j that lie beyond r.

    The parameters are c = (e_1, ..., e_n, h_1, ..., h_n). The edges need not be in order, so they
    may pass each other during a fit, and a step with h = 0 may be added without changing q.
    """

    a: float
    b: float

    def breaks(self, c: Real) -> list[float]:
        """Return the distinct edges beyond a at which q jumps, ascending."""
        edges, drops = c.reshape(2, -1)
        return list(np.unique(edges[(edges > self.a) & (drops != 0)]))

    def medium(self, c: Real) -> Medium:
        """Return q(r) for the parameters `c`."""
        edges, drops = c.reshape(2, -1)
        radii = np.array([self.a, *(self.breaks(c) or [self.b])])
        levels = (edges > radii[:-1, None]) @ drops
        if radii[-1] - self.b > self.b - self.a or levels.max() > DENSEST:
            raise InputError("these layers are too wide or too dense")
        return profiles.layers(radii, levels)

    def derivative(self, c: Real, mode: Mode, k: Real) -> Complex:
        r"""Return the derivative of the data of `mode` (rows) by each parameter (columns).

        Notes
        -----
        Moving an edge adds a thin shell of height h, so it weighs :math:`\psi^2` at the edge.
        Raising a drop weighs the integral of :math:`\psi^2` up to the edge. In a uniform layer,
        with :math:`p = k^2 (1 + q)`, that is Lommel's integral

        .. math:: \int \psi^2 dr = \frac{r\psi'^2 + (pr - (\nu^2 - 1/4)/r)\,\psi^2 - \psi\psi'}{2p}.
        """
        edges, drops = c.reshape(2, -1)
        q, r = self.medium(c), np.unique(np.r_[self.a, np.maximum(edges, self.a)])
        _, psi, slope = mode.solve(q, self.breaks(c), k, r)
        barrier = (mode.nu**2 - 0.25) / np.where(r > 0, r, np.inf)[:, None]
        # Lommel's numerator is `common` + p r psi^2, and only p changes from layer to layer.
        common = r[:, None] * slope**2 - barrier * psi**2 - psi * slope
        p = k**2 * (1 + q(r[:-1, None]))
        layers = (np.diff(common, axis=0) / p + np.diff(r[:, None] * psi**2, axis=0)) / 2
        integrals = np.cumsum(np.r_[np.zeros((1, k.size)), layers], axis=0)
        rows = np.searchsorted(r, edges)
        shells = (drops * (edges > self.a))[:, None] * psi[rows] ** 2
        return np.asarray(np.r_[shells, integrals[rows]]).T
