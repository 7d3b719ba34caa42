"""Measurements from the tables that radtrace and other programs write."""

import re
from typing import Any, Literal
from warnings import warn

import numpy as np

from radtrace.core.errors import InputError, RadtraceWarning
from radtrace.data.field import PLACES, FieldData
from radtrace.data.impedance import ImpedanceData
from radtrace.data.scattering import ScatteringData
from radtrace.io import analyser, columns, notes
from radtrace.io.header import Header, find_header
from radtrace.io.tables import Table
from radtrace.io.text import FilePath, read_text

EXAMPLE = (
    "k,re_phi,im_phi or, with complex numbers, k,phi (k is in radians per unit of r; for hertz "
    "write frequency_hz; for data from outside write t for phi; for a line, s11, or Freq(MHz),R,X)"
)
DEFAULTS = {"order": "0", "geometry": "cylinder", "noise": "unknown"}
Kind = Literal["impedance", "scattering", "readings", "reflection"]
#: The class of each kind of table, and the headings that it may have.
KINDS = {
    "impedance": (ImpedanceData, columns.NAMES),
    "scattering": (ScatteringData, columns.names_of(("t",))),
    "readings": (FieldData, columns.names_of(("scattered",)) | {name: name for name in PLACES}),
}


def identify(path: FilePath, line: bool = False) -> tuple[Kind, Header]:
    """Return what a table holds. If a `line` is expected, only a column k says otherwise."""
    names = {heading: name for _, names in KINDS.values() for heading, name in names.items()}

    def vocabulary(row: list[str]) -> list[str]:
        return [names.get(x, y) for x, y in zip(row, analyser.vocabulary(row), strict=True)]

    text = analyser.name_traces(read_text(path))
    header = find_header(text, vocabulary, analyser.EXAMPLE if line else EXAMPLE)
    # A bare "phase" may be that of anything.
    words = {word for x in header.meanings if "phase_phi" not in x for word in x.split("_")}
    if "k" not in words and line:
        return "reflection", header
    if "scattered" in words:
        return "readings", header
    if not words.isdisjoint(columns.QUANTITIES):
        return "impedance", header
    of_line = r"s\d\d" if words & {"k", "t"} else r"s\d\d|z|gamma|swr"
    if any(re.fullmatch(of_line, word) for word in words):
        return "reflection", header
    return "scattering" if "t" in words else "impedance", header


def _choose_order(table: Table, order: int | None, several: bool) -> None:
    """Keep the rows of one `order`, unless none is asked for and the data may hold `several`."""
    orders = table.real("order")
    table.require(orders == orders.round(), "order must be a whole number from 0")
    table.require(orders >= 0, "order cannot be negative; in a cylinder, -n has the same data as n")
    if order is not None and np.ptp(orders):
        if order not in orders:
            raise table.text.error(table.header.line, f"no row has the order {order}")
        table.keep(orders == order)
    elif several and order is None and "order" not in table.settings:
        return
    orders = table.columns.pop("order").real
    cause = "the order changes here, but one is expected: choose with order (--order)"
    table.require(orders == orders[0], cause)
    table.settings.add(table.header.line, "order", f"{orders[0]:g}")


