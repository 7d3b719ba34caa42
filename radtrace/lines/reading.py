"""What a sweep says before any march: its echoes without loss or aliasing, and the line's end.

A few fitted sections serve as the prior mean of the record. They predict what it cannot hold: the
gap below the sweep, and the multiples that outlast its period. The record keeps what they leave.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from radtrace.core.arrays import Real
from radtrace.core.errors import InputError
from radtrace.inverse.grid import BLOCK_CELLS
from radtrace.inverse.record import Record
from radtrace.inverse.spectrum import estimate_noise
from radtrace.lines.schur import TOTAL, peel
from radtrace.lines.section_fit import Datasheet, SectionFit
from radtrace.lines.sections import MATCHED, Sections, junction
from radtrace.lines.sweep import FAINT, LEAST_NOISE, LOBE, USABLE, Sweep, pulse

LEVEL_ERROR = 0.05  # an error in a level that deserves a warning
DEVIATIONS = 2.5  # standard deviations that count as a possible error
WIDEST_GAP = 1 / 3  # of the band: sections are not trusted to reach further down


@dataclass(frozen=True, eq=False)
class Reading:
    """A lossless `record`, and the `level` log(Z / Z_ref) at each of its times.

    The last echo comes at the time `last`, and the profile is to `stop`. If the impedance runs
    away, the levels are `clear` only up to a time. `sign` is then 1 for an open and -1 for a short,
    one lobe later, or 0 if the lowest frequencies confirm neither.
    """

    rest: Sweep  # the samples, less those of the sections
    record: Record
    level: Real
    last: float
    stop: float
    clear: float
    sign: float = 0.0
    sections: Sections = MATCHED
    gain_limit: float = np.inf  # in undoing their loss
    #: The relative error that each cause may leave: "gap", "aliasing", "loss" and "load".
    errors: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def at(self, t: Real) -> Real:
        """Return the level at the times `t`; it is held from `clear` on."""
        return np.interp(np.minimum(t, self.clear), self.record.t[: self.level.size], self.level)

    def error(self, t: Real, deviation: Real) -> float:
        """Return the error in the levels that a standard deviation of the step response allows."""
        gain = np.maximum.accumulate(1 + np.cosh(self.at(t)))
        return float(DEVIATIONS * np.max(gain * deviation))

    def departure(self, level: Real) -> float:
        """Return how far another reading's levels are from these, but for the shape of steps."""
        until = min(self.stop + 4 * LOBE, self.clear)
        count = min(level.size, self.level.size, np.sum(self.record.t < until))
        change = gaussian_filter1d(self.level[:count] - level[:count], 2 * LOBE / self.record.step)
        return float(np.abs(change[self.record.t[:count] <= self.stop]).max(initial=0))

    def creep(self) -> Real:
        """Return the slow part of the change in the level: a running median removes the steps."""
        slopes = np.diff(self.at(self.record.t[self.record.t <= self.stop]), prepend=0)
        return np.cumsum(median_filter(slopes, int(8 * LOBE / self.record.step), mode="constant"))


def audible(record: Record) -> Real:
    """Return the record's echoes, less those that are faint or lost in the noise."""
    peak = record.step / np.pi * np.mean(pulse(np.linspace(0, 1)))  # of a unit echo
    size = np.abs(record.h)
    return np.asarray(size * (size > max(FAINT / 2 * peak, 8 * np.median(size))))


def _narrowed(sweep: Sweep, delay: float) -> Sweep:
    """Halve the band of a graded sweep, for as long as that is needed to see further.

    Causal echoes must explain the samples, and show a total reflection or reach the `delay`.
    """
    lower, few = sweep.k <= 1 / 2, BLOCK_CELLS // 2
    if lower.sum() < few:
        return sweep
    k, noise = sweep.k[lower], estimate_noise(sweep.k[:few], sweep.r[:few])
    half = replace(sweep, bandlimit=sweep.bandlimit * k[-1], k=k / k[-1], r=sweep.r[lower])
    tolerance = max(3 * noise, FAINT / 2, np.abs(sweep.r).max() / 10)  # for late multiples
    far_enough = abs(sweep.record.h.sum()) > TOTAL or delay < USABLE * sweep.period * sweep.unit
    if (far_enough and sweep.misfit < tolerance) or half.period / k[-1] < 4 / 3 * sweep.period:
        return sweep
    return _narrowed(half, delay)


def _peel(rest: Sweep, record: Record, depth: float) -> Reading:
    """Peel a line to the time `depth`, or if that is 0 to just past its last echo."""
    inside = record.t < USABLE * rest.period
    step = np.cumsum(record.h * inside)
    moving = np.abs(step - step[-1]) > max(2 * FAINT, 3 * rest.noise)
    last = float(record.t[inside & (moving | (audible(record) > 0))].max(initial=0))
    echo = record.h[record.t <= min(max(1.1 * last, depth) + 8 * LOBE, rest.reach + LOBE)]
    level = peel(echo)
    clear = record.t[level.size - 1] - 2 * LOBE if level.size < echo.size else np.inf
    stop = min(depth or min(last + max(last / 10, 4 * LOBE), rest.reach), clear)
    return Reading(rest, record, level, last, stop if stop > 0 else FAINT * LOBE, clear)


