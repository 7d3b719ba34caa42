"""A transmission line as a slab: from a measured reflection to impedance against delay.

With k = omega and phi = conj((1 - S11) / (1 + S11)), the line's impedance is Z_ref / sqrt(1 + q)
at the one-way delay tau = int sqrt(1 + q) dr.
"""

from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light as LIGHT
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from radtrace.core import validation
from radtrace.core.arrays import Progress, Real
from radtrace.core.errors import DivergenceError, InputError
from radtrace.display.plotting import plot_line
from radtrace.inverse import judge, taylor
from radtrace.inverse.lifting import Port, lifted_march
from radtrace.inverse.record import Record
from radtrace.io.analyser import OHMS
from radtrace.io.tables import format_table, write_files
from radtrace.lines import doubts
from radtrace.lines.reading import Reading, read
from radtrace.lines.samples import datasheet, samples
from radtrace.lines.schur import respond
from radtrace.lines.sweep import FAINT, LOBE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from skrf import Network

RULE_EDGE = 1.4  # beyond this frequency phi = 1, and one node stands for the rest of the integral


@dataclass(frozen=True, eq=False)
class LineProfile:
    """The characteristic impedance of a line against one-way delay.

    Parameters
    ----------
    delay : numpy.ndarray
        Ascending one-way delays, in seconds.
    impedance : numpy.ndarray
        The impedance at each, in ohms.
    misfit : float
        Root mean square of the step response that this line leaves unexplained.
    end : {"open", "short", None}
        How the line ends, if an end was reached. The profile stops just before it.
    end_delay : float or None
        The one-way delay of that end, in seconds.
    velocity_factor : float or None
        The speed of waves on the line, as a fraction of the speed of light.
    attenuation : (float, float) or None
        The loss, if it was given or an end determined it: dB for each second of delay, and Hz.
    doubts : tuple of str
        The reasons to doubt the result, which were also given as a warning.
    """

    delay: Real
    impedance: Real
    misfit: float
    end: Literal["open", "short"] | None = None
    end_delay: float | None = None
    velocity_factor: float | None = None
    attenuation: tuple[float, float] | None = None
    doubts: tuple[str, ...] = ()

    @property
    def distance(self) -> Real | None:
        """The distance to each point in metres, or None without a velocity factor."""
        return None if self.velocity_factor is None else self.velocity_factor * LIGHT * self.delay

    @property
    def end_distance(self) -> float | None:
        """The distance to the end in metres, or None without an end or a velocity factor."""
        if self.velocity_factor is None or self.end_delay is None:
            return None
        return self.velocity_factor * LIGHT * self.end_delay

    @property
    def loss(self) -> tuple[float, float] | None:
        """The same loss in dB for 100 m, and that frequency; None without a velocity factor."""
        if self.velocity_factor is None or self.attenuation is None:
            return None
        return 100 * self.attenuation[0] / (self.velocity_factor * LIGHT), self.attenuation[1]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the impedance against the delay, and return the axes."""
        return plot_line(self, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the columns delay_s and impedance_ohm, and any doubts, to a CSV file."""
        write_files({path: format_line(self).encode()})

    def __repr__(self) -> str:
        """Summarise the line."""
        end = f", {self.end} at {self.end_delay:.3g} s" if self.end else ""
        return (
            f"LineProfile({self.impedance.min():.3g} to {self.impedance.max():.3g} ohms "
            f"over {self.delay[-1]:.3g} s{end})"
        )


def _march(reading: Reading, progress: Progress) -> tuple[Real, Real, float]:
    """Return times to the end of the profile, Z / Z_ref at each, and the misfit of that line."""
    # The march starts where the record does, so that the early half of the pulse is causal.
    record, stop = reading.record, reading.stop
    time = (stop + record.step - record.t[0]) / 2
    # By causality, later echoes say nothing of the profile. A sudden cut would widen the band.
    fade = np.cos(np.pi / 2 * np.clip((record.t - stop) / LOBE, 0, 1)) ** 2
    heard = Record(record.t - record.t[0], fade * record.h)
    farthest = taylor.S_LIMIT * time
    march = lifted_march(Port(0.0), heard, np.zeros_like, RULE_EDGE, time, FAINT / 10, farthest)
    for share in np.linspace(0, 1, 25)[1:]:
        march.advance(np.inf, time=share * time)
        progress(share)
    edges = np.r_[march.series.steps[:, 0], march.r]
    radii = np.r_[np.linspace(edges[:-1], edges[1:], 8, endpoint=False).T.ravel(), march.r]
    s = np.sqrt(1 + march.series(radii))
    times = record.t[0] + 2 * cumulative_trapezoid(s, radii, initial=0)

    layers = np.interp(record.t[record.t <= stop] + record.step / 2, times, -np.log(s))
    unexplained = respond(np.tanh(np.diff(layers, prepend=0) / 2)) - record.h[: layers.size]
    return times, 1 / s, float(np.sqrt(np.mean(gaussian_filter1d(np.cumsum(unexplained), 1) ** 2)))


