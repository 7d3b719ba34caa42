"""Inverse scattering in radially symmetric media, by the trace formula.

The method is that of Gopal, Hoskins and Rokhlin, "On the inverse scattering problem for
radially-symmetric domains in two dimensions".
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from radtrace.errors import DivergenceError, InputError, RadtraceWarning

if TYPE_CHECKING:
    from radtrace import profiles
    from radtrace.batch import invert_many
    from radtrace.data import ImpedanceData
    from radtrace.files import read_data
    from radtrace.forward import field, impedance
    from radtrace.inversion import invert
    from radtrace.line import LineProfile, invert_line, read_touchstone
    from radtrace.reconstruction import Reconstruction
    from radtrace.refinement import refine
    from radtrace.simulation import simulate
    from radtrace.special import empty_impedance

__all__ = [
    "DivergenceError",
    "ImpedanceData",
    "InputError",
    "LineProfile",
    "RadtraceWarning",
    "Reconstruction",
    "empty_impedance",
    "field",
    "impedance",
    "invert",
    "invert_line",
    "invert_many",
    "profiles",
    "read_data",
    "read_touchstone",
    "refine",
    "simulate",
]

# Names load on first use, so that `radtrace --help` does not wait for SciPy and numba.
_HOMES = {
    "ImpedanceData": "data",
    "LineProfile": "line",
    "Reconstruction": "reconstruction",
    "empty_impedance": "special",
    "field": "forward",
    "impedance": "forward",
    "invert": "inversion",
    "invert_line": "line",
    "invert_many": "batch",
    "read_data": "files",
    "read_touchstone": "line",
    "refine": "refinement",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"radtrace.{_HOMES[name]}"), name)
    if name.isidentifier() and not name.startswith("_") and find_spec(f"radtrace.{name}"):
        return import_module(f"radtrace.{name}")
    raise AttributeError(f"module 'radtrace' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
