"""A port's reflection, from the file that a network analyser writes."""

import re

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import InputError
from radtrace.io import dialects
from radtrace.io.analyser import OHMS, read_export
from radtrace.io.text import FilePath, read_text
from radtrace.io.touchstone_layout import Layout, is_touchstone

#: For each kind of matrix, whether it is applied to the current at each port, or to the voltage.
TAKES_CURRENT = {"z": [True], "y": [False], "h": [True, False], "g": [False, True]}


def _ports(layout: Layout) -> tuple[list[int], Complex]:
    """Return the number and the stated reference impedance of the port in each row of a matrix."""
    words = layout.keywords.get("reference", layout.options.get("r") or "50").split()
    z0 = np.array([dialects.number(word) or 0 for word in words], dtype=complex)
    if z0.size not in (1, layout.ports) or not np.all(np.isfinite(z0) & (z0.real > 0)):
        cause = "the reference impedance must be positive, and one for all ports or one for each"
        raise InputError(f"{layout.text.name}: {cause}")
    singles = " ".join(f"s{port + 1}" for port in range(layout.ports))
    modes = re.findall(r"([sdc])(\d+),?(\d*)", layout.keywords.get("mixed mode order", singles))
    # The lower port of a pair stands for its differential mode, and the higher for its common mode.
    ports = [(max if mode == "c" else min)(int(m), int(n or m)) for mode, m, n in modes]
    if sorted(ports) != list(range(1, layout.ports + 1)):
        raise layout.error("mixed mode order", "these modes do not cover each port once")
    z0 = np.resize(z0, layout.ports)[np.subtract(ports, 1)]
    z0 *= [{"s": 1, "d": 2, "c": 0.5}[mode] for mode, *_ in modes]
    return ports, z0


def _noted_impedances(layout: Layout, count: int) -> Complex | None:
    """Return the ports' impedances, which a field solver notes after each of `count` records."""
    blocks, block = [], list[complex | None]()
    for content in layout.text.lines[layout.rows[0][0] :]:
        # A block is these two words and then only numbers, which may run on in further comments.
        match = re.match(r"!\s*(port impedance)?(.+)", content.strip().lower())
        if not match or None in (values := [dialects.number(x) for x in match[2].split()]):
            block = []
        elif match[1]:
            blocks.append(block := values)
        else:
            block += values
    if all(len(block) < 2 for block in blocks):
        return None
    n, sizes = layout.ports, set(map(len, blocks))
    if len(blocks) != count or sizes not in ({2 * n}, {2 * n * n}):
        raise ValueError("the comments '! Port Impedance' do not cover every port and frequency")
    z0: Complex = np.array(blocks)[:, ::2] + 1j * np.array(blocks)[:, 1::2]
    if not np.all((z0 := z0 if sizes == {2 * n} else z0[:, :: n + 1]).real > 0):  # the diagonal
        raise ValueError("a port's impedance has no positive real part")
    return z0


def _reflection(layout: Layout, matrix: Complex, stated: Complex, i: int) -> tuple[Complex, float]:
    """Return the reflection at the port of row i, and its real and constant reference R.

    Each kind of matrix gives the voltages V and the currents I at the ports (rows), in as many
    states (columns). Then S = (V - R I) (V + R I)^-1, whose diagonal no scaling of a port changes.
    """
    kind, one = layout.options["parameter"], np.eye(layout.ports)
    noted = _noted_impedances(layout, len(matrix)) if kind == "s" else None
    z0 = (stated[None] if noted is None else noted)[..., None]
    reference = np.where(np.all(z0 == z0[0].real, axis=0), z0[0].real, stated[:, None].real)
    if kind == "s" and np.all(z0 == reference):
        return matrix[:, i, i], reference[i].item()
    if kind == "s":
        # With a complex reference the definition of a wave matters. scikit-rf notes its own.
        comments = "\n".join(layout.text.lines[: layout.rows[0][0]])
        named = re.search(r"S-parameter uses the (power|pseudo|traveling) definition", comments)
        power_waves = named[1] == "power" if named else noted is None
        voltage, current = (z0.conj() if power_waves else z0) * one + z0 * matrix, one - matrix
    elif len(driven := np.c_[TAKES_CURRENT[kind]]) in (1, layout.ports):
        voltage, current = np.where(driven, matrix, one), np.where(driven, one, matrix)
        voltage *= z0 if layout.version_one else 1  # version 1 has impedances in units of z0
    else:
        raise ValueError("H and G parameters need two ports")

    def reflect(r: Real | float) -> Complex:
        return np.asarray((voltage - r * current) @ np.linalg.inv(voltage + r * current))[:, i, i]

    # For other data than S the reference may be a mere unit, such as 1 ohm, far from the line's.
    s, r = reflect(reference), reference[i].item()
    level = r * np.median(np.abs((1 + s) / (1 - s)))
    if kind != "s" and abs(np.log(level / OHMS)) + np.log(3) < abs(np.log(level / r)):
        return reflect(OHMS), OHMS
    return s, r


def read_touchstone(
    path: FilePath, port: int = 1, *, conjugate: bool = False
) -> tuple[Real, Complex, float]:
    """Read the reflection at one port, from a Touchstone file or an analyser's CSV export.

    Parameters
    ----------
    path : str or path-like
        Touchstone of version 1 or 2, with S, Y, Z, H or G data; or a table with columns such as
        ``Freq(Hz),S11(REAL),S11(IMAG)`` or ``Freq(MHz),R,X``, referred to 50 ohms by default.
    port : int
        The port, counted from 1. Every other port ends in its reference impedance.
    conjugate : bool
        Whether the file follows exp(-i omega t), the opposite of an analyser's time convention.

    Returns
    -------
    frequency : numpy.ndarray
        In Hz.
    reflection : numpy.ndarray
        The reflection coefficient at each frequency.
    reference : float
        Its reference impedance, in ohms. Data with a complex or varying one are renormalised.
    """
    text = read_text(path)
    if not is_touchstone(text):
        return read_export(text, port, conjugate)
    layout = Layout(text)
    port = validation.whole("port", port, 1, layout.ports)
    with np.errstate(all="ignore"):
        lines, frequency, matrix = layout.matrices()
        ports, stated = _ports(layout)
        try:
            s, reference = _reflection(layout, matrix, stated, ports.index(port))
        except ValueError as error:  # of which a singular matrix is one
            raise InputError(f"{text.name} is not a usable Touchstone file: {error}") from None
    if not (good := np.isfinite(frequency) & np.isfinite(s)).all():
        raise text.error(lines[good.argmin()], "a value is NaN or infinite")
    return frequency, s.conj() if conjugate else s, reference
