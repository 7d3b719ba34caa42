"""`radtrace invert`, for a medium or a transmission line."""

import argparse
from typing import TYPE_CHECKING

import radtrace as rt
from radtrace.cli.arguments import given, refuse_options
from radtrace.cli.console import progress_bar, say
from radtrace.cli.streams import check_outputs, deliver, read
from radtrace.core.errors import InputError
from radtrace.data import files
from radtrace.inverse.reconstruction import format_result
from radtrace.io.text import Text
from radtrace.io.touchstone_layout import is_touchstone
from radtrace.lines.line import LineProfile, format_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LINE_OPTIONS = "delay port velocity_factor loss"


def _place(delay: float, distance: float | None) -> str:
    metres = "" if distance is None else f"{distance:.4g} m, "
    return f"{metres}{1e9 * delay:.4g} ns one way"


def _ending(line: LineProfile) -> str:
    """Say how and where the line ends, or else how far it was followed."""
    if line.end_delay is not None:
        return f"{line.end} at {_place(line.end_delay, line.end_distance)}"
    distance = None if line.distance is None else line.distance[-1]
    return f"none found; the profile goes to {_place(line.delay[-1], distance)}"


def _line(args: argparse.Namespace, text: Text) -> None:
    """Recover a transmission line from its reflection."""
    unused = "a b order geometry method step refine jumps q_a wave_speed"
    refuse_options(args, unused, "to a line's reflection")
    frequency, s11, reference = rt.read_touchstone(text, **given(args, "port conjugate"))
    options = given(args, "delay velocity_factor loss")
    with progress_bar("invert") as progress:
        line = rt.invert_line(frequency, s11, reference=reference, progress=progress, **options)
    deliver(args, format_line(line), lambda figure: line.plot(figure.gca()))
    say("end", _ending(line))
    if line.attenuation is not None:
        per_second, hertz = line.attenuation
        rate = f"{line.loss[0]:.3g} dB for 100 m" if line.loss else f"{per_second / 1e9:.3g} dB/ns"
        say("loss", f"{rate} at {hertz / 1e6:.4g} MHz ({'given' if args.loss else 'estimated'})")
    measure = f"root mean square, in the step response against {reference:g} ohms"
    say("misfit", f"{line.misfit:.2g} ({measure})")


def _medium(args: argparse.Namespace, text: Text) -> None:
    """Recover a medium from a table."""
    refuse_options(args, LINE_OPTIONS, "to this table, only to one of S11")
    if fit := args.refine or args.jumps is not None:
        refuse_options(args, "method step", "with --refine or --jumps")
    measured = given(args, "a order geometry wave_speed conjugate")
    data, options = files.read_measurement(text, **measured)
    if isinstance(data, rt.ScatteringData):
        refuse_options(args, "q_a", "to data from outside")
    options |= given(args, "b method step jumps q_a")
    if "b" not in options:
        raise InputError(f"{text.name} does not say where the medium ends: give --b")
    solve = rt.refine if fit else rt.invert
    with progress_bar("invert") as progress:
        result = solve(data, progress=progress, **options)
    misfit = result.misfit()

    def draw(figure: "Figure") -> None:
        if isinstance(data, rt.FieldData):
            result.plot_readings(data, figure.add_subplot(122))
        result.plot(ax=figure.add_subplot(1, len(figure.axes) + 1, 1))

    deliver(args, format_result(result), draw)
    if result.centre is not None:
        say("centre", "x = {:.6g}, y = {:.6g}".format(*result.centre))
        say("nonradial", f"{result.nonradial:.2g} of the field")
    if result.breaks is not None and result.breaks_std is not None:
        for edge, std in zip(result.breaks, result.breaks_std, strict=True):
            say("edge", f"r = {edge:.10g} (standard deviation {std:.2g})")
    say("misfit", f"{misfit:.2g} (root mean square, in {(result.data or data).quantity})")


def run(args: argparse.Namespace) -> None:
    """Recover whatever the data describe."""
    check_outputs(args, args.data)
    text = read(args.data)
    line = bool(given(args, LINE_OPTIONS))
    if is_touchstone(text) or files.identify(text, line)[0] == "reflection":
        _line(args, text)
    else:
        _medium(args, text)
