"""A port's reflection, from the CSV file of a network or antenna analyser, or of a field solver."""

import re
from warnings import warn

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import RadtraceWarning
from radtrace.io import columns, dialects, notes
from radtrace.io.header import Header, find_header
from radtrace.io.settings import MAX_SETTING
from radtrace.io.tables import Table
from radtrace.io.text import Text

OHMS = 50.0  # the usual reference impedance
LOWEST_BAND = 1e5  # Hz: a sweep that ends below this would resolve a kilometre of cable
EXAMPLE = "Freq(Hz),S11(REAL),S11(IMAG) or Freq(Hz),S11(DB),S11(DEG) or Freq(MHz),R,X"

#: Words in a heading, and their plain form. A reflection that names no port is gamma.
_SYNONYMS = {
    r"s ?(\d) ?(\d)": r"s\1\2",
    r"(re|im|db|mag|ang)(s\d\d|trc\d+)": r"\1 \2",  # as in ReS11 and reTrc1_S11
    r"ang trc\d+ (s\d\d)$": r"\1 deg",  # Rohde & Schwarz write degrees, and no unit
    r"(?:trc|tr|trace|ch)\d*|lin|linear|part|u|unwrapped|series|coefficient": "",
    r"rs?|rseries|resistance": "re z",
    r"j?xs?|xseries|reactance": "im z",
    r"zmag|zmagnitude": "abs z",
    r"theta": "phase z",
    r"zs|zin|impedance|ohms?|ω": "z",
    r"rho|ρ|γ|reflection": "gamma",
    r"v?swr": "abs swr",
}
_QUANTITY = re.compile(r"(?<![^ _])(?:s\d\d|z|gamma|swr)(?![^ _])")
_PARTS = columns.PARTS | {"ang": "phase", "cang": "phase", "linmag": "abs"}
_PARTS |= {"db": "db", "log": "db", "logmag": "db", "returnloss": "loss", "rl": "loss"}
_BARE_PHASE = re.compile(r"(?:phase|ang|angle)(?:_deg\w*|_rad\w*)?")  # it names no quantity
_REFERENCE_COLUMN = re.compile(
    r"(?:(re|im)(?:al|ag)?_)?(?:z0|z_?ref|reference(?:_impedance)?|ref_imp)"
    r"(?:_(re|im)(?:al|ag)?)?(?:_ohms?|_ω)?"
)
_REFERENCE = re.compile(
    r"\b(?:port ?(\d) )?(?:z0|z_?ref|(?:reference|system|port) impedance|reference(?= ?[:=]))"
    r"(?: ?[(\[]ohms?[)\]])?[ :=,;]{1,3}(\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?: ?(?:ohms?|ω))?$"
)


def meaning(name: str, unnamed: str = "gamma") -> str:
    """Return the column that a heading stands for, if it is a frequency or part of a parameter.

    Examples
    --------
    >>> [meaning(dialects.name(x)) for x in ("re:Trc1_S11", "S22 Log Mag(dB)", "Xs (ohm)")]
    ['re_s11', 'db_s22', 'im_z']
    """
    if frequency := columns.FREQUENCY_NAMES.get(name.replace("stimulus_", "frequency_")):
        return frequency
    name = name.replace("return_loss", "returnloss").replace("_", " ")
    for written, plain in _SYNONYMS.items():
        name = re.sub(rf"\b(?:{written})\b", plain, name)
    named = set(_QUANTITY.findall(name))
    angles = {columns.ANGLES[word] for word in name.split() if word in columns.ANGLES}
    words = set(name.split()) - named - set(columns.ANGLES)
    if named - {"z"}:  # a number beside S11 is that of a trace, but one beside Z is a port
        words = {word for word in words if not word.isdigit()}
    parts = {_PARTS.get(word, "unknown") for word in words}
    parts |= {"phase"} if angles else set()
    parts -= {"db"} if "loss" in parts else {"abs"} if "db" in parts else set()
    if not named | parts or "unknown" in parts or max(map(len, (named, parts, angles))) > 1:
        return ""
    return "_".join([*parts, *(named or [unnamed]), *angles])


def vocabulary(names: list[str]) -> list[str]:
    """Return the meanings of a row of names. Words such as R count only beside a frequency."""
    meant = [meaning(name) for name in names]
    loose = any(x.startswith("frequency") for x in meant)
    return [x if loose or re.search(r"s\d\d", x) else "" for x in meant]


def name_traces(text: Text) -> Text:
    """Name the parameters in Anritsu's header, which has only the number of each trace."""
    parameters: list[str] = []
    for i, line in enumerate(text.lines[:100]):
        line = line.replace('"', "")
        if line.startswith("!PARAMETER"):
            parameters = re.findall(r"\w+", line[:MAX_SETTING].partition(":")[2])
        traces = re.findall(r"\bFREQ(\d+)\.", line) if line.startswith("PNT") else []
        if 0 < len(traces) == len(parameters):
            line = line.replace(f"FREQ{traces[0]}.", "FREQ.")  # all traces share one sweep
            for trace, x in zip(traces, parameters, strict=True):
                line = re.sub(rf"(?<=[A-Z]){trace}\b", f"_{x}", line)
            return Text(text.name, [*text.lines[:i], line, *text.lines[i + 1 :]])
    return text


