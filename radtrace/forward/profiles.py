"""Media q(r). Any function of r will do; these are the common ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from radtrace.core import validation
from radtrace.core.arrays import Real
from radtrace.core.errors import InputError
from radtrace.io import columns, notes
from radtrace.io.header import find_header
from radtrace.io.tables import Table
from radtrace.io.text import FilePath, read_text


@dataclass(frozen=True)
class _Gaussian:
    centre: float
    width: float
    height: float

    def __call__(self, r: ArrayLike) -> Real:
        x = (np.asarray(r, dtype=float) - self.centre) / self.width
        return self.height * np.exp(-(x**2) / 2)


@dataclass(frozen=True)
class _Cosines:
    m: int
    n: int

    def __call__(self, r: ArrayLike) -> Real:
        x = np.pi * (np.asarray(r, dtype=float) - 2)
        q = (1 + np.cos(self.m * x) - (self.m / self.n) ** 2 * (1 - np.cos(self.n * x))) / 10
        return np.where(np.abs(x) < np.pi, q, 0.0)


@dataclass(frozen=True)
class _Layers:
    breaks: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, r: ArrayLike) -> Real:
        layer = np.searchsorted(self.breaks, np.asarray(r, dtype=float), side="right")
        return np.array([0.0, *self.values, 0.0])[layer]


@dataclass(frozen=True)
class _Spline:
    spline: Callable[[Real], Real]
    breaks: tuple[float, float]

    def __call__(self, r: ArrayLike) -> Real:
        r = np.asarray(r, dtype=float)
        return np.where((r < self.breaks[0]) | (r > self.breaks[1]), 0.0, self.spline(r))


def gaussian(
    centre: float = 2.0, width: float = 0.125, height: float = 1.0
) -> Callable[[ArrayLike], Real]:
    """Return a bump of standard deviation `width`; by default the paper's exp(-32 (r - 2)^2)."""
    return _Gaussian(
        validation.number("centre", centre),
        validation.positive("width", width),
        validation.number("height", height),
    )


def cosines(m: int = 5, n: int = 6) -> Callable[[ArrayLike], Real]:
    """Return the paper's sum of two cosines on [1, 3].

    With `m` odd and `n` even, q and its first three derivatives vanish at both ends.
    """
    return _Cosines(validation.whole("m", m, 1, 1000), validation.whole("n", n, 1, 1000))


def _table(name: str, r: ArrayLike, q: ArrayLike, extra: int) -> tuple[Real, Real]:
    """Check ascending radii, of which there are `extra` more than values of q."""
    r, q = validation.real_array(name, r), validation.real_array("q", q)
    if r.ndim != 1 or r.size < 2 or np.any(np.diff(r) <= 0):
        raise InputError(f"{name} must be two or more radii in strictly ascending order")
    if q.shape != (r.size - extra,):
        raise InputError(f"lengths differ: {r.size} radii need {r.size - extra} values of q")
    if q.min() <= -1:
        raise InputError(f"q must stay above -1, but reaches {q.min():g}")
    return r, q


def layers(edges: ArrayLike, values: ArrayLike) -> Callable[[ArrayLike], Real]:
    """Return the medium with q = values[i] from edges[i] to edges[i + 1], and 0 elsewhere.

    Examples
    --------
    >>> layers([1.5, 2.0, 2.5], [1.0, -0.5])([1.2, 1.7, 2.2, 2.7])
    array([ 0. ,  1. , -0.5,  0. ])
    """
    r, q = _table("edges", edges, values, extra=1)
    return _Layers(tuple(r.tolist()), tuple(q.tolist()))


def square() -> Callable[[ArrayLike], Real]:
    """Return the paper's discontinuous medium, q = 1 on [1.5, 2.5]."""
    return layers([1.5, 2.5], [1.0])


def from_samples(r: ArrayLike, q: ArrayLike) -> Callable[[ArrayLike], Real]:
    """Return the cubic spline through the samples, and 0 outside them."""
    from scipy.interpolate import CubicSpline

    r, q = _table("r", r, q, extra=0)
    return _Spline(CubicSpline(r, q), (float(r[0]), float(r[-1])))


def _saved_layers(table: Table, r: Real, q: Real) -> Callable[[ArrayLike], Real] | None:
    """Return the layers that a saved fit lists above its rows, if the rows still agree."""
    lines = dict(line.partition(":")[::2] for line in table.text.lines[: table.header.line])
    try:
        edges, levels = (np.array(lines[key].split(), float) for key in ("# breaks", "# levels"))
        distinct = np.diff(edges, prepend=r[0]) > 0
        medium = layers(np.r_[r[0], edges[distinct]], levels[distinct])
    except (KeyError, IndexError, ValueError):
        return None
    return medium if np.allclose(medium(r), q) else None


def read_profile(path: FilePath) -> tuple[Callable[[ArrayLike], Real], float, float]:
    """Return the spline through a table of r and q, and its least and greatest radius.

    A saved layered fit comes back as its layers, since a spline would ring at the jumps.
    Radii stay in the unit of the file.
    """
    radii = [f"{r}_{unit}".rstrip("_") for r in ("r", "radius") for unit in ("", *columns.LENGTHS)]
    names = dict.fromkeys(radii, "r") | {"q": "q", "std": "std"}
    header = find_header(read_text(path), lambda row: [names.get(x, "") for x in row], "r,q")
    table = Table(header, header.meanings)
    r, q = table.real("r"), table.real("q")
    table.require(np.isfinite(r) & np.isfinite(q), "r or q is NaN or infinite")
    table.require(q > -1, "q must stay above -1")
    table.require(np.diff(r, prepend=-np.inf) > 0, "r must be greater than in the row before")
    if r.size < 2:
        raise table.text.error(table.lines[0], "a profile needs two rows or more")
    notes.report(table, stacklevel=2)
    return _saved_layers(table, r, q) or from_samples(r, q), float(r[0]), float(r[-1])
