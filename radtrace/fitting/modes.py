"""How one angular mode is measured, and how the measurement depends on the medium."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from radtrace.core import validation
from radtrace.core.arrays import Complex, Integer, Real
from radtrace.core.special import bessel_order
from radtrace.fitting import mie
from radtrace.forward.scattering import regular
from radtrace.forward.solver import solve

Medium = Callable[[Real], Real]


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of a medium on [a, b]. From `inside` phi(a, k) is measured, and from outside t(k).

    The `closed_form`, from outside, takes an order for each k, and averages q between its breaks.
    """

    a: float
    b: float
    order: int | Integer
    geometry: str
    inside: bool = False
    closed_form: bool = False

    @property
    def nu(self) -> Real:
        """The order of the Bessel functions."""
        return np.asarray(self.order + bessel_order(0, self.geometry))

    def solve(
        self, q: Medium, breaks: Sequence[float], k: Real, r: ArrayLike = ()
    ) -> tuple[Complex, Complex, Complex]:
        """Return the data of the medium `q`, and psi and psi' at the radii `r` (rows).

        The field is scaled so that a small dq changes the data by the integral of dq psi^2.
        From outside it is given as 0 at the centre, where no product that a fit needs survives.
        """
        a, b, r = self.a, max([self.b, *breaks]), np.asarray(r, dtype=float)
        if self.inside:
            phi, psi = solve(q, k, np.r_[a, r], a, b, int(self.order), self.geometry, breaks)
            psi *= np.sqrt(-1j * k) / psi[0]
            return phi[0], psi[1:], 1j * k * phi[1:] * psi[1:]
        scale = k * np.sqrt(0.5j * np.pi) * (r[:, None] > 0)
        r = np.where(r > 0, r, b)
        if self.closed_form:
            edges = np.setdiff1d(breaks or b, 0)
            across = np.linspace(np.r_[0, edges[:-1]], edges, endpoint=False)
            index = np.sqrt(1 + validation.medium(q, across)).mean(axis=0)
            t, psi, slope = mie.solve(self.nu, k, edges, index, r)
            return t, scale * psi, scale * slope
        t, psi, chi = regular(q, k, np.r_[b, r], b, int(self.order), self.geometry, breaks)
        psi = scale * psi[1:]
        return t, psi, -1j * k * chi[1:] * psi
