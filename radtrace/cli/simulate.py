"""`radtrace simulate`."""

import argparse
import os
from dataclasses import replace

import numpy as np

import radtrace as rt
from radtrace.cli.arguments import DEFAULT_PHASE, given, refuse_options
from radtrace.cli.console import progress_bar, say
from radtrace.cli.streams import STANDARD, check_outputs, deliver, read
from radtrace.core import validation
from radtrace.core.arrays import Profile, Real
from radtrace.core.errors import InputError
from radtrace.data.measurement import format_data
from radtrace.display import plotting
from radtrace.forward.profiles import read_profile
from radtrace.io.settings import Settings
from radtrace.paper.experiments import EXPERIMENTS, Experiment

#: From outside, the step in k times the travel time to the centre: ten samples to an echo's period.
SPACING = 0.3


def _uniform_frequencies(q: Profile, b: float, bandlimit: float) -> Real:
    """Return frequencies close enough together to follow the echo from the centre."""
    travel_time = b * max(1, np.sqrt(1 + validation.medium(q, np.linspace(0, b, 1001))).mean())
    validation.problem_size(validation.positive("bandlimit", bandlimit), b, 1)
    count = int(np.ceil(bandlimit * travel_time / SPACING))
    validation.frequency_count(count)
    return np.linspace(0, bandlimit, count + 1)[1:]


def _read_medium(args: argparse.Namespace) -> Experiment:
    """Return the medium in a profile file."""
    if args.profile != STANDARD and not os.path.exists(args.profile):
        names = ", ".join(EXPERIMENTS)
        raise InputError(f"{args.profile!r} is neither a file nor an experiment ({names})")
    q, a, b = read_profile(text := read(args.profile))
    for key, (line, value) in Settings(text, 0).items():
        if key in ("order", "geometry") and value != str(getattr(args, key) or 0):
            say("warning", text.error(line, f"a profile does not set the {key}: give --{key}"))
    return Experiment(text.name, text.name, q, a, b)


def run(args: argparse.Namespace) -> None:
    """Compute the data that a medium would give."""
    known = EXPERIMENTS.get(args.profile)
    check_outputs(args, None if known else args.profile)
    if args.outside:
        refuse_options(args, "a", "with --outside")
    case = replace(known or _read_medium(args), **given(args, "a b order"))
    # From outside the medium may start at the centre, as a slab may.
    a, b = validation.interval(case.a, case.b, "slab" if args.outside else args.geometry)
    if (bandlimit := args.bandlimit) is None:
        bandlimit = known.bandlimit if known else DEFAULT_PHASE / (b - a)
    q, breaks = case.q, [r for r in case.breaks if a < r < b]
    mode = {"b": b, "order": case.order, "geometry": args.geometry}
    data: rt.ImpedanceData | rt.ScatteringData
    if args.outside:
        k = _uniform_frequencies(q, b, bandlimit)
        data = rt.scatter(q, k=k, breaks=[a, *breaks], **mode)
        cure = f"q is taken as 0 below r = {a:g}; to fill the centre, start the profile at 0"
    else:
        with progress_bar("simulate") as progress:
            data = rt.simulate(
                q, a=a, bandlimit=bandlimit, breaks=breaks, progress=progress, **mode
            )
        cure = "give invert --q-a, or use a smaller --a"
    values = validation.medium(q, np.linspace(a, b, 1001))
    if abs(values[0]) > 1e-6 * np.abs(values).max() and (a > 0 or not args.outside):
        say("warning", f"q(a) is {values[0]:.3g}, not 0: {cure}")
    deliver(args, format_data(data, b), lambda figure: plotting.plot_data(data, figure.gca()))
