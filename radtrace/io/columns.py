"""From the columns that a data file may have to frequencies and complex values."""

import re

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real
from radtrace.io import dialects
from radtrace.io.tables import Table

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
LENGTHS = ("m", "cm", "mm", "um", "nm", "km")
#: The impedance; the field and its radial derivative; the same for the rescaled field.
QUANTITIES = ("phi", "u", "du", "psi", "dpsi")
#: The words for the parts of a complex number.
PARTS = {"re": "re", "real": "re", "im": "im", "imag": "im", "imaginary": "im", "abs": "abs"}
PARTS |= {"mag": "abs", "magnitude": "abs", "phase": "phase", "arg": "phase", "angle": "phase"}
ANGLES = {"deg": "deg", "degrees": "deg", "rad": "rad", "radians": "rad"}

FREQUENCY_NAMES = {
    f"{word}_{unit}".rstrip("_"): f"frequency_{unit}".rstrip("_")
    for word in ("f", "freq", "frequency")
    for unit in ("", *HERTZ)
}
#: Other names of a quantity. Without a name, the parts of a complex number are those of phi.
_ALIASES = {"phi": [""], "du": ["du_dr"], "t": ["t_n"]}


def names_of(quantities: tuple[str, ...]) -> dict[str, str]:
    """Map each heading that is understood to the name that is used here."""
    names = {"k": "k", "wavenumber": "k", "wavenumber_1_m": "k", **FREQUENCY_NAMES}
    # The unit of k sets that of r. A "wavenumber" in 1/cm is left out: it counts cycles.
    for length in LENGTHS:
        names |= {f"k_{unit}": "k" for unit in (f"1_{length}", f"{length}_1", f"rad_{length}")}
        names[f"wavenumber_rad_{length}"] = "k"
    names |= {"noise": "noise", "order": "order"}
    for x in quantities:
        for alias in x, *_ALIASES.get(x, []):
            names[alias or x] = x
            for word, part in PARTS.items():
                forms = [f"{word}_{alias}", f"{alias}_{word}", word + alias] if alias else [word]
                for form in forms:
                    names[form] = f"{part}_{x}"
                    if part == "phase":
                        names |= {f"{form}_{a}": f"phase_{x}_{u}" for a, u in ANGLES.items()}
    return names


NAMES = names_of(QUANTITIES) | {"weight": "weight", "weights": "weight"}
NAMES |= {f"{x}_1_m": y for x, y in NAMES.items() if y.endswith(("du", "dpsi"))}


def _frequency_column(table: Table) -> str:
    found = [name for name in table.columns if name == "k" or name.startswith("frequency")]
    if len(found) != 1:
        lacking = "lacks the frequency, or has it under an unknown name or in an unknown unit"
        raise table.header.error(f"has both {found[0]} and {found[1]}" if found else lacking)
    return found[0]


def hertz(table: Table) -> Real:
    """Return the column of frequencies in Hz, which is the unit if it names none."""
    name = _frequency_column(table)
    if name == "frequency":
        table.settings.defaults["frequency unit"] = "Hz"
    return HERTZ.get(name.removeprefix("frequency_"), 1.0) * table.real(name)


def _check_lengths(table: Table, keys: list[str]) -> None:
    """Refuse several units of length in the headings and `keys`, for none is converted."""
    stated = [table.settings[key][1] for key in keys if key in table.settings]
    words = dialects.name(" , ".join([*table.used, *stated, ""]))
    units = set(re.findall(f"(?<![a-z]){dialects.LENGTH}(?![a-z])", words))
    if len(units) > 1:
        cause = f"the file mixes units of length ({', '.join(sorted(units))}): give all in one"
        raise table.text.error(table.header.line, cause)


def frequencies(table: Table, wave_speed: float | None) -> Real:
    """Take k from the table, or 2 pi f / c from a column of frequencies."""
    name, line = _frequency_column(table), table.header.line
    _check_lengths(table, ["a", "b", *(["wave speed"] if wave_speed is None else [])])
    if name == "k":
        if wave_speed is not None:
            raise table.text.error(line, "a wave speed was given, but this column is k already")
        return table.real("k")
    speed = table.settings.number("wave speed") if wave_speed is None else wave_speed
    if speed is None:
        cause = "frequencies need the wave speed, in units of r per second"
        cure = "give wave_speed (--wave-speed), or add a line such as '# wave speed: 343'"
        raise table.text.error(line, f"{cause}: {cure}")
    return 2 * np.pi * hertz(table) / validation.positive("the wave speed", speed)


def complex_column(table: Table, x: str, conjugate: bool = False) -> Complex:
    """Assemble one complex quantity, or its `conjugate`, from whichever columns hold it."""
    if conjugate:
        return complex_column(table, x).conj()
    held = {name for name in table.columns if x in name.split("_")}
    if held == {x}:
        if np.isrealobj(table.columns[x]):
            raise table.header.error(f"lacks a phase, as {x} is purely real")
        return table.columns[x].astype(complex)
    # A magnitude or a phase beside both parts adds nothing.
    if held >= {f"re_{x}", f"im_{x}"} and x not in held:
        values = table.real(f"re_{x}").astype(complex)
        values.imag = table.real(f"im_{x}")
        return values
    for unit, radians in ("deg", np.pi / 180), ("rad", 1.0):
        if held == {f"db_{x}", f"phase_{x}_{unit}"}:
            size = 10 ** (table.real(f"db_{x}") / 20)
        elif held == {f"abs_{x}", f"phase_{x}_{unit}"}:
            size = table.real(f"abs_{x}")
            table.require(~(size < 0), "a magnitude cannot be negative; convert decibels first")
        else:
            continue
        return np.asarray(size * np.exp(1j * radians * table.real(f"phase_{x}_{unit}")))
    if f"phase_{x}" in held:
        fault = "does not give the unit of the phase: add (deg) or (rad) to its name"
    elif held <= {f"re_{x}", f"im_{x}"}:
        fault = f"lacks {'im' if held == {f're_{x}'} else 're'}_{x}"
    elif held <= {f"abs_{x}", f"db_{x}"}:
        fault = f"has only the magnitude of {x}, but the inversion needs its phase too"
    else:
        fault = f"has {', '.join(sorted(held))}: give re and im, or magnitude and phase"
    raise table.header.error(fault)


def impedance(table: Table, k: Real, a: float, geometry: str | None, conjugate: bool) -> Complex:
    """Take phi from the table, or form it from the field and its radial derivative."""
    held = [x for x in QUANTITIES if any(x in name.split("_") for name in table.columns)]
    if held in ([], ["phi"]):
        return complex_column(table, "phi", conjugate)
    if held not in (["u", "du"], ["psi", "dpsi"]):
        raise table.header.error(f"has {' and '.join(held)}: give phi, u and du, or psi and dpsi")
    field, slope = (complex_column(table, x, conjugate) for x in held)
    table.require((field != 0) | (k == 0), "the field is 0, so it has no impedance")
    # psi = r^p u, so psi'/psi = u'/u + p/r.
    power = {"sphere": 1.0, "slab": 0.0}.get(geometry or "", 0.5) if held[0] == "u" else 0.0
    shift = power and power / validation.positive("a", a)
    with np.errstate(divide="ignore", invalid="ignore"):  # a row at k = 0 is not used
        return np.asarray((slope / field + shift) / (1j * k))