def invert_line(
    frequency: "ArrayLike | Network",
    s11: ArrayLike | None = None,
    z0: float | None = None,
    *,
    delay: float | None = None,
    reference: float = OHMS,
    velocity_factor: float | None = None,
    loss: tuple[float, float] | float | None = None,
    progress: Progress | None = None,
) -> LineProfile:
    """Recover the impedance along a transmission line from its reflection coefficient.

    Parameters
    ----------
    frequency : array_like or skrf.Network
        Frequencies in Hz, on any grid that starts well below its top. A network also supplies
        `s11` and `reference`, from its first port.
    s11 : array_like
        The reflection at each, as instruments give it: for time dependence exp(+j omega t).
    z0, reference : float
        The reference impedance of the measurement, in ohms. `z0` prevails, and stands third so
        that ``invert_line(*read_touchstone(path))`` works.
    delay : float, optional
        How far to look, as a one-way delay in seconds; by default, just past the last echo.
        The profile never goes beyond an open or shorted end.
    velocity_factor : float, optional
        The speed of waves on the line as a fraction of the speed of light, to give distances.
    loss : (float, float) or 0, optional
        The line's loss as a datasheet gives it, in dB for 100 m and at a frequency in Hz; this
        needs `velocity_factor`. By default it is estimated, if an open or a short determines it.
        With 0, the line is read as lossless.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    LineProfile
        The line, with each step smeared over a delay of about one period of the top frequency.

    Raises
    ------
    InputError
        If an argument cannot be used, or the sweep cannot see as far as `delay`.

    Warns
    -----
    RadtraceWarning
        If a level may be wrong by 5%; the message names the likely cause and the cure.
    """
    report = progress or (lambda fraction: None)
    reference = reference if z0 is None else z0
    sweep, reference, notes = samples(frequency, s11, reference, lambda fraction: report(0.0))
    if delay is not None:
        delay = validation.positive("delay", delay)
    if velocity_factor is not None:
        velocity_factor = validation.positive("velocity_factor", velocity_factor)
        if velocity_factor > 1:
            raise InputError(f"velocity_factor is a fraction of 1, not {velocity_factor:g}")
    given = datasheet(loss, velocity_factor)

    reading = read(sweep, delay or 0.0, loss is None, given)
    stop, unit, top = reading.stop, reading.rest.unit, reading.rest.bandlimit
    if delay and stop > reading.rest.reach:
        raise InputError(
            f"a delay of {delay:g} s is past the limit of {reading.rest.reach * unit:.3g} s for "
            "these frequencies: give the delay in seconds, or use a finer grid or a narrower band"
        )
    notes += doubts.limits(reading, sweep)
    try:
        t, ratio, misfit = _march(reading, report)
    except DivergenceError:
        notes.append("the march lost the line: use a shorter delay")
        raise InputError("; ".join(notes)) from None
    explained = misfit < 2 * FAINT and not doubts.drifts(reading)
    verdict = judge.verdict(explained, list, notes, doubts.LARGE_STEPS)
    judge.report(verdict)

    last = delay if delay and stop == delay / unit else stop * unit  # exactly, if it was asked for
    delays = np.linspace(0, last, max(501, int(2 * stop)))
    impedance = reference * np.interp(delays, t * unit, ratio)
    line = LineProfile(delays, impedance, misfit, velocity_factor=velocity_factor, doubts=verdict)
    if reading.sign and stop >= reading.clear and reading.errors["load"] <= doubts.REACTIVE:
        end_delay = max(reading.clear + LOBE, 0) * unit
        line = replace(line, end="open" if reading.sign > 0 else "short", end_delay=end_delay)
    if any(reading.sections.loss) and (given or (reading.sign and not doubts.reactive(reading))):
        hertz = given[0] if given else top
        nepers = reading.sections.loss.attenuation(hertz / top) / unit
        line = replace(line, attenuation=(20 / np.log(10) * nepers / 2, hertz))
    return line


def format_line(line: LineProfile) -> str:
    """Return the text of a line's result file."""
    columns = {"delay_s": line.delay, "impedance_ohm": line.impedance}
    if line.distance is not None:
        columns["distance_m"] = line.distance
    return format_table({"doubt": line.doubts}, columns)
