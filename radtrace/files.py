"""Data, results and profiles as CSV files."""

import re
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np

from radtrace import columns, profiles
from radtrace.arrays import Profile, Real
from radtrace.data import ImpedanceData
from radtrace.errors import InputError, RadtraceWarning
from radtrace.tables import FilePath, Table, format_table, read_table, write_files

if TYPE_CHECKING:
    from radtrace.line import LineProfile
    from radtrace.reconstruction import Reconstruction

CONVENTION = "exp(-i omega t)"


def _check_convention(table: Table, conjugate: bool) -> None:
    """Refuse data whose declared time dependence is at odds with `conjugate`."""
    if "time convention" not in table.settings:
        return
    line, text = table.settings["time convention"]
    compact = re.sub(r"[\s*^(){}\\]", "", text).replace("\N{MINUS SIGN}", "-")
    match = re.fullmatch(r"(?:exp|e)?([+-]?)[ij](?:omega|w|ω)t", compact)
    if not match:
        raise table.error(line, f"the time convention must be {CONVENTION}, not {text!r}")
    # The other way round is allowed: `save` writes our convention on data that were mislabelled.
    if match[1] != "-" and not conjugate:
        raise table.error(
            line,
            f"the time convention {text} is the opposite of radtrace's: "
            "read it with conjugate=True, or --conjugate",
        )


def read_measurement(
    path: FilePath,
    a: float | None,
    order: int | None,
    geometry: str | None,
    wave_speed: float | None,
    conjugate: bool,
) -> tuple[ImpedanceData, float | None]:
    """Return what `read_data` does, and the outer radius b if the file records it."""
    table = read_table(path, columns.NAMES)
    _check_convention(table, conjugate)
    k = columns.frequencies(table, wave_speed)
    for name, values in table.columns.items():
        unused = (k == 0) & (name not in ("weight", "noise"))  # phi may be infinite at k = 0
        table.require(np.isfinite(values) | unused, f"{name} is NaN or infinite")
    weights = table.real("weight") if "weight" in table.columns else None
    table.require(k >= 0 if weights is None else k > 0, "k must be positive")
    noise: Real | float | None = table.number("noise")
    if "noise" in table.columns:
        if noise is not None:
            raise table.error(table.settings["noise"][0], "noise is set here and is a column too")
        noise = table.real("noise")
        table.require(noise >= 0, "noise cannot be negative")

    stored = {
        "a": table.number("a"),
        "order": table.number("order"),
        "geometry": table.settings["geometry"][1] if "geometry" in table.settings else None,
    }
    given = {"a": a, "order": order, "geometry": geometry}
    mode: dict[str, Any] = {
        key: value for key, value in (*stored.items(), *given.items()) if value is not None
    }
    if "a" not in mode:
        raise InputError(
            f"{table.path} does not say where the data were measured: "
            "give the radius a (--a), or add a line such as '# a: 1'"
        )
    phi = columns.impedance(table, k, mode["a"], mode.get("geometry", "cylinder"), conjugate)
    try:
        data = ImpedanceData(k, phi, weights=weights, noise=noise, **mode)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    for key, value in mode.items():
        if stored[key] not in (None, value):
            message = f"using {key} = {value}, although {table.path} says {table.settings[key][1]}"
            warn(message, RadtraceWarning, stacklevel=3)
    return data, table.number("b")


def read_data(
    path: FilePath,
    *,
    a: float | None = None,
    order: int | None = None,
    geometry: str | None = None,
    wave_speed: float | None = None,
    conjugate: bool = False,
) -> ImpedanceData:
    """Read a table of k, re_phi and im_phi, or of the other columns that the reference lists.

    Parameters
    ----------
    path : str or path-like
        The file.
    a, order, geometry : optional
        These supply what the file's ``# key: value`` lines leave out, and override them with a
        warning. The radius `a` must come from one or the other; the rest default to order 0 in
        a cylinder.
    wave_speed : float, optional
        In units of r per second, for a file with frequencies in Hz.
    conjugate : bool
        Whether the file follows the opposite time convention, exp(+i omega t).

    Returns
    -------
    ImpedanceData
        The measurement.

    Raises
    ------
    InputError
        If the contents cannot be used; the message names the cause and the line.
    OSError
        If the file cannot be opened.
    """
    return read_measurement(path, a, order, geometry, wave_speed, conjugate)[0]


def read_profile(path: FilePath) -> tuple[Profile, float, float]:
    """Return the spline through a table of r and q, and its least and greatest radius."""
    table = read_table(path, {name: name for name in ("r", "q", "std")})
    r, q = table.real("r"), table.real("q")
    table.require(np.isfinite(r) & np.isfinite(q), "r or q is NaN or infinite")
    table.require(q > -1, "q must stay above -1")
    table.require(np.diff(r, prepend=-np.inf) > 0, "r must be greater than in the row before")
    if r.size < 2:
        raise table.error(table.lines[0], "a profile needs two rows or more")
    return profiles.from_samples(r, q), float(r[0]), float(r[-1])


def format_data(data: ImpedanceData, b: float | None = None) -> str:
    """Return the text of a data file, which records the outer radius `b` if that is given."""
    settings = {"a": data.a, "b": b, "order": data.order, "geometry": data.geometry}
    table = {"k": data.k, "re_phi": data.phi.real, "im_phi": data.phi.imag}
    if data.weights is not None:
        table["weight"] = data.weights
    if isinstance(data.noise, np.ndarray):
        table["noise"] = data.noise
    else:
        settings["noise"] = data.noise
    return format_table({**settings, "time convention": CONVENTION}, table)


def format_result(result: "Reconstruction") -> str:
    """Return the text of a result file."""
    table = {"r": result.r, "q": result.q}
    if result.std is not None:
        table["std"] = result.std
    return format_table({"method": result.method}, table)


def format_line(line: "LineProfile") -> str:
    """Return the text of a line's result file."""
    return format_table({}, {"delay_s": line.delay, "impedance_ohm": line.impedance})


def write_data(data: ImpedanceData, path: FilePath) -> None:
    """Write a file that `read_data` reads back without loss."""
    write_files({path: format_data(data).encode()})


def write_result(result: "Reconstruction", path: FilePath) -> None:
    """Write the columns r, q and, if there is one, std."""
    write_files({path: format_result(result).encode()})