def _one_block(text: Text) -> Text:
    """Blank the BEGIN and END lines, which must enclose a single block."""
    marks = [i for i, line in enumerate(text.lines) if re.match(r'"?(?:BEGIN|END)\b', line)]
    if len(marks) > 2:
        raise text.error(marks[2] + 1, "a second block begins here: export one channel only")
    if len(marks) == 1 and "BEGIN" in text.lines[marks[0]]:
        raise text.error(marks[0] + 1, "this block has no END: the file looks truncated")
    return Text(text.name, ["" if i in marks else line for i, line in enumerate(text.lines)])


def _choose_columns(header: Header, port: int) -> tuple[str, list[str]]:
    """Return the quantity that gives the reflection at `port`, and the meanings of its columns."""
    bare = [i for i, name in enumerate(header.names) if _BARE_PHASE.fullmatch(name)]
    found = ["" if i in bare else x for i, x in enumerate(header.meanings)]
    others = [y for y in found if _QUANTITY.search(y)]
    for i in bare:
        # It belongs to the only other column, or to the one on its left, or to the reflection.
        beside = others[0] if len(others) == 1 else ["", *found][i]
        owner = [*_QUANTITY.findall(beside.replace("swr", "")), "gamma"][0]
        found[i] = meaning(header.names[i], owner)
    for i, name in enumerate(header.names):
        if match := _REFERENCE_COLUMN.fullmatch(name):
            found[i] = "im_z0" if "im" in match.groups() else "z0"
    choices = [f"s{port}{port}", *(["z", "gamma", "swr"] if port == 1 else [])]
    held = {x: [y for y in found if x in y.split("_")] for x in choices}
    # The first quantity that has a phase, or else the first that is there at all.
    phased = [x for x in choices if any(re.match(r"im|phase|s\d", y) for y in held[x])]
    x = [*phased, *filter(held.get, choices), choices[0]][0]
    if not held[x]:
        raise header.error(f"has no {x.upper()}, the reflection at port {port} (--port chooses)")
    return x, [y if y in held[x] or re.search("freq|z0", y) else "" for y in found]


def _reference(table: Table, port: int) -> float:
    """Return the reference impedance, which few exports state."""
    if "im_z0" in table.columns:
        table.require(table.real("im_z0") == 0, "the reference impedance must be real")
    if "z0" in table.columns:
        z0 = table.real("z0")
        table.require(z0 == z0[0], "the reference impedance must be constant")
        return validation.positive("the reference impedance", z0[0])
    for line, words in table.settings.remarks.items():
        if (match := _REFERENCE.search(words)) and match[1] in (None, str(port)):
            del table.settings.remarks[line]
            table.settings.add(line, "reference", match[2])
            return validation.positive("the reference impedance", dialects.number(match[2]))
    table.settings.defaults["reference"] = f"{OHMS:g} ohms"
    return OHMS


def _values(table: Table, x: str) -> Complex:
    """Assemble the quantity `x`, from the looser forms that analysers use too."""
    held = table.columns
    if f"loss_{x}" in held:  # a return loss is written with either sign, and a line is passive
        loss = held.pop(f"loss_{x}").real
        held.setdefault(f"db_{x}", -np.sign(np.median(loss)) * loss)
    # In radians, an impedance's phase stays within a turn, and so does a step in any phase.
    phase = held.get(f"phase_{x}", np.zeros(1))
    if np.any(np.abs(phase if x == "z" else np.diff(phase)) > 2 * np.pi):
        held[f"phase_{x}_deg"] = held.pop(f"phase_{x}")
    if x in held and np.isrealobj(held[x]):
        held.setdefault(f"abs_{x}", held.pop(x))
    values = columns.complex_column(table, x)
    if x == "gamma":
        table.require(~(np.abs(values) > 2), "this is no reflection: for ohms, name it R, X or |Z|")
    return values


def read_export(text: Text, port: int, conjugate: bool) -> tuple[Real, Complex, float]:
    """Return the frequencies in Hz, the reflection and the reference impedance of a port."""
    port = validation.whole("port", port, 1, 9)
    header = find_header(_one_block(name_traces(text)), vocabulary, EXAMPLE)
    x, meanings = _choose_columns(header, port)
    table = Table(header, meanings)
    table.settings.check_convention("+", conjugate)
    reference = _reference(table, port)
    with np.errstate(all="ignore"):
        frequency, values = columns.hertz(table), _values(table, x)
        reflection = (values - reference) / (values + reference) if x == "z" else values
    table.require(np.isfinite(frequency) & np.isfinite(reflection), "a value is NaN or infinite")
    if "frequency" in table.columns and frequency.max() < LOWEST_BAND:
        doubt = f"the frequencies have no unit, so the highest is read as {frequency.max():g} Hz"
        warn(f"{text.name}: {doubt}; name it as in Freq(GHz)", RadtraceWarning, stacklevel=3)
    notes.report(table, stacklevel=3)
    return frequency, reflection.conj() if conjugate else reflection, reference
