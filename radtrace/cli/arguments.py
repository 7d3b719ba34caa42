"""The commands and their options. No solver is imported, so that `--help` answers at once."""

import argparse
from typing import Any, NoReturn

from radtrace import __version__
from radtrace.cli.streams import PICTURES, STANDARD
from radtrace.core import validation
from radtrace.core.errors import InputError
from radtrace.paper.experiments import EXPERIMENTS

DEFAULT_PHASE = 320  # bandlimit times (b - a) for a profile from a file: the paper's 160 on [1, 3]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def given(args: argparse.Namespace, names: str) -> dict[str, Any]:
    """Return those of the options `names` that the user gave."""
    options = {name: getattr(args, name) for name in names.split()}
    return {name: x for name, x in options.items() if x is not None and x is not False}


def refuse_options(args: argparse.Namespace, names: str, case: str) -> None:
    """Refuse options that would have no effect."""
    for name in given(args, names):
        raise InputError(f"--{name.replace('_', '-')} does not apply {case}")


def parser() -> argparse.ArgumentParser:
    """Return the parser. It sets `command`, which is the name of the module to run."""
    top = _Parser(
        prog="radtrace", description="Inverse scattering in radial media, by the trace formula."
    )
    top.add_argument("--version", action="version", version=f"radtrace {__version__}")
    commands = top.add_subparsers(title="commands", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(command=name, output=STANDARD)
        return sub

    demo = command("demo", "recover the paper's five media; list the errors and times")
    simulate = command("simulate", "compute the data that a medium would give")
    invert = command("invert", "recover a medium or a transmission line from data")

    names = ", ".join(EXPERIMENTS)
    demo.add_argument(
        "experiment", nargs="?", choices=EXPERIMENTS, metavar="EXPERIMENT", help=f"one of {names}"
    )
    simulate.add_argument(
        "profile", metavar="PROFILE", help=f"a table of r and q (- for standard input), or {names}"
    )
    invert.add_argument(
        "data", metavar="DATA", help="a table or a Touchstone file (- for standard input)"
    )
    for sub, source, geometry in (simulate, "profile", "cylinder"), (invert, "file", None):
        default = f"(default: from the {source}"
        sub.add_argument("--a", type=float, help=f"radius of the measurement {default})")
        sub.add_argument("--b", type=float, help=f"radius where the medium ends {default})")
        sub.add_argument("--order", type=int, metavar="N", help=f"angular mode {default}, or 0)")
        sub.add_argument(
            "--geometry",
            choices=validation.GEOMETRIES,
            default=geometry,
            help=f"symmetry of the medium (default: {geometry or 'from the file, or cylinder'})",
        )
        sub.add_argument("-o", "--output", metavar="FILE", help="default: -, for standard output")
    simulate.add_argument(
        "--bandlimit",
        type=float,
        metavar="K",
        help=f"highest frequency (default: the experiment's, or {DEFAULT_PHASE} / (b - a))",
    )
    simulate.add_argument("--outside", action="store_true", help="write t, as seen from outside")
    invert.add_argument("--method", help="taylor (the default), or the paper's euler or heun-cn")
    invert.add_argument("--step", type=float, metavar="H", help="step in r (default: automatic)")
    invert.add_argument("--refine", action="store_true", help="fit by least squares; adds std")
    invert.add_argument("--jumps", type=int, metavar="N", help="fit flat layers, with N edges")
    invert.add_argument(
        "--q-a", type=float, metavar="Q", help="q(a) (default: from the file, or 0)"
    )
    invert.add_argument("--conjugate", action="store_true", help="for the opposite time convention")
    invert.add_argument("--wave-speed", type=float, metavar="C", help="for frequencies in Hz")
    line = invert.add_argument_group("for a transmission line")
    line.add_argument("--delay", type=float, metavar="T", help="stop at T seconds, one way")
    line.add_argument("--port", type=int, metavar="P", help="the port to look into (default: 1)")
    line.add_argument(
        "--velocity-factor", type=float, metavar="V", help="speed over that of light; adds metres"
    )
    line.add_argument(
        "--loss",
        type=float,
        nargs="+",
        metavar=("DB", "HZ"),
        help="dB for 100 m at a frequency, or 0 for none (default: from an open or short end)",
    )
    for sub in demo, simulate, invert:
        sub.add_argument("--plot", metavar="FILE", help=f"save a figure ({', '.join(PICTURES)})")
    return top
