"""Figures of data and of recovered media."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Complex, Profile
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.paper.experiments import Experiment

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from radtrace import LineProfile, Reconstruction

__all__ = ["plot_data", "plot_experiments", "plot_line", "plot_reconstruction"]

FEW_SAMPLES = 50  # up to this many, a line alone would hide where the samples are
MANY_ORDERS = 6  # a legend with more entries would cover the data


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def plot_reconstruction(
    result: "Reconstruction", exact: Profile | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a recovered medium, with a band of two standard deviations if it has them.

    Parameters
    ----------
    result : Reconstruction
        The medium.
    exact : callable, optional
        The true medium, drawn dashed.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    r, q = result.r, result.q
    truth = None if exact is None else validation.medium(exact, r)
    ax = _axes(ax)
    (line,) = ax.plot(r, q, linewidth=2, label="recovered")
    if result.std is not None:
        low, high, colour = q - 2 * result.std, q + 2 * result.std, line.get_color()
        ax.fill_between(r, low, high, color=colour, alpha=0.25, label="±2 standard deviations")
    if truth is not None:
        ax.plot(r, truth, "--", color="C1", linewidth=1.2, label="exact")
    ax.set(xlabel="radius $r$", ylabel="$q(r)$")
    if truth is not None or result.std is not None:
        ax.legend(loc="best")
    return ax


def plot_data(data: ImpedanceData | ScatteringData, ax: "Axes | None" = None) -> "Axes":
    """Draw the part of the data that is due to the medium; return the axes.

    That is w = phi - phi_0 for an impedance, and t, in one colour for each order, for
    scattering coefficients.
    """
    ax, orders = _axes(ax), np.unique(data.order)
    data = data.select(np.argsort(data.k))
    if isinstance(data, ImpedanceData):
        values, label = data.w, r"$w = \phi - \phi_0$"
    else:
        values, label = data.t, f"$t_{{{orders[0]}}}$"
    entries = []
    for i, n in enumerate(orders):
        rows = np.broadcast_to(data.order == n, data.k.shape)
        k, y, colours = data.k[rows], values[rows], (i, i + (orders.size == 1))
        solid, dashed = (".-", "x--") if k.size <= FEW_SAMPLES else ("-", "--")
        entries += ax.plot(k, y.real, solid, color=f"C{colours[0]}", label="real part")
        ax.plot(k, y.imag, dashed, color=f"C{colours[1]}", label="imaginary part")
    if orders.size == 1:
        ax.legend(loc="upper right")
    else:
        label = "$t_n$: real part solid, imaginary dashed"
        title = f"of {orders.size} orders" if orders.size > MANY_ORDERS else None
        names = [f"order {n}" for n in orders[:MANY_ORDERS]]
        ax.legend(entries[:MANY_ORDERS], names, title=title, loc="upper right")
    ax.set(xlabel="frequency $k$", ylabel=label)
    return ax


def plot_readings(
    k: float, ends: Complex, measured: Complex, fitted: Complex, ax: "Axes | None" = None
) -> "Axes":
    """Draw readings and their fit by angle; `ends` is k times their places about the centre."""
    ax, angle = _axes(ax), np.angle(ends[:, 1] * ends[:, 0].conj(), deg=True) % 360
    # Without the phase of the path through the centre, all the sources give nearly one curve.
    path = np.exp(1j * np.abs(ends).sum(axis=1))
    for part, name, marker in (np.real, "real", "o"), (np.imag, "imaginary", "s"):
        ax.plot(angle, part(measured / path), marker, ms=3, alpha=0.5, label=f"{name} part")
        ax.plot(angle, part(fitted / path), "k.", ms=2, label="fit" if part is np.imag else None)
    ax.set(xlabel="degrees from source to receiver", ylabel=f"scattered field at $k = {k:.3g}$")
    ax.legend()
    return ax


def plot_line(line: "LineProfile", ax: "Axes | None" = None) -> "Axes":
    """Draw the impedance of a transmission line against delay; return the axes."""
    ax = _axes(ax)
    ax.plot(1e9 * line.delay, line.impedance)
    ax.set(xlabel="one-way delay (ns)", ylabel="impedance (Ω)")
    return ax


def plot_experiments(runs: Sequence[tuple[Experiment, "Reconstruction"]], figure: "Figure") -> None:
    """Fill an empty `figure` with one row for each run: the medium, then its error."""
    figure.set_size_inches(9, 0.6 + 2.2 * len(runs))
    rows = figure.subplots(len(runs), 2, squeeze=False)
    for i, ((experiment, result), (left, right)) in enumerate(zip(runs, rows, strict=True)):
        plot_reconstruction(result, experiment.q, left).set_title(experiment.title)
        if i > 0:  # one legend serves all the rows
            left.get_legend().remove()
        error = np.abs(result.q - validation.medium(experiment.q, result.r))
        right.semilogy(result.r, error, linewidth=1)
        right.set(xlabel="radius $r$", ylabel="absolute error in $q$")
        right.set_ylim(1e-4 * error.max(), 3 * error.max())
