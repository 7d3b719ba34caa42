"""A recovered medium."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1, jv

from radtrace.core import validation
from radtrace.core.arrays import Complex, Profile, Real
from radtrace.core.errors import InputError
from radtrace.data.field import FieldData, Reduction
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.data.series import modal_waves
from radtrace.display.plotting import plot_readings, plot_reconstruction
from radtrace.forward.scattering import scatter
from radtrace.forward.solver import impedance
from radtrace.forward.transfer import confined
from radtrace.inverse.centre import complete
from radtrace.inverse.problem import Data
from radtrace.io.tables import format_table, write_files

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    """A recovered medium. Call it to get q anywhere in [a, b].

    Parameters
    ----------
    r : numpy.ndarray
        Ascending radii up to b: from a, or from as near the centre as scattering data allow.
    q : numpy.ndarray
        The medium at those radii.
    method : str
        The name of the method.
    steps : int
        How many steps the march took.
    function : callable, optional
        The method's own q(r) between the radii; without it, a quintic spline serves.
    data : ImpedanceData, ScatteringData or FieldData, optional
        The measurement from which it was recovered: of readings, the modes, if those were used.
    std : numpy.ndarray, optional
        The standard deviation of each value of `q`, which `refine` gives.
    doubts : tuple of str
        The reasons to doubt the result, which were also given as a warning.
    breaks, breaks_std : numpy.ndarray, optional
        The ascending radii at which a layered fit jumps, and their standard deviations.
    centre, nonradial : optional
        From sensors' readings: the point (x, y) from which radii count, and the share of the
        scattered field, beyond any given noise, that no radial medium can explain.
    """

    r: Real
    q: Real
    method: str
    steps: int
    function: Callable[[Real], Real] | None = None
    data: Data | None = None
    std: Real | None = None
    doubts: tuple[str, ...] = ()
    breaks: Real | None = None
    breaks_std: Real | None = None
    centre: tuple[float, float] | None = None
    nonradial: float | None = None

    @cached_property
    def _between(self) -> Callable[[Real], Real]:
        if self.function is not None:
            return self.function
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.r, self.q, k=5 if self.r.size > 5 else 1)

    def __call__(self, r: ArrayLike) -> Real:
        """Return q at the radii `r`, to the full accuracy of the method."""
        r = validation.real_array("r", r)
        a, b = self.r[0], self.r[-1]
        slack = 1e-12 * b
        if np.any((r < a - slack) | (r > b + slack)):
            raise InputError(f"r must lie in [{a:g}, {b:g}], where the medium was recovered")
        return self._between(r)

    def _measurement(self, data: Data | None) -> Data:
        data = data or self.data
        if data is None:
            raise InputError("this reconstruction has no data: pass the measurement")
        return data

    @property
    def _jumps(self) -> list[float]:
        return [] if self.breaks is None else list(self.breaks)

    def impedance(self, k: ArrayLike, like: ImpedanceData | None = None) -> Complex:
        """Return the impedance that this medium gives, measured as its data (or `like`) were."""
        data = self._measurement(like)
        if not isinstance(data, ImpedanceData):
            raise InputError("scattering data have no inner radius: pass an ImpedanceData as like")
        a, b, order, geometry = self.r[0], self.r[-1], data.order, data.geometry
        a = a or data.a  # the outgoing field does not reach the centre
        breaks = [r for r in self._jumps if r > a]
        return impedance(self, k, a=a, b=b, order=order, geometry=geometry, breaks=breaks, r=data.a)

    def _coefficients(self, like: ScatteringData) -> Complex:
        """Return the scattering coefficients that this medium gives, sampled as `like` is."""
        q: Profile = self
        inner, b, breaks = self.r[0], self.r[-1], self._jumps
        if inner > 0:
            own = self.data if isinstance(self.data, ScatteringData) else None
            q = confined(self, inner, b) if own is None else complete(self, inner, b, own)
            breaks.append(inner)
        return scatter(q, b=b, k=like.k, order=like.order, geometry=like.geometry, breaks=breaks).t

    def about(self, readings: Reduction | None) -> Self:
        """Return this medium about the centre of the `readings`, if any, and with their doubts."""
        if readings is None:
            return self
        doubts = readings.doubts + self.doubts
        return replace(self, centre=readings.centre, nonradial=readings.nonradial, doubts=doubts)

    def scattered(self, like: FieldData) -> Complex:
        """Return the readings that this medium gives, at the frequencies and places of `like`."""
        centre = complex(*(self.centre or like.centre or (0, 0)))
        count = like.sweep()[-1].orders(centre, like.a or self.r[-1])
        n, (k, rows) = np.arange(count), np.unique(like.k, return_inverse=True)
        if like.a is None:
            every = ScatteringData(
                k.repeat(count), np.zeros(k.size * count), order=np.tile(n, k.size)
            )
            c = self._coefficients(every).reshape(-1, count)
        else:  # solve for c in the impedance of H + c J
            modes = [ImpedanceData(k, 0 * k, a=like.a, order=order) for order in range(count)]
            w = np.array([self.impedance(k, mode) - mode.empty(k) for mode in modes]).T
            z = k[:, None] * like.a
            with np.errstate(all="ignore"):
                c = np.nan_to_num(-hankel1(n, z) / (jv(n, z) + 2 / (np.pi * z * w * hankel1(n, z))))
        waves = modal_waves(like.k[:, None] * (like.ends - centre), count, like.a is not None)
        return np.asarray(np.sum(c[rows] * waves, axis=1))

    def misfit(self, data: Data | None = None) -> float:
        """Return the root mean square error in phi, t or the readings, by a fresh forward solve.

        A good result brings it down to the noise. By default, `data` are those that were inverted.

        An inward march stops short of the centre, on which t depends too. For this test alone,
        an even polynomial with four coefficients is fitted to the data there.
        """
        data = self._measurement(data)
        data = data.select(data.k > 0)
        if isinstance(data, FieldData):
            error = self.scattered(data) - data.scattered
        elif isinstance(data, ScatteringData):
            error = self._coefficients(data) - data.t
        else:
            error = self.impedance(data.k, data) - data.phi
        return float(np.sqrt(np.mean(np.abs(error) ** 2)))

    def plot(self, exact: Profile | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw q against r, with the `exact` medium if it is known, and return the axes."""
        return plot_reconstruction(self, exact, ax)

    def plot_readings(self, data: FieldData, ax: "Axes | None" = None) -> "Axes":
        """Draw the readings of the median frequency beside this medium's, and return the axes."""
        data = data.select(data.k == np.quantile(data.k, 0.5, method="lower"))
        ends = data.k[0] * (data.ends - complex(*(self.centre or data.centre or (0, 0))))
        return plot_readings(data.k[0], ends, data.scattered, self.scattered(data), ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the columns r, q and, if there is one, std to a CSV file.

        A layered fit adds the lines ``# breaks:``, ``# breaks_std:`` and ``# levels:``, the last
        with q just inside each break. Each doubt takes a line ``# doubt:``. Readings add
        ``# centre_x:``, ``# centre_y:`` and ``# nonradial:``.
        """
        write_files({path: format_result(self).encode()})

    def __repr__(self) -> str:
        """Summarise the result."""
        return (
            f"Reconstruction(r from {self.r[0]:g} to {self.r[-1]:g}, q from "
            f"{round(self.q.min(), 3) + 0:g} to {round(self.q.max(), 3) + 0:g}, "
            f"method={self.method!r})"
        )


def radii(a: float, b: float, k_max: float) -> Real:
    """Return two or more radii for each radian of the highest frequency, in round numbers."""
    return np.linspace(a, b, 1000 * int(np.ceil(k_max * (b - a) / 500)) + 1)


def travel_time(r: Real, q: Real) -> float:
    """Return T, the time that a pulse takes to cross the medium once."""
    return float(np.trapezoid(np.sqrt(1 + q), r))


def format_result(result: Reconstruction) -> str:
    """Return the text of a result file."""
    table = {"r": result.r, "q": result.q}
    if result.std is not None:
        table["std"] = result.std
    settings: dict[str, object] = {"method": result.method, "doubt": result.doubts}
    x, y = result.centre or (None, None)
    settings |= {"centre_x": x, "centre_y": y, "nonradial": result.nonradial}
    if result.breaks is not None and result.breaks_std is not None:
        inner = np.r_[result.r[0], result.breaks[:-1]]
        layers = {"breaks": result.breaks, "breaks_std": result.breaks_std, "levels": result(inner)}
        settings |= {name: " ".join(map(repr, row.tolist())) for name, row in layers.items()}
    return format_table(settings, table)