def _correct(fit: SectionFit, depth: float, wide: bool) -> Reading:
    """Read a sweep as the lossless echoes of fitted sections, and the record of the rest."""
    sweep, line = fit.sweep, fit.line
    mismatch = line.loss.lift(sweep.k)[1]  # to divide the impedance by sqrt(z / y)
    rest = replace(sweep, r=junction(-mismatch, sweep.r) - junction(-mismatch, line(sweep.k)))
    # No residual is amplified so far that it passes for more than a faint echo.
    error = np.sqrt(fit.cost(line) / sweep.k.size) + LEAST_NOISE
    limit = float(np.clip(FAINT / error, np.e, 1 / FAINT))
    until = max(1.1 * min(line.t[-1], sweep.reach), depth) + 8 * LOBE
    record = line.loss.undo(rest.record, until, limit) if any(line.loss) else rest.record
    reading = _peel(rest, Record(record.t, record.h + line.echoes(record)), depth)
    reading = replace(reading, sections=line, gain_limit=limit)

    # Steps that are too close to tell apart may trade their sizes, which changes no level.
    spread = median_filter(fit.spread(record.t), int(8 * LOBE / record.step))
    gapped = rest if sweep.k[0] <= WIDEST_GAP else sweep
    # Layers and load must agree, and one be sure: loss slows the first, and a gap blurs the other.
    sign, doubt = np.sign(line.load), gapped.gap_error(line.t)[-1] + wide * spread[-1]
    least = sign * (line.load + rest.record.h.sum()) - DEVIATIONS * doubt
    sure = least > (TOTAL / 2 if reading.clear < np.inf else TOTAL)
    if sure and sign * reading.level[-1] > 2 and line.end < reading.clear + 4 * LOBE:
        # Several steps may share the end's echo, so its time is that of the echo's centre.
        power = np.maximum(sign * reading.record.h, LEAST_NOISE) ** 2
        time = float(np.average(record.t, weights=power * (np.abs(record.t - line.end) < LOBE)))
        stop = min(depth or np.inf, max(time - LOBE, time / 10, FAINT * LOBE))
        reading = replace(reading, sign=sign, clear=time - LOBE, stop=stop)

    t = np.linspace(0, reading.stop, 33)
    spread = np.interp(np.minimum(t, reading.clear - 2 * LOBE), record.t, spread)
    reading.errors["gap"] = reading.error(t, np.hypot(gapped.gap_error(t), wide * spread))
    # What the sections miss in the last round trip returns once more, and is then aliased.
    late = (sweep.period - line.t[-1] < record.t) & (record.t < fit.last)
    missed = 2 * np.abs(np.cumsum(rest.record.h * late)).max() * np.abs(sweep.r).max() ** 2
    overlaps = line.t[-1] > sweep.period / 2 - LOBE and not wide  # its own aliased multiples
    reading.errors["aliasing"] = missed + overlaps * reading.error(t, spread)
    return reading


def read(sweep: Sweep, delay: float, estimate: bool, given: Datasheet | None) -> Reading:
    """Read a sweep at least to the one-way `delay`, less any loss that we may `estimate`.

    A `given` loss is a frequency in Hz, and the nepers for each second of one-way delay.
    """
    if sweep.k[0] > WIDEST_GAP and sweep.bridged < min(sweep.duration, sweep.period):
        raise InputError(
            "the gap below the sweep is too wide to bridge for so long a line: start the sweep "
            f"below {WIDEST_GAP:.2g} times its highest frequency; {sweep.strongest()}"
        )
    sweep = _narrowed(sweep, delay)
    depth = delay / sweep.unit
    plain = _peel(sweep, sweep.record, depth)
    t = np.linspace(0, depth or max(plain.last, plain.stop), 33)
    gap = plain.error(t, sweep.gap_error(t))
    # Sections are needed if there may be an end or a loss, or if the gap or aliasing matters.
    hinted = gap > FAINT or abs(sweep.record.h.sum()) > 1 / 2 or plain.creep().max() > 2 * FAINT
    if not (given or hinted or plain.last > sweep.period / 2):
        return plain

    absorbs, wide = 1 - np.mean(np.abs(sweep.r) ** 2) > FAINT, gap > LEVEL_ERROR / 2
    lossy = bool(given or (estimate and absorbs and hinted and sweep.k[0] <= WIDEST_GAP))
    last = min(max(sweep.duration, min(plain.last, sweep.bridged)), sweep.reach)
    given = given and (given[0] / sweep.bandlimit, given[1] * sweep.unit * 2)
    fit = with_loss = SectionFit(sweep, last, lossy, given)
    # Without an end, loss cannot be told from a taper, so it is only another reading.
    confirmed = abs(fit.line.load) > TOTAL and fit.line.loss.attenuation(1) * fit.line.end > FAINT
    if lossy and not (given or confirmed):
        fit = SectionFit(sweep, last, False, None)
    reading = _correct(fit, depth, wide)
    price = fit.price(fit.line)
    if with_loss.cost(with_loss.line, price) < fit.cost(fit.line, price):
        reading.errors["loss"] = reading.departure(_correct(with_loss, reading.stop, wide).level)
    if lossy and reading.sign:
        reading.errors["load"] = fit.end_misfit()
    return reading
