"""The reasons to doubt a line's profile, and what to tell the user."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from radtrace.inverse import judge
from radtrace.lines.reading import LEVEL_ERROR, Reading, audible
from radtrace.lines.schur import peel
from radtrace.lines.sweep import FAINT, LOBE, MAX_RADIANS, USABLE, Sweep

NARROWER = 0.7  # the share of the band that gives a second opinion
LATE = 0.1  # a share of the echoes' power, or of the period, that matters
REACTIVE = 0.25  # an end that departs from an ideal one by this much is a load
LARGE_STEPS = (
    "the steps are too large for this band, so the sections behind them may be wrong by "
    "5% or more: measure at higher frequencies, or use a shorter delay"
)


def _timing(reading: Reading, sweep: Sweep) -> str:
    """Return the sign, if there is one, that the echoes came at other times than they seem to."""
    used, period, t = reading.rest, reading.rest.period, reading.record.t
    # Late multiples of an end are no such sign, if the sections explain them.
    start = max((1 - LATE) * period, reading.clear + 3 * LOBE if reading.sign else 0)
    late = audible(used.record if reading.sign else reading.record)[t > start]
    if late.max(initial=0) > 0.3 * np.abs(reading.record.h).max():
        return "echoes arrive before the pulse, or too late for this sweep"

    # To move an end by a whole period turns every sample alike, which shows most near 0 Hz.
    if reading.sign and (turn := used.k[0] * period) < 1:
        phase = np.angle(sweep.r[0] * reading.sections(used.k[:1])[0].conj())
        if abs(phase) > max(0.6 * turn, 1.5 * FAINT, 2 * used.noise):
            return "the phase at the lowest frequency contradicts this end"

    # Conjugation turns an echo at t into one at period - t, and often both readings fit alike. A
    # profile that shows the late echoes speaks for itself, but one that hides them must fit better.
    power, unseen = audible(reading.record) ** 2, max(period / 2, reading.stop + 4 * LOBE)
    if used.bandlimit == sweep.bandlimit and power @ (t > period / 2) <= LATE * power.sum():
        return ""
    # After an end come only multiples, with about the power of the echoes before it.
    multiples = 2 * power @ (t < reading.clear) if reading.sign and reading.clear < unseen else 0
    hidden = power @ (t > unseen) > max(LATE * power.sum(), multiples)
    conjugate, by = replace(sweep, r=sweep.r.conj()), 1 / judge.CLEARLY if hidden else judge.CLEARLY
    return "the echoes may be mirrored in time" if by * conjugate.misfit < sweep.misfit else ""


def drifts(reading: Reading) -> bool:
    """Say whether the levels move when the band is narrowed.

    A blurred step passes high frequencies that a sharp one reflects. Behind large steps this
    shifts whole sections, although the line fits the tapered data, so the misfit is blind.
    """
    # The pulse is nearly a Gaussian of width LOBE / 3, and squared widths add.
    record, blur = reading.record, LOBE / 3 * np.sqrt(1 / NARROWER**2 - 1)
    narrow = gaussian_filter1d(record.h, blur / record.step)[: reading.level.size]
    return reading.departure(peel(narrow)) > NARROWER * LEVEL_ERROR


def reactive(reading: Reading) -> bool:
    """Say whether the end stores energy, where an open or a short would reflect at once.

    Such a load looks like more line before the end, or first moves the level the other way.
    """
    t, level = reading.record.t[: reading.level.size], reading.sign * reading.level
    near = t > reading.clear - 2 * LOBE
    swing = np.max(level[near & (t <= reading.clear)] - level[near].min(initial=np.inf), initial=0)
    return bool(max(swing, reading.errors["load"]) > REACTIVE)


def _load_or_loss(reading: Reading, sweep: Sweep) -> str:
    """Return the likeliest doubt, if there is one, about how the line ends and what it absorbs."""
    stop, unit, loss = reading.stop, reading.rest.unit, reading.sections.loss
    load = "a reactive load, such as a choke or an antenna, whose delay is no distance"
    if stop >= reading.clear and not reading.sign:
        return (
            f"the impedance runs away after {stop * unit:.3g} s, so the profile stops there, but "
            f"the lowest frequencies show neither an open nor a short: it may be {load}"
        )
    if stop >= reading.clear and reactive(reading):
        other = ", or else the loss is wrong" if any(loss) else ""
        return f"the end is no plain open or short: it may be {load}{other}; {sweep.strongest()}"
    if reading.errors["loss"] > LEVEL_ERROR:
        return (
            "the levels creep by 5% or more, as loss would make them, and no open or short "
            "determines it: give the datasheet's loss (--loss DB HZ), or loss=0 for a taper"
        )
    if loss.attenuation(1 / 2) * stop > np.log(reading.gain_limit):
        return "loss has cost resolution: under half the band returns from the far end of the line"
    if any(loss) and np.abs(reading.creep()).max() > LEVEL_ERROR:
        return "the levels creep although a uniform loss was undone: check loss, or expect a taper"
    return ""


def limits(reading: Reading, sweep: Sweep) -> Iterator[str]:
    """Yield the reasons why another line might explain the measured `sweep` as well."""
    used, stop = reading.rest, reading.stop
    if sign := _timing(reading, sweep):
        yield (
            f"{sign}: check the time convention (--conjugate) and the reference plane, or use a "
            "finer frequency grid if the line may be longer than "
            f"{USABLE * used.period * used.unit:.3g} s"
        )
    gaps, t = reading.errors["gap"], np.linspace(0, stop, 33)
    # Summed into a step response, noise is a random walk, unless the fit of the gaps holds it all.
    walk = used.noise * np.sqrt(t / used.period * (1 - t / used.period / 2))
    noise = reading.error(t, walk) if used.grid.filled.size < used.grid.k.size else 0
    if (error := np.hypot(gaps, noise)) > LEVEL_ERROR:
        harm = f"leaves the levels uncertain by {min(error, 1):.0%}"
        start = 1 / (16 * max(stop, used.duration) * used.unit)  # which leaves no doubt
        yield (
            f"noise {harm}: average more sweeps"
            if noise > gaps
            else f"the gap below the sweep, or between its rows, {harm}: start the sweep below "
            f"{start:.2g} Hz, and leave no gap wider than that; {sweep.strongest()}"
        )
    elif reading.clear < 0 or stop < min(2 / 3 * LOBE, reading.clear):
        yield "the band is too narrow to resolve so short a line: sweep higher"
    if used.bandlimit < sweep.bandlimit and min(reading.last, reading.clear) < used.period / 4:
        yield f"the sweep is too sparse above {used.bandlimit:.3g} Hz: short sections are blurred"
    if reading.last > stop >= 2 * MAX_RADIANS:
        yield f"echoes go on past the limit of {stop * used.unit:.3g} s: use a narrower band"
    if reading.errors["aliasing"] > LEVEL_ERROR and (reading.sign or stop < reading.clear):
        yield (
            "multiple echoes, or the tails that loss gives them, outlast the range of this sweep "
            "and return as false steps: use a finer frequency grid"
        )
    if doubt := _load_or_loss(reading, sweep):
        yield doubt