def _arguments(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    """Return what describes the measurement: as `given`, or else from a column or a setting."""
    found = {}
    for key in "a", *DEFAULTS:
        line, text = table.settings.get(key, (0, None))
        stored: Any = text if key == "geometry" else table.settings.number(key)
        if key in table.columns:
            if line:
                raise table.text.error(line, f"{key} is set here and is a column too")
            stored = table.real(key)
            table.require(stored >= 0, f"{key} cannot be negative")
        if (value := given.get(key)) is not None and stored not in (None, value):
            message = f"using {key} = {value}, although {table.text.name} says {text}"
            warn(f"{message} on line {line}", RadtraceWarning, stacklevel=4)
        if value is not None or stored is not None:
            found[key] = stored if value is None else value
        elif key in DEFAULTS:
            table.settings.defaults[key] = DEFAULTS[key]
    return found


def read_measurement(
    path: FilePath, wave_speed: float | None = None, conjugate: bool = False, **given: Any
) -> tuple[ImpedanceData | ScatteringData | FieldData, dict[str, Any]]:
    """Return what `read_data` does, and the arguments `b` and `q_a` if the file records them."""
    kind, header = identify(path)
    if kind == "reflection":
        raise header.text.error(header.line, "these are a line's data: use read_touchstone")
    outside, file = kind == "scattering", header.text.name
    build, names = KINDS[kind]
    table = Table(header, [names.get(name, "") for name in header.names])
    table.settings.check_convention("-", conjugate)
    if "order" in table.columns:
        _choose_order(table, given.get("order"), several=outside)
    given = _arguments(table, given)
    if outside and "a" in given:
        raise InputError(f"{file} holds t, measured from outside, so a radius a has no place")
    if kind == "impedance" and "a" not in given:
        # Columns such as freq,re,im may be meant as something else, so this is asked first.
        raise InputError(
            f"{file} is read as an impedance, but does not say where that was measured: give "
            "the radius a (--a), or add a line such as '# a: 1' (for data from outside name the "
            "columns re_t,im_t instead, and for a line re_s11,im_s11 or give --velocity-factor)"
        )
    k = columns.frequencies(table, wave_speed)
    for name, values in table.columns.items():
        unused = (k == 0) & (name not in ("weight", "noise"))  # phi may be infinite at k = 0
        table.require(np.isfinite(values) | unused, f"{name} is NaN or infinite")
    table.require((k > 0) if "weight" in table.columns else (k >= 0), "k must be positive")
    if kind == "readings":
        if given.pop("geometry", "cylinder") != "cylinder" or given.pop("order", 0):
            raise InputError(f"{file} holds readings in the plane, of every order at once")
        given["source"], given["receiver"] = np.hsplit(np.transpose([*map(table.real, PLACES)]), 2)
        centre = map(table.settings.number, ("centre_x", "centre_y"))
        given["centre"] = [x for x in centre if x is not None] or None
        given["scattered"] = columns.complex_column(table, "scattered", conjugate)
    elif outside:
        given["t"] = columns.complex_column(table, "t", conjugate)
    else:
        given["weights"] = table.real("weight") if "weight" in table.columns else None
        given["phi"] = columns.impedance(table, k, given["a"], given.get("geometry"), conjugate)
    try:
        data = build(k, **given)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    notes.report(table, stacklevel=3)
    keys = ["b"] if outside else ["b", "q_a"]
    return data, {key: table.settings.number(key) for key in keys if key in table.settings}


def read_data(
    path: FilePath,
    *,
    a: float | None = None,
    order: int | None = None,
    geometry: str | None = None,
    wave_speed: float | None = None,
    conjugate: bool = False,
) -> ImpedanceData | ScatteringData | FieldData:
    """Read a table of k, re_phi, im_phi or of k, re_t, im_t, in any form that the reference lists.

    Parameters
    ----------
    path : str or path-like
        The file.
    a, order, geometry : optional
        These supply what the file's ``# key: value`` lines leave out, and override them with a
        warning. An impedance needs the radius `a` from one or the other; the rest default to
        order 0 in a cylinder. From a column of several orders, `order` picks its rows.
    wave_speed : float, optional
        In units of r per second, for a file with frequencies in Hz.
    conjugate : bool
        Whether the file follows the opposite time convention, exp(+i omega t).

    Returns
    -------
    ImpedanceData, ScatteringData or FieldData
        The measurement: of phi inside the medium, of t outside it, or of the scattered field.

    Raises
    ------
    InputError
        If the contents cannot be used; the message names the cause and the line.
    OSError
        If the file cannot be opened.

    Warns
    -----
    RadtraceNote
        If a column or a stated number was passed over; a `RadtraceWarning` if it may be a setting.
    """
    given = {"a": a, "order": order, "geometry": geometry}
    data, medium = read_measurement(path, wave_speed, conjugate, **given)
    if q_a := medium.get("q_a"):
        cause = f"the file's q_a is no part of the data: pass q_a={q_a} to invert or refine"
        warn(cause, RadtraceWarning, stacklevel=2)
    return data
